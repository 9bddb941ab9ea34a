"""The three models: each is a kernel that fills and empties queues, and their distributions."""

from typing import TypeAlias

from bwzip.coding import _mixer, constants
from bwzip.coding.bins import bins_for, eight_decisions
from bwzip.coding.queues import Distribution, read_queues, write_queues
from bwzip.coding.tokens import TokenModel
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import MIB, Array, Bytes, allocate

FAST, DEFAULT, STRONG = 1, 2, 3
MODELS = (FAST, DEFAULT, STRONG)

_SMALLEST_FOR_TOKENS = MIB  # Below this their tables cost too much, and time matters little.


class MixingModel:
    """Adaptive binary decisions. Each queue is a bin, with a distribution that the format fixes."""

    leftover = 0  # The symbols that may stay unused at the end of a queue.

    def __init__(self, size: int, first: int, tuning: constants.Constants) -> None:
        bins = bins_for(size)
        self._misses = bins.misses
        memory = allocate(_mixer.memory_size(tuning.strong))
        self.kernel = _mixer.Mixer(
            memory, tuning.strong, constants.pack(tuning), bins.logit_misses, bins.numbers, first
        )

    def write(self, symbols: Bytes, counts: Array) -> bytes:
        """Spell the queues in `symbols`. `counts` has how often each queue holds each symbol."""
        return write_queues(symbols, counts.sum(axis=1).tolist(), self._distribution)

    def read(self, cursor: Cursor, symbols: Bytes) -> list[int]:
        """Decode queues that fit in `symbols`, and return their lengths."""
        return read_queues(cursor, symbols, len(self._misses), self._distribution)

    def _distribution(self, queue: int) -> Distribution:
        return eight_decisions(self._misses[queue])


Model: TypeAlias = MixingModel | TokenModel


def start_model(model: int, size: int, first: int) -> Model:
    """Return a model that has learnt nothing yet, for `size` bytes that begin with `first`."""
    if model == FAST and size >= _SMALLEST_FOR_TOKENS:
        return TokenModel(first)
    return MixingModel(size, first, constants.STRONG if model == STRONG else constants.DEFAULT)


def model_memory(model: int) -> int:
    return _mixer.memory_size(model == STRONG)
