from bwzip.runtime.arrays import Array, Bytes
from bwzip.transform.ranks import RankTables

STRIDE_STEPS: int
INTERVAL_SHIFT: int

def walk(
    source: RankTables, text: Bytes, gt_bits: Bytes, ranks: Array, narrowed: Array
) -> None: ...
def settle(
    source: RankTables, text: Bytes, gt_bits: Bytes, ranks: Array, narrowed: Array
) -> None: ...
