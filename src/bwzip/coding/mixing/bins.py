"""Probabilities, and the bins that stand for ranges of them. All of it is integer arithmetic.

A logit counts 32nds of a bit. A bin holds the decisions of like confidence, as hits and misses of
the likelier outcome, eight to a symbol.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bwzip.coding.queues import TOTAL, Distribution, distribution
from bwzip.runtime.arrays import KIB, Array, Bytes

_CONFIDENCES = 512


class Bins(NamedTuple):
    logit_misses: Array  # For each logit from -512 on: the chance of a miss, out of 2**15.
    numbers: Bytes  # For each logit: its bin.
    misses: list[int]  # For each bin: the chance of a miss, out of TOTAL.


def bins_for(size: int) -> Bins:
    """Narrow bins lose less to rounding, but each costs a queue length."""
    return _bins(24 if size < 8 * KIB else 16 if size < 32 * KIB else 8 if size < 256 * KIB else 4)


@cache
def _bins(width: int) -> Bins:
    odds, miss = 4_248_701_965, []  # 2**32 / 2**(1/64)
    for _ in range(_CONFIDENCES):
        miss.append(odds * TOTAL // (odds + (1 << 32)))
        odds = odds * 64_132 >> 16  # 2**16 / 2**(1/32)
    numbers: list[int] = []
    misses: list[int] = []
    while (low := len(numbers)) < _CONFIDENCES:
        high = min(low + width + low * width // 128, _CONFIDENCES)
        numbers += [len(misses)] * (high - low)
        misses.append(sum(miss[low:high]) // (high - low))
    logit_misses = (np.array(miss[::-1] + miss) >> 9).astype(np.uint16)
    return Bins(logit_misses, np.array(numbers[::-1] + numbers, np.uint8), misses)


@cache
def eight_decisions(miss: int) -> Distribution:
    """The distribution of a byte whose bits are each set with a chance of `miss` in TOTAL."""
    by_misses = [max(miss**k * (TOTAL - miss) ** (8 - k) // TOTAL**7, 1) for k in range(9)]
    frequencies = np.array(by_misses)[np.bitwise_count(np.arange(256))]
    frequencies[0] += TOTAL - frequencies.sum()
    return distribution(frequencies)
