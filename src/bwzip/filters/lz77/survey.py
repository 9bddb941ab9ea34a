"""What kind of data a chunk holds, judged from a sample, in integers."""

from typing import NamedTuple

import numpy as np

from bwzip.filters.lz77 import _anchors
from bwzip.native._counts import add_counts
from bwzip.runtime.arrays import KIB, Array, Bytes

ONE = 256  # The unit of both shares and bits.
_WINDOW = 4 * KIB
# Where the windows lie. No two pairs are equally far apart, so one long repeat spoils one at most.
_MARKS = (0, 1, 4, 9, 15, 22, 32, 34)


class Survey(NamedTuple):
    entropy: int  # Bits per byte, by byte counts alone.
    novelty: int  # The share of short strings that the sample had not shown before.
    zeros: int  # The share of zero bytes, which text does not have.


def survey(chunk: Bytes) -> Survey:
    step = (len(chunk) - _WINDOW) // _MARKS[-1]
    if step >= _WINDOW:
        sample = np.concatenate([chunk[mark * step :][:_WINDOW] for mark in _MARKS])
    else:
        sample = chunk[: len(_MARKS) * _WINDOW]
    counts = np.zeros(256, np.int64)
    add_counts(sample, counts)
    zeros, counts = ONE * int(counts[0]) // len(sample), counts[counts > 0]
    entropy = int((counts * (_log2(counts.sum()) - _log2(counts))).sum()) // len(sample)
    # Strings of 24 bits seldom meet by chance in a sample of this size.
    shift = min(max(64 * entropy // (24 * ONE), 2), 16)
    familiar = _anchors.count_familiar(sample, shift, np.zeros(1 << 16, np.uint32))
    return Survey(entropy, ONE - ONE * familiar // len(sample), zeros)


def _log2(values: Array) -> Array:
    """In 256ths, from a parabola between the powers of two. The values are below 2**20."""
    whole = np.searchsorted(1 << np.arange(1, 21), values, "right")
    part = (values * ONE >> whole) - ONE
    logarithms: Array = whole * ONE + part + part * (ONE - part) * 88 // ONE**2
    return logarithms
