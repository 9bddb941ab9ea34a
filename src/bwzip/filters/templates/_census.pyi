from bwzip.runtime.arrays import Bytes

MEMORY: int

def count_misses(window: Bytes, memory: Bytes) -> tuple[int, int]: ...
