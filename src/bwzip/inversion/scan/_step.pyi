from bwzip.inversion.scan.chunks import CountedChunk, PackedChunk
from bwzip.runtime.arrays import Array

FILLER: int
INTERVAL_SHIFT: int

def step_packed(chunk: PackedChunk, headers: Array, read: Array) -> None: ...
def step_counted(chunk: CountedChunk, headers: Array, read: Array) -> None: ...
