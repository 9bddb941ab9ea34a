from bwzip.inversion.scan.chunks import Chunk
from bwzip.inversion.scan.rounds import Turn
from bwzip.runtime.arrays import Array, Bytes

PAGE_SHIFT: int

def choose_starts(marks: Array, unmarked: int, places: Array) -> None: ...
def extend(
    chunk: Chunk,
    turn: Turn,
    marks: Array,
    arrivals: Array,
    starts: Array,
    slots: Array,
    headers: Array,
    read: Array,
    pieces: Array,
    freed: Array,
) -> tuple[int, int, int]: ...
def log_bytes(headers: Array, read: Array, first_slot: int, column: Bytes) -> None: ...
