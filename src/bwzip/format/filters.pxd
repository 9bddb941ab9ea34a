"""The constants of the filters that kernels are compiled with. The others are in filters.py."""

# Lists of numbers.
cdef enum:
    PLAIN_BUCKETS = 16  # A number below this is its own bucket, and has no extra bits.

# Stage 17, LZ77. A triple's `kind` is the place of its distance among the recent ones, or else:
cdef enum:
    RECENT_DISTANCES = 16
    NEAR_KIND = 16  # The distance is given as a change of the last one.
    NEW_KIND = 17  # The distance is given in full.

# The lists of a group of triples. The first three are each the first of several.
cdef enum:
    KIND_LISTS = 0
    LITERALS_LISTS = 4
    LENGTH_LISTS = 9
    CHANGE_LIST = 15
    DISTANCE_LIST = 16
    LIST_COUNT = 17

# The shortest lengths for which `previous` becomes 1, 2 and 3.
cdef enum:
    MEDIUM_LENGTH = 8
    LONG_LENGTH = 24
    VERY_LONG_LENGTH = 96
    LENGTH_CLASSES = 4

# Stage 18, x86 BCJ.
cdef enum:
    X86_CALL = 0xE8
    X86_REACH = 1 << 28  # A larger displacement is most likely something else, and is kept.

# Stage 20, AArch64 BCJ.
cdef enum:
    ARM64_PAGE_BITS = 10  # A memory page has 2**10 instructions.
    ARM64_NEAR = 1 << 13  # A shorter jump most likely stays within its function, and is kept.
