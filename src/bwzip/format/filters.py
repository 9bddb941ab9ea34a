"""The constants of the filters' side data, as in the section "Filters" of docs/format.md.

The kernels take those that they need from filters.pxd, beside this file.
"""

STRETCH = 1 << 20  # Filters that need no history work on so many bytes of their output at a time.

# Lists of numbers.
BUCKETS = 168  # Enough for numbers below 2**42.

# Stage 16, lines.
MAX_FOLDS = 1 << 15  # In one stretch.

# Stage 17, LZ77.
MAX_TRIPLES = 1 << 15  # In one group.
NUMBERS_PER_TRIPLE = 4  # At most: its kind, its distance, its literals and its length.

# Stage 18, x86 BCJ.
MAX_SPANS = 256  # In one stretch.
X86_ADDRESSES = 1 << 29
X86_OPERAND_OPCODES = bytes.fromhex("10 11 28 29 39 3B 63 6F 7F 80 83 88 89 8B 8D B6 C6 C7 FF")

# Stage 20, AArch64 BCJ. It has as many spans as stage 18.
ARM64_ADDRESSES = 1 << 26  # They count instructions, not bytes.
