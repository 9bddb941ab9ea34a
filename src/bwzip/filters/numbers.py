"""Lists of numbers in side data: each number is a range-coded bucket and some plain extra bits."""

from itertools import pairwise

import numpy as np

from bwzip.coding.queues import TOTAL, Distribution, distribution, read_queues, write_queues
from bwzip.errors import BWZError
from bwzip.filters import _numbers
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import BUCKETS
from bwzip.runtime.arrays import Array, allocate

_MAX_EXTRA_BYTES = 5  # Of one number.
_SPARE = 8  # The kernels move the extra bits by whole words.
_HEAVIEST = 255  # A weight is one byte.
# A share rounds to the weight w if its square root does: if it is above w × (w − 1).
_WEIGHT_EDGES = np.arange(_HEAVIEST) * np.arange(1, _HEAVIEST + 1)


def write_lists(numbers: Array, bounds: Array) -> bytes:
    """Code the lists `numbers[bounds[i] : bounds[i + 1]]`, which are not all empty."""
    buckets, extra = allocate(len(numbers)), allocate(_MAX_EXTRA_BYTES * len(numbers) + _SPARE)
    extra = extra[: _numbers.split_numbers(numbers, buckets, extra)]
    tables, distributions = bytearray(), {}
    for index, (start, end) in enumerate(pairwise(bounds.tolist())):
        if start == end:
            tables += varint(0)
            continue
        lowest = min(int(buckets[start:end].min()), BUCKETS - 2)
        buckets[start:end] -= lowest
        counts = np.bincount(buckets[start:end], minlength=2)
        weighted = end - start >= 4 * len(counts)  # Else the weights cost more than they save.
        weights = _weights(counts) if weighted else np.ones_like(counts)
        tables += varint(2 * len(counts) + weighted) + varint(lowest)
        tables += weights.astype(np.uint8).tobytes() if weighted else b""
        distributions[index] = _distribution(weights)
    queues = write_queues(buckets, np.diff(bounds).tolist(), distributions.__getitem__)
    return bytes(tables) + queues + extra.tobytes()


def read_lists(cursor: Cursor, count: int, most: int) -> tuple[Array, Array]:
    """Undo `write_lists` for `count` lists that may hold `most` numbers in all."""
    tables = [_read_table(cursor) for _ in range(count)]

    def distribution_of(index: int) -> Distribution:
        if not len(weights := tables[index][1]):
            raise BWZError("a list with no table has numbers")
        return _distribution(weights)

    symbols = np.empty(most, np.uint8)
    lengths = read_queues(cursor, symbols, count, distribution_of)
    bounds = np.cumsum([0, *lengths, *[0] * (count - len(lengths))])
    buckets = symbols[: bounds[-1]]
    for (lowest, _), (start, end) in zip(tables, pairwise(bounds), strict=True):
        buckets[start:end] += lowest
    bits = _numbers.count_extra_bits(buckets)
    extra = np.append(cursor.read(-(-bits // 8), "extra_bits"), np.zeros(_SPARE, np.uint8))
    if extra[bits // 8] >> bits % 8:
        raise BWZError("extra_bits are not padded with zeros")
    numbers = np.empty(len(buckets), np.int64)
    _numbers.join_numbers(buckets, extra, numbers)
    return numbers, bounds


def _read_table(cursor: Cursor) -> tuple[int, Array]:
    """Return the lowest bucket of a list, and the weights of the buckets from there on."""
    size, weighted = divmod(cursor.varint("table", 0, 2 * BUCKETS + 1), 2)
    if not size and not weighted:
        return 0, np.zeros(0, np.int64)
    if size < 2:
        raise BWZError("table has fewer than two buckets")
    lowest = cursor.varint("lowest", 0, BUCKETS - size)
    weights = cursor.read(size, "weights") if weighted else np.ones(size, np.uint8)
    if not weights.any():
        raise BWZError("weights are all zero")
    return lowest, weights.astype(np.int64)


def _weights(counts: Array) -> Array:
    """Square roots, so that one byte tells rare buckets apart too."""
    shares = counts * _HEAVIEST**2 // counts.max()
    return np.where(counts, np.searchsorted(_WEIGHT_EDGES, shares).clip(1), 0)


def _distribution(weights: Array) -> Distribution:
    squares = weights * weights
    frequencies = 1 + squares * (TOTAL - len(squares)) // squares.sum()
    frequencies[0] += TOTAL - frequencies.sum()
    return distribution(frequencies)
