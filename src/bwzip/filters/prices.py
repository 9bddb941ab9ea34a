"""How to search a chunk, and what its repeats are worth: what the BWT would spend on their bytes.

That depends on the data. Where bytes have no context to predict them, as in DNA, a repeat costs
nearly as much as new bytes, and short ones pay. Elsewhere a second copy is cheap, and each
further one is cheaper. The constants were measured on text, source, markup, logs, tables,
databases, sequences and machine code.
"""

from typing import NamedTuple

import numpy as np

from bwzip.arrays import Array, Bytes
from bwzip.filters import _seeds
from bwzip.filters.survey import ONE, Survey

BIT = 64  # Costs are in 64ths of a bit.
CELL = 16  # Bytes that share a price.
P = dict(bh=1500, t=(15, 15, 15, 4), cap=64, bt=5, be=8, bnew=20, bres=-2, ba=45, de=(4, 2), new=28)


class Rules(NamedTuple):
    """The defaults suit text."""

    prices: Array
    string: int = 0  # If not 0, `prices` go by how often strings this long are in the chunk.
    dense: tuple[int, int] | None = None  # The shift and the spacing of dense seeds.
    shortest: int = 8  # Of a resumed repeat.
    new: int = 28 * BIT  # What a repeat costs beyond its triple, by spoiling contexts.
    resumed: int = 6 * BIT


def rules_for(survey: Survey, effort: int) -> Rules:
    entropy, novelty, zeros = survey
    if novelty >= _NOISY and entropy < _MOST_ENTROPY and zeros < ONE // 32:
        return _for_sequence(max(entropy, ONE), effort)
    # The price of a second copy grows with the square of what new bytes cost.
    cost = entropy * novelty // ONE
    second = min(P["ba"] * CELL * BIT * cost * cost // (400 * ONE * ONE), P["cap"] * CELL * BIT // 100)
    earlier = np.maximum(np.arange(32, dtype=np.int32) - 1, 1)
    return Rules(second // earlier + P["t"][effort] * CELL * BIT // 100, new=P["new"]*BIT)

_NOISY = 212
_MOST_ENTROPY = 1440

def _for_sequence(entropy: int, effort: int) -> Rules:
    prices = entropy * 9 // 10 // np.maximum(np.arange(256, dtype=np.int32), 1)
    dense = None
    if effort >= 2:
        every = P["de"][effort - 2]
        dense = (4, 4 * every) if entropy < 740 else (10, every)
    string = min((27 * ONE + entropy // 2) // entropy, 16)
    return Rules(prices, string, dense, max(10 * ONE // entropy, 2), 6 * BIT, -BIT)


def worth_of(chunk: Bytes, rules: Rules, seen: Bytes) -> Array:
    """For each c, what the first c cells are worth."""
    worth = np.zeros(len(chunk) // CELL + 2, np.int32)
    if rules.string:
        table = np.zeros(1 << 19, np.uint8)
        _seeds.price_by_strings(chunk, rules.string, table, rules.prices, worth[1:])
    else:
        _seeds.price_by_seeds(seen, rules.prices, worth[1:])
    return worth.cumsum(out=worth)
