"""The three models: each is a kernel that fills and empties queues, and their distributions."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from bwzip.arrays import MIB, Array, allocate
from bwzip.coding import _mixer, _tokens, constants
from bwzip.coding.bins import bins_for, eight_decisions
from bwzip.coding.queues import TOTAL, Distribution, distribution
from bwzip.fields import Cursor, varint

FAST, DEFAULT, STRONG = 1, 2, 3
MODELS = (FAST, DEFAULT, STRONG)

_SMALLEST_FOR_TOKENS = MIB  # Below this their tables cost too much, and time matters little.

Distributions: TypeAlias = Callable[[int], Distribution]


class MixingModel:
    """Adaptive binary decisions. Each queue is a bin, with a distribution that the format fixes."""

    def __init__(self, size: int, first: int, tuning: constants.Constants) -> None:
        bins = bins_for(size)
        self._misses = bins.misses
        self.queue_count = len(bins.misses)
        memory = allocate(_mixer.memory_size(tuning.strong))
        self.kernel = _mixer.Mixer(
            memory, tuning.strong, constants.pack(tuning), bins.logit_misses, bins.numbers, first
        )

    def write_tables(self, counts: Array) -> tuple[bytes, Distributions]:
        return b"", self._distribution

    def read_tables(self, cursor: Cursor) -> Distributions:
        return self._distribution

    def _distribution(self, queue: int) -> Distribution:
        return eight_decisions(self._misses[queue])


class TokenModel:
    """A symbol for each run. Each queue has a table: a level for each symbol, two to a byte."""

    queue_count = _tokens.QUEUES

    def __init__(self, first: int) -> None:
        self.kernel = _tokens.Tokens(first)

    def write_tables(self, counts: Array) -> tuple[bytes, Distributions]:
        counts = counts[: self.queue_count].astype(np.int64)
        # The commonest symbol has level 15, and 1.41 times 2**15 rounds the logarithms.
        scaled = counts * 46_341 // np.maximum(counts.max(axis=1, keepdims=True), 1)
        levels = np.searchsorted(2 << np.arange(15), scaled, side="right").astype(np.uint8)
        tables = [row.tobytes().rstrip(b"\0") for row in levels[:, ::2] | levels[:, 1::2] << 4]
        spelled = b"".join(varint(len(table)) + table for table in tables)
        return spelled, self._distributions(levels)

    def read_tables(self, cursor: Cursor) -> Distributions:
        levels = np.zeros((self.queue_count, 128, 2), np.uint8)
        for pairs in levels:
            table = cursor.read(cursor.varint("table_size", 0, 128), "table")
            pairs[: len(table), 0], pairs[: len(table), 1] = table & 15, table >> 4
        return self._distributions(levels.reshape(-1, 256))

    @staticmethod
    def _distributions(levels: Array) -> Distributions:
        weights = 1 << levels.astype(np.int64)
        frequencies = weights * TOTAL // weights.sum(axis=1, keepdims=True)
        frequencies[:, 0] += TOTAL - frequencies.sum(axis=1)
        return lambda queue: distribution(frequencies[queue])


Model: TypeAlias = MixingModel | TokenModel


def start_model(model: int, size: int, first: int) -> Model:
    """Return a model that has learnt nothing yet, for `size` bytes that begin with `first`."""
    if model == FAST and size >= _SMALLEST_FOR_TOKENS:
        return TokenModel(first)
    return MixingModel(size, first, constants.STRONG if model == STRONG else constants.DEFAULT)


def model_memory(model: int) -> int:
    return _mixer.memory_size(model == STRONG)
