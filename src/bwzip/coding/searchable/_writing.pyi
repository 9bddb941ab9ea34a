from bwzip.format.searchable import PageLayout
from bwzip.runtime.arrays import Array, Bytes

CODE_LENGTH_SHIFT: int
MARK_PLACE_SHIFT: int

def write_groups(
    layout: PageLayout,
    frame_size: int,
    words: Array,
    frequencies: Array,
    bwt: Bytes,
    counts: Array,
    marks: Array,
    sample_groups: Array,
    line_feeds: Array,
    lines_before: int,
    out: Bytes,
    sizes: Array,
) -> None: ...
def count_line_feeds(text: Bytes, shift: int, counts: Array) -> None: ...
