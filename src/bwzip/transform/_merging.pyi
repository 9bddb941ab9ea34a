from bwzip.runtime.arrays import Array, Bytes

def interleave(
    low: Array, wrapped: Array, state: Array, old: Bytes, new: Bytes, out: Bytes, width: int
) -> tuple[int, int]: ...
