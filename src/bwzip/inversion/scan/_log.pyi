from bwzip.runtime.arrays import Array, Bytes

SPARE_BYTES: int

def log_bytes(headers: Array, read: Array, first_slot: int, column: Bytes) -> None: ...
def transpose(by_round: Bytes, by_slot: Bytes) -> None: ...
def cut_fragments(
    placed: Array,
    by_slot: Bytes,
    rounds: int,
    slots: int,
    first_slot: int,
    shift: int,
    fragments: Array,
) -> int: ...
def paste_fragments(fragments: Array, origin: int, window: Bytes) -> int: ...
