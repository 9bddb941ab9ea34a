"""The steps between a model's kernel and the queues of a segment."""

from typing import Protocol

import numpy as np

from bwzip.coding import _segments
from bwzip.errors import BWZError
from bwzip.format.models import SEGMENT_SYMBOLS
from bwzip.runtime.arrays import Array, Bytes, empty

# For each symbol: itself, and either its log entry and packed bytes or two copies of a word.
SEGMENT_MEMORY = 9 * SEGMENT_SYMBOLS
SPARE = 8  # The kernels may read this far past the last symbol.
_QUEUES = 64  # The kernels have room for this many.


class Kernel(Protocol):
    def encode(self, data: Bytes, log: Array) -> tuple[int, int]: ...
    def decode(self, symbols: Bytes, places: Array, data: Bytes) -> int: ...


def log_symbols(kernel: Kernel, data: Bytes, most_symbols: int) -> tuple[int, Bytes, Array]:
    """Return how many bytes were coded, the queues, and how often each holds each symbol."""
    log, symbols = empty(most_symbols, np.uint16), empty(SEGMENT_SYMBOLS)
    coded, logged = kernel.encode(data, log)
    counts = np.zeros((_QUEUES, 256), np.uint32)
    _segments.distribute(log[:logged], symbols, counts)
    return coded, symbols, counts


def take_runs(
    kernel: Kernel, symbols: Bytes, lengths: list[int], data: Bytes, leftover: int
) -> None:
    """Fill `data` from queues of these `lengths`, of which each may keep `leftover` symbols."""
    edges = np.cumsum([0, *lengths, *[0] * (_QUEUES - len(lengths))], dtype=np.uint32)
    places = edges[:-1].copy()
    filled = kernel.decode(symbols, places, data)
    if filled != len(data) or (edges[1:] - places > leftover).any():  # An overrun wraps.
        raise BWZError("the queues do not hold exactly the runs of their segment")
