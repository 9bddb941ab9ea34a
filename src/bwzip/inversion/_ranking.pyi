from bwzip.runtime.arrays import Array, Bytes

SPARE_BYTES: int

def distribute(records: Array, keys: Array, done: int, pool: Array, cursors: Array) -> int: ...
def contract(
    pieces: Array, low: int, high: int, first_cell: int, table: Array, members: Array, merged: Array
) -> tuple[int, int]: ...
def expand(
    members: Array, ends: Array, cells: int, logged: Array, merged: Array
) -> tuple[int, int]: ...
def transpose(columns: Bytes, strands: Bytes) -> None: ...
def fragment(
    placed: Array,
    strands: Bytes,
    rounds: int,
    slots: int,
    first_slot: int,
    shift: int,
    fragments: Array,
) -> int: ...
def paste(fragments: Array, origin: int, window: Bytes) -> int: ...
