from bwzip.runtime.arrays import Array, Bytes

MOST_QUEUES: int

def distribute(log: Array, symbols: Bytes) -> list[int]: ...
