from bwzip.runtime.arrays import Array, Bytes

CELL_SIZE: int
LINK_RANK_SHIFT: int
DIRECTORY_SHIFT: int
SPARE_CELL_WORDS: int

def fill_plain(data: Bytes, out: Array, links: Array) -> None: ...
def measure_cells(data: Bytes) -> int: ...
def fill_cells(data: Bytes, words: Array, start: int, directory: Array, links: Array) -> None: ...
