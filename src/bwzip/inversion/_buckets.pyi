from bwzip.runtime.arrays import Array

NO_SLAB: int
FRONT: int
BACK: int
COUNT: int
QUEUE_FIELDS: int

def distribute(
    entries: Array, keys: Array, slabs: Array, shift: int, following: Array, queues: Array
) -> int: ...
def collect(queue: Array, slabs: Array, shift: int, following: Array, out: Array) -> int: ...
