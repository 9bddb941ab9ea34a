"""Predicts each word from earlier ones, by taking differences at one lag after another."""

import functools
from collections import Counter
from typing import NamedTuple

import numpy as np

from bwzip.filters.records import _words
from bwzip.filters.trial.spans import spread
from bwzip.runtime.arrays import Array, Bytes, empty


class Predictor(NamedTuple):
    """With c channels, the lags (c,) give first differences, and (c, c) second ones.

    In an image whose rows have r words, (c, r) predicts left + above − above left.
    With no lags, the residuals are the bytes as they are.
    """

    word_size: int = 1
    big_endian: bool = False
    lags: tuple[int, ...] = ()  # In words.

    def residuals(self, data: Bytes, start: int, size: int) -> Bytes:
        """Return those of `size` bytes of whole words, from `start` on."""
        if not self.lags:
            return data[start : start + size]
        residuals = empty(size)
        _words.subtract(data, start, self.word_size, self.big_endian, _terms(self), residuals)
        return residuals

    def sample(self, records: Bytes, width: int, size: int, pieces: int) -> Bytes:
        """Return about `size` bytes of the residuals of whole records, from so many places."""
        count = max(min(size, len(records)) // (pieces * width), 1)
        firsts = spread(0, len(records) // width - count, pieces).tolist()
        return np.concatenate([self.residuals(records, at * width, count * width) for at in firsts])

    def restore(self, data: Bytes) -> None:
        """Turn the residuals of a whole span back into its words."""
        if self.lags:
            _words.add(data, self.word_size, self.big_endian, _terms(self))

    def estimate_bits(self, data: Bytes, starts: Array, size: int) -> int:
        """Add up the lengths of the residuals in the `size` bytes at each of `starts`."""
        terms = _terms(self)
        return _words.residual_bits(data, starts, size, self.word_size, self.big_endian, terms)


UNCHANGED = Predictor()


@functools.lru_cache(maxsize=256)
def _terms(predictor: Predictor) -> Array:
    """Multiply the differences out, to rows (distance in bytes, factor) of one weighted sum."""
    factors = Counter({0: -1})
    for lag in predictor.lags:
        distance = lag * predictor.word_size
        factors.subtract({at + distance: factor for at, factor in factors.items()})
    del factors[0]
    return np.array(list(factors.items()), np.int64)
