import enum

from bwzip.runtime.arrays import Array

class Leave(enum.IntEnum):
    POSITIONS = 0
    LMS_POSITIONS = 1
    SYMBOLS_BEFORE = 2

def induce(text: Array, starts: Array, edges: Array, order: Array, leave: Leave) -> int: ...
