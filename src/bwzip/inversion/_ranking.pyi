from bwzip.runtime.arrays import Array

def count_starts(pieces: Array, shift: int, counts: Array) -> None: ...
def lowest_windows(
    pieces: Array, shift: int, window_of_strip: Array, none: int, windows: Array
) -> None: ...
def contract(
    pieces: Array,
    low: int,
    high: int,
    first_address: int,
    table: Array,
    members: Array,
    merged: Array,
) -> tuple[int, int]: ...
def expand(
    members: Array, positions: Array, log_size: int, logged: Array, merged: Array
) -> tuple[int, int]: ...
