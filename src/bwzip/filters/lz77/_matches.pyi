from bwzip.runtime.arrays import Array, Bytes

def join_hits(hits: Array, reaches: Array, base: int, chunk_size: int, diagonals: Array) -> int: ...
def keep_promising(diagonals: Array, worth: Array, slack: int, least: int) -> int: ...
def split_at_chunks(diagonals: Array, count: int, base: int) -> int: ...
def compare(
    chunk: Bytes,
    window: Bytes,
    window_start: int,
    diagonals: Array,
    shortest: int,
    matches: Array,
    count: int,
) -> int: ...
