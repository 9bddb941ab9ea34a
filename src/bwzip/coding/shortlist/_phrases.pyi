from bwzip.runtime.arrays import Array, Bytes

ALPHABET_SIZE: int
ROW_SIZE: int
MOST_PADDING: int

def grow_trees(
    weights: Array,
    alphabets: Array,
    frequencies: Array,
    spellings: Array,
    steps: Array,
    phrase_counts: Array,
) -> None: ...
def parse(
    symbols: Bytes, lengths: Array, steps: Array, phrases: Array, phrase_lengths: Array
) -> None: ...
def spell(
    phrases: Array, phrase_lengths: Array, spellings: Array, symbols: Bytes, lengths: Array
) -> bool: ...
