from bwzip.runtime.arrays import Array, Bytes

TILE_SAMPLES: int

def add_counts(data: Bytes, counts: Array) -> None: ...
def count_intervals(
    data: Bytes, shift: int, alphabet: Bytes, sample_count: int, samples: Array, groups: Array
) -> None: ...
