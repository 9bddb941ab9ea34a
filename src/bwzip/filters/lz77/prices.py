"""How to search a chunk, and what its repeats are worth: what the BWT would spend on their bytes.

That depends on the data. Where bytes have no context to predict them, as in DNA, a repeat costs
nearly as much as new bytes, and short ones pay. Elsewhere a second copy is cheap, and each
further one is cheaper. The constants were measured on text, source, markup, logs, tables,
databases, sequences and machine code.
"""

from typing import NamedTuple

import numpy as np

from bwzip.filters.lz77 import _anchors
from bwzip.filters.lz77.survey import ONE, Survey
from bwzip.runtime.arrays import Array, Bytes

BIT = 64  # Costs are in 64ths of a bit.
CELL = 16  # Bytes that share a price.

# A sequence is all news, in an alphabet small enough for short repeats to be more than chance.
_SEQUENCE_NOVELTY = 212  # Of ONE. Prose has up to 190, proteins with their headers 230.
_SEQUENCE_ENTROPY = 45 * ONE // 8
_FEW_LETTERS = 23 * ONE // 8  # Bits. DNA is below, decimal digits are above.
# By effort, the shift and spacing of dense seeds: of 16 bytes with few letters, else of 7.
_FEW_LETTERS_DENSE = (None, (4, 32), (4, 16), (4, 8))
_MANY_LETTERS_DENSE = (None, (10, 16), (10, 8), (10, 2))

# Prices of a cell, that is in 1024ths of a bit for each byte.
_SECOND_COPY = 150  # Where new bytes cost one bit; it grows with the square of that.
_DEAREST_COPY = 650
_ANY_COPY = 40  # However often it has occurred.
# Below the best effort a byte is also worth the time to sort it: this much for each bit that new
# bytes cost, within bounds. That makes markup up to 2% larger, and leaves a third less to sort.
_TIME, _LEAST_TIME, _MOST_TIME = 150, 100, 300


class Rules(NamedTuple):
    """The defaults suit all but sequences. Prices go by how often a short seed has occurred."""

    prices: Array
    string: int = 0  # If not 0, they go by how often strings this long are in the chunk.
    dense: tuple[int, int] | None = None  # The shift and the spacing of dense seeds.
    shortest: int = 8  # Of a resumed repeat.
    new: int = 28 * BIT  # What a repeat costs beyond its triple, by spoiling contexts.
    resumed: int = 6 * BIT


def rules_for(survey: Survey, effort: int) -> Rules:
    entropy, novelty, zeros = survey
    if novelty >= _SEQUENCE_NOVELTY and entropy < _SEQUENCE_ENTROPY and zeros < ONE // 32:
        return _for_sequence(max(entropy, ONE), effort)
    cost = entropy * novelty // ONE  # Roughly, of a new byte.
    second = min(_SECOND_COPY * cost**2 // ONE**2, _DEAREST_COPY)
    floor = min(max(_TIME * cost // ONE, _LEAST_TIME), _MOST_TIME) if effort < 3 else _ANY_COPY
    earlier = np.maximum(np.arange(32, dtype=np.int32) - 1, 1)
    return Rules(second // earlier + floor)


def _for_sequence(entropy: int, effort: int) -> Rules:
    return Rules(
        # Four strings share a cell. Common ones, as in headers, are left to the BWT.
        prices=entropy * 9 // 10 // np.maximum(np.arange(256, dtype=np.int32), 1),
        string=min((27 * ONE + entropy // 2) // entropy, 16),  # Too many bits to recur by chance.
        dense=(_FEW_LETTERS_DENSE if entropy < _FEW_LETTERS else _MANY_LETTERS_DENSE)[effort],
        shortest=max(10 * ONE // entropy, 2),
        new=6 * BIT,
        resumed=-BIT,  # The triples of a sequence are more alike than the estimate assumes.
    )


def worth_of(chunk: Bytes, rules: Rules, seen: Bytes) -> Array:
    """For each c, what the first c cells are worth."""
    worth = np.zeros(len(chunk) // CELL + 2, np.int32)
    if rules.string:
        table = np.zeros(1 << 19, np.uint8)
        _anchors.price_by_strings(chunk, rules.string, table, rules.prices, worth[1:])
    else:
        _anchors.price_by_seeds(seen, rules.prices, worth[1:])
    return worth.cumsum(out=worth)
