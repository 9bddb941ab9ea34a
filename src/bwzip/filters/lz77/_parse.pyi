from bwzip.runtime.arrays import Array

def choose(
    matches: Array,
    by_end: Array,
    leaders: Array,
    worth: Array,
    new_penalty: int,
    resumed_penalty: int,
) -> int: ...
def count_chosen(matches: Array, last: int) -> int: ...
def list_chosen(matches: Array, last: int, base: int, repeats: Array) -> None: ...
