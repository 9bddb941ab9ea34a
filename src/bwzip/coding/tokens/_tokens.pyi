from array import array

from bwzip.runtime.arrays import Array, Bytes

QUEUE_COUNT: int

class Tokens:
    def __init__(self, first: int) -> None: ...
    def encode(self, data: Bytes, log: Array) -> tuple[int, int]: ...
    def decode(self, symbols: Bytes, places: array[int], data: Bytes) -> int: ...
