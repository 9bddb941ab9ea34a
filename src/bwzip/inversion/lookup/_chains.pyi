from bwzip.inversion.lookup.tables import Table
from bwzip.runtime.arrays import Array, Bytes

SECTION_SHIFT: int
CELL_SIZE: int
LANE_COUNT: int
SHARED_WORDS: int
SHARED_LOGGED: int
SHARED_LISTED: int

def fill_plain(data: Bytes, table: Array, entries: Array) -> None: ...
def measure_packed(data: Bytes) -> int: ...
def fill_packed(
    data: Bytes, table: Array, start: int, directory: Array, entries: Array
) -> None: ...

class Grower:
    def __init__(self, table: Table, shift: int, space: Bytes, shared: Array) -> None: ...
    def grow(self, log: Bytes, first_cell: int, limit: int, pieces: Array) -> bool: ...

def paste_pieces(
    log: Bytes, first_cell: int, placed: Array, origin: int, window: Bytes
) -> None: ...
