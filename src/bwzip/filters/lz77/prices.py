"""How to search a chunk, and what its repeats are worth: what the BWT would spend on their bytes.

That depends on the data. Where bytes have no context to predict them, as in DNA, a repeat costs
nearly as much as new bytes, and short ones pay. Elsewhere a second copy is cheap, and each
further one is cheaper. The constants were measured on text, source, markup, logs, tables,
databases, sequences and machine code.

A price is that of an interval of 16 bytes in 64ths of a bit, and so of a byte in 1024ths of a bit.
"""

from typing import NamedTuple

import numpy as np

from bwzip.filters.lz77 import _prices
from bwzip.filters.lz77.efforts import Effort
from bwzip.filters.lz77.items import BIT, PRICE_INTERVAL
from bwzip.filters.lz77.survey import ONE, Survey
from bwzip.runtime.arrays import Array, Bytes

# A sequence is all news, in an alphabet small enough for short repeats to be more than chance.
_SEQUENCE_NOVELTY = 212  # Of ONE. Prose has up to 190, proteins with their headers 230.
_SEQUENCE_ENTROPY = 45 * ONE // 8
_SEQUENCE_ZEROS = ONE // 32
_DNA_ENTROPY = 23 * ONE // 8  # DNA is below, decimal digits are above.
_DNA_SHIFT, _PROTEIN_SHIFT = 4, 10  # Of the Gear hash of dense anchors: 16 bytes, and 7.
_RARE_STRING = 27 * ONE  # A string of so many bits does not recur in a chunk by chance.
_LONGEST_STRING = 16  # That _prices.pyx can count.
_SHORTEST_MATCH = 10 * ONE  # The bits that a match must hold to be worth resuming a sequence.

_SECOND_COPY = 150  # Its price where new bytes cost one bit; it grows with the square of that.
_DEAREST_COPY = 650
_ANY_COPY = 40  # However often it has occurred.
# Below the best effort a byte is also worth the time to sort it: this much for each bit that new
# bytes cost, within bounds. That makes markup up to 2% larger, and leaves a third less to sort.
_TIME, _LEAST_TIME, _MOST_TIME = 150, 100, 300

# The kernels count occurrences up to 31 for anchors, and up to 255 for strings.
_EARLIER_COPIES = np.maximum(np.arange(32, dtype=np.int32) - 1, 1)
_STRING_COUNTS = np.maximum(np.arange(256, dtype=np.int32), 1)


class Dense(NamedTuple):
    shift: int  # Of their Gear hash.
    spacing: int


class Rules(NamedTuple):
    """The defaults suit all but sequences."""

    prices: Array  # By how often a short anchor has occurred in the frame, or else:
    string_length: int = 0  # If not 0, by how often strings this long occur in the chunk.
    dense: Dense | None = None  # The dense anchors, if there are any.
    shortest: int = 8  # Of a match.
    new_penalty: int = 28 * BIT  # What a repeat costs beyond its triple, by spoiling contexts.
    resumed_penalty: int = 6 * BIT  # The same at the distance of the repeat before it.


def rules_for(survey: Survey, effort: Effort) -> Rules:
    entropy, novelty, zeros = survey
    if novelty >= _SEQUENCE_NOVELTY and entropy < _SEQUENCE_ENTROPY and zeros < _SEQUENCE_ZEROS:
        return _for_sequence(max(entropy, ONE), effort)
    cost = entropy * novelty // ONE  # Roughly, of a new byte.
    second_copy = min(_SECOND_COPY * cost**2 // ONE**2, _DEAREST_COPY)
    time = min(max(_TIME * cost // ONE, _LEAST_TIME), _MOST_TIME)
    return Rules(second_copy // _EARLIER_COPIES + (time if effort.counts_time else _ANY_COPY))


def _for_sequence(entropy: int, effort: Effort) -> Rules:
    if entropy < _DNA_ENTROPY:
        dense = Dense(_DNA_SHIFT, effort.dna_spacing)
    else:
        dense = Dense(_PROTEIN_SHIFT, effort.protein_spacing)
    return Rules(
        # An interval has four strings. Common ones, as in headers, are left to the BWT.
        prices=entropy * 9 // 10 // _STRING_COUNTS,
        string_length=min((_RARE_STRING + entropy // 2) // entropy, _LONGEST_STRING),
        dense=dense if dense.spacing else None,
        shortest=max(_SHORTEST_MATCH // entropy, 2),
        new_penalty=6 * BIT,
        resumed_penalty=-BIT,  # The triples of a sequence are more alike than the parse assumes.
    )


def worth_of(chunk: Bytes, rules: Rules, copies: Bytes) -> Array:
    """For each i, what the first i intervals are worth. `copies` is from the anchors' look-up."""
    worth = np.zeros(len(chunk) // PRICE_INTERVAL + 2, np.int32)
    if rules.string_length:
        table = np.zeros(_prices.STRING_TABLE, np.uint8)
        _prices.worth_by_strings(chunk, rules.string_length, table, rules.prices, worth)
    else:
        _prices.worth_by_copies(copies, rules.prices, worth)
    return worth
