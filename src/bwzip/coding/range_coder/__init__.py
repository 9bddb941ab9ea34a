"""The range coder of docs/format.md: queues of symbols to 32-bit words, and back.

Two coders write and read the same words: constriction's where it is installed, and the built-in
one everywhere else. Nothing outside this package depends on which is in use.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise

from bwzip.coding.range_coder.coder import TOTAL, Coder, Distribution, Queue
from bwzip.coding.range_coder.external import find_constriction
from bwzip.runtime.arrays import Array

__all__ = ["TOTAL", "Distribution", "coder_name", "decode", "distribution", "encode"]


@cache
def _coder() -> Coder:
    if found := find_constriction():
        return found
    from bwzip.coding.range_coder.built_in import BuiltInCoder

    return BuiltInCoder()


def coder_name() -> str:
    """Say which coder is in use: "built-in", or "constriction" and its version."""
    return _coder().name


def distribution(frequencies: Array) -> Distribution:
    """Prepare exactly these `frequencies`: 2 to 2**16 of them, all positive, with the sum TOTAL."""
    return _coder().distribution(frequencies)


def encode(
    symbols: Array, lengths: Sequence[int], distribution_of: Callable[[int], Distribution]
) -> Array:
    """Return the words for the queues of these `lengths` that lie one after another in `symbols`.

    Symbols are uint8 or uint16, and words uint32. `distribution_of` is asked once for each queue
    that has symbols, by its number.
    """
    return _coder().encode(_queues(symbols, lengths, distribution_of), sum(lengths))


def decode(
    words: Array,
    symbols: Array,
    lengths: Sequence[int],
    distribution_of: Callable[[int], Distribution],
) -> None:
    """Undo `encode`, into `symbols`. Raise BWZError if no symbols have these words."""
    _coder().decode(words, _queues(symbols, lengths, distribution_of))


def _queues(
    symbols: Array, lengths: Sequence[int], distribution_of: Callable[[int], Distribution]
) -> Iterator[Queue]:
    for number, (start, end) in enumerate(pairwise(accumulate(lengths, initial=0))):
        if start < end:
            yield symbols[start:end], distribution_of(number)
