"""The numbers of a searchable frame, by their names in docs/format.md."""

from typing import NamedTuple

LINE_FEED = 0x0A

PART_CHECK_SIZE = 8  # Kernels read eight bytes at a time, so the check is also a part's padding.
MAX_PREAMBLE_SIZE = 4 << 20
MAX_CHUNKS = 1 << 19
MAX_CHUNK_SIZE = 1 << 25
EDGE_SIZE = 64  # The preamble has so many of the text's first bytes, and of its last.

# The limits of a `PageLayout`, as shifts.
MAX_PAGE_SHIFT = 12
MAX_PAGES_SHIFT = 4  # Pages in a group.
MAX_GROUPS_SHIFT = 5  # Groups in a chunk.
MAX_SAMPLE_SHIFT = 12
MAX_SAMPLES_SHIFT = 13  # Samples for each chunk.

# The widths of fields, in bits.
CODE_LENGTH_BITS = 4
CHUNK_SIZE_BITS = 32
GROUP_SIZE_BITS = 21
WIDTH_BITS = 4
START_BITS = 24
UPPER_SIZE_BITS = 16

AMOUNT_ORDER = 3  # Of the Exp-Golomb code for the number of a page's marks, and of its bytes.
MAX_GOLOMB_ZEROS = 16

# A token is CLASSES * rank class + length class. A class is a first value, and the number of extra
# bits that are added to it. Each also pulls a running mean towards its weight.
CLASSES = 16
TOKENS = CLASSES * CLASSES
RANK_FIRST = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)
RANK_EXTRA = (0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6)
RANK_WEIGHT = (0, 20, 30, 37, 44, 50, 56, 60, 63, 63, 63, 63, 63, 63, 63, 63)
LENGTH_FIRST = (1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 65, 129, 257, 513, 2048)
LENGTH_EXTRA = (0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 5, 6, 7, 8, 11, 0)
LENGTH_WEIGHT = (0, 24, 36, 44, 50, 56, 60, 63, 63, 63, 63, 63, 63, 63, 63, 63)

CONTEXTS = 32  # A frame has a Huffman code for each context, or one for them all.
MAX_CODE_LENGTH = 15


class PageLayout(NamedTuple):
    """How a frame is cut. Each field is the base-2 logarithm of a size."""

    page_shift: int
    group_shift: int
    chunk_shift: int
    sample_shift: int

    @property
    def group_size(self) -> int:
        return 1 << self.group_shift

    @property
    def chunk_size(self) -> int:
        return 1 << self.chunk_shift

    @property
    def step(self) -> int:
        """The distance from one sampled position to the next."""
        return 1 << self.sample_shift

    def groups(self, size: int) -> int:
        return -(-size >> self.group_shift)

    def chunks(self, size: int) -> int:
        return -(-size >> self.chunk_shift)

    def samples(self, size: int) -> int:
        return -(-size >> self.sample_shift)
