from bwzip.runtime.arrays import Array, Bytes

TILE_PAGES: int

def add_counts(data: Bytes, counts: Array) -> None: ...
def count_pages(
    data: Bytes, shift: int, alphabet: Bytes, page_count: int, pages: Array, groups: Array
) -> None: ...
