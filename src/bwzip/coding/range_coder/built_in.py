"""The range coder that comes with bwzip, for where constriction is not to be had."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bwzip.coding.range_coder import _words
from bwzip.coding.range_coder.coder import INVALID_WORDS, TOTAL, Queue
from bwzip.errors import BWZError, InternalError
from bwzip.runtime.arrays import Array, empty

_MOST_SYMBOLS = 1 << 16
_CLOSING_WORDS = 2


class _Tables(NamedTuple):
    below: Array  # For each symbol, and one more: the sum of the frequencies before it.
    guide: Array  # For evenly spaced targets: their symbols, between which the decoder searches.


class BuiltInCoder:
    name = "built-in"

    def distribution(self, frequencies: Array) -> _Tables:
        below = np.zeros(len(frequencies) + 1, np.int64)
        np.cumsum(frequencies, out=below[1:])
        if below[-1] != TOTAL or frequencies.min() < 1 or len(frequencies) > _MOST_SYMBOLS:
            raise InternalError("the frequencies of a queue are not a distribution")
        tables = _Tables(below.astype(np.uint32), np.empty(_words.GUIDE_SIZE, np.uint16))
        _words.fill_guide(tables.below, tables.guide)
        return tables

    def encode(self, queues: Iterable[Queue], symbol_count: int) -> Array:
        # The rarest symbol takes a little over 24 bits, so 5 symbols never fill more than 4 words.
        words = empty(4 * symbol_count // 5 + 1 + _CLOSING_WORDS, np.uint32)
        encoder = _words.Encoder(words)
        for symbols, tables in queues:
            if not encoder.encode(symbols, tables.below):
                raise InternalError("a queue has a symbol that its distribution lacks")
        return words[: encoder.close()]

    def decode(self, words: Array, queues: Iterable[Queue]) -> None:
        decoder = _words.Decoder(np.require(words, np.uint32, ["C_CONTIGUOUS", "ALIGNED"]))
        for symbols, tables in queues:
            if not decoder.decode(symbols, tables.below, tables.guide):
                raise BWZError(INVALID_WORDS)
