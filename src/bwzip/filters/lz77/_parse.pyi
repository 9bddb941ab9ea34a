from bwzip.runtime.arrays import Array, Bytes

CHAIN_WORDS: int
MATCH_WORDS: int

def chain(hits: Array, kinds: Array, base: int, size: int, chains: Array) -> int: ...
def sift(chains: Array, count: int, worth: Array, slack: int, least: int) -> int: ...
def split(chains: Array, count: int, base: int) -> int: ...
def compare(
    chunk: Bytes,
    window: Bytes,
    offset: int,
    chains: Array,
    shortest: int,
    matches: Array,
    count: int,
) -> int: ...
def choose(
    matches: Array, order: Array, worth: Array, new: int, resumed: int
) -> tuple[int, int]: ...
def trace(matches: Array, last: int, base: int, repeats: Array) -> int: ...
