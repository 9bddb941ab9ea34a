"""The steps between a model's kernel and the queues of a segment.

An encoding kernel logs its symbols in the order of the runs, each with the number of its queue. A
decoding kernel gets all queues one after another in one array, and a place in each.
"""

from array import array
from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

import numpy as np

from bwzip.coding import _segments
from bwzip.errors import BWZError, InternalError
from bwzip.format.models import SEGMENT_SYMBOLS
from bwzip.runtime.arrays import KIB, Array, Bytes, empty

# For each symbol: itself, and either its log entry and packed bytes or two copies of a word.
# The range coder's slices and distributions come on top.
SEGMENT_MEMORY = 9 * SEGMENT_SYMBOLS + 256 * KIB
_SMALLEST_LOG = 129  # The mixer keeps 128 entries free for the end of a segment.
_SPARE_SYMBOLS = 8  # A kernel may read this far past the last symbol.


class Kernel(Protocol):
    def encode(self, data: Bytes, log: Array) -> tuple[int, int]:
        """Log entries of 256 * queue + symbol, until `data` ends or `log` is nearly full.

        Return how many bytes were coded, and how many entries logged.
        """

    def decode(self, symbols: Bytes, places: "array[int]", data: Bytes) -> int:
        """Fill `data` from the queues that start at `places`, and move those past what was used.

        Return the length of all the runs. Whatever the symbols are, reads stay within `symbols`
        and writes within `data`.
        """


def fill_queues(kernel: Kernel, data: Bytes, most_symbols: int) -> tuple[int, Bytes, list[int]]:
    """Return how many bytes of `data` were coded, the queues, and their lengths."""
    if most_symbols < _SMALLEST_LOG:
        raise InternalError(f"a segment of {most_symbols} symbols may not hold a run")
    log = empty(most_symbols, np.uint16)
    coded, logged = kernel.encode(data, log)
    symbols = empty(logged)
    return coded, symbols, _segments.distribute(log[:logged], symbols)


def count_symbols(symbols: Bytes, lengths: Sequence[int]) -> Array:
    """Return how often each queue holds each of the 256 symbols."""
    counts = np.empty((len(lengths), 256), np.uint32)
    _segments.count_symbols(symbols, np.array(lengths, np.uint32), counts)
    return counts


def room_for_queues(lengths: Sequence[int]) -> Bytes:
    return empty(sum(lengths) + _SPARE_SYMBOLS)


def drain_queues(
    kernel: Kernel, symbols: Bytes, lengths: Sequence[int], data: Bytes, leftover: int = 0
) -> None:
    """Fill `data` with the runs in the queues, of which each may keep `leftover` symbols."""
    edges = array("I", accumulate(lengths, initial=0))
    edges += edges[-1:] * (_segments.MOST_QUEUES - len(lengths))
    places, ends = edges[:-1], edges[1:]
    filled = kernel.decode(symbols, places, data)
    if filled != len(data) or not (places == ends or _are_near(places, ends, leftover)):
        raise BWZError("the queues do not hold exactly the runs of their segment")


def _are_near(places: Sequence[int], ends: Sequence[int], leftover: int) -> bool:
    return all(0 <= end - place <= leftover for place, end in zip(places, ends, strict=True))
