from bwzip.inversion.lookup.tables import LfTable
from bwzip.runtime.arrays import Array, Bytes

CHAINS: int
SECTION_SHIFT: int
STARTED: int
LOGGED: int
LISTED: int
COUNTERS: int

class Grower:
    def __init__(self, table: LfTable, shift: int, lines: Bytes, counters: Array) -> None: ...
    def grow(self, log: Bytes, first_address: int, limit: int, pieces: Array) -> bool: ...

def paste_pieces(
    log: Bytes, first_address: int, placed: Array, origin: int, window: Bytes
) -> None: ...
def walk_between(table: LfTable, samples: Array, text: Bytes) -> bool: ...
