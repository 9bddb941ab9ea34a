from bwzip.inversion.lookup.tables import Table
from bwzip.runtime.arrays import Array, Bytes

CHAINS: int
SECTION_SHIFT: int
STARTED: int
LOGGED: int
LISTED: int
COUNTERS: int

class Grower:
    def __init__(self, table: Table, shift: int, lines: Bytes, counters: Array) -> None: ...
    def grow(self, log: Bytes, first_address: int, limit: int, pieces: Array) -> bool: ...

def paste_pieces(
    log: Bytes, first_address: int, placed: Array, origin: int, window: Bytes
) -> None: ...
def walk_between(table: Table, samples: Array, text: Bytes) -> bool: ...
