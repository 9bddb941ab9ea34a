"""What kind of data a chunk holds, judged from a sample, in integers."""

from typing import NamedTuple

import numpy as np

from bwzip.filters.lz77 import _prices
from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import KIB, Bytes

ONE = 256  # The unit of both shares and bits, as in _prices.pyx.

_WINDOW = 4 * KIB
# Where the windows lie. No two pairs are equally far apart, so one long repeat spoils one at most.
_PLACES = (0, 1, 4, 9, 15, 22, 32, 34)
_STRING_BITS = 24  # Strings with so much entropy seldom meet by chance in a sample of this size.
_SHORTEST_STRING, _LONGEST_STRING = 4, 32
_HASH_BITS = 64  # A Gear hash that shifts by s bits covers _HASH_BITS / s bytes.


class Survey(NamedTuple):
    entropy: int  # Bits per byte, by byte counts alone.
    novelty: int  # The share of short strings that the sample had not shown before.
    zeros: int  # The share of zero bytes, which text does not have.


def survey(chunk: Bytes) -> Survey:
    sample = _sample(chunk)
    counts = count_bytes(sample)
    entropy = _prices.entropy(counts, len(sample))
    shift = _HASH_BITS * entropy // (_STRING_BITS * ONE)
    shift = min(max(shift, _HASH_BITS // _LONGEST_STRING), _HASH_BITS // _SHORTEST_STRING)
    familiar = _prices.count_familiar(sample, shift, np.zeros(_prices.FAMILIAR_TABLE, np.uint32))
    return Survey(
        entropy,
        novelty=ONE - ONE * familiar // len(sample),
        zeros=ONE * int(counts[0]) // len(sample),
    )


def _sample(chunk: Bytes) -> Bytes:
    step = (len(chunk) - _WINDOW) // _PLACES[-1]
    if step < _WINDOW:
        return chunk[: len(_PLACES) * _WINDOW]
    return np.concatenate([chunk[place * step :][:_WINDOW] for place in _PLACES])
