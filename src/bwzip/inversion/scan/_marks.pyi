from bwzip.inversion.scan.batches import Round
from bwzip.runtime.arrays import Array

def choose_starts(marks: Array, origin: int, unmarked: int, rows: Array) -> None: ...
def claim_rows(
    marks: Array,
    origin: int,
    current_round: Round,
    arrivals: Array,
    starts: Array,
    slots: Array,
    growing: Array,
    pieces: Array,
    freed: Array,
) -> tuple[int, int, int]: ...
