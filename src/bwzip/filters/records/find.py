"""Guesses where a stretch holds records, how wide they are, and what words they are made of."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip.filters.records import _lags
from bwzip.filters.records.predictor import Predictor
from bwzip.filters.trial.spans import spread
from bwzip.format.tables import MAX_WIDTH
from bwzip.runtime.arrays import KIB, Array, Bytes

_SHORTEST = 16 * KIB  # Of a span.
_SPACING = 64 * KIB  # Closer starting points find more short spans, and slow down all other data.
_LAGS, _PROBES = 16 * KIB, 24
_QUICK_LAGS, _QUICK_PROBES = 512, 12
_NARROW = 32  # Up to this width, records may be the pixels or samples of longer rows.
_LEAST_RECORDS, _LEAST_WIDE_RECORDS = 32, 160  # In a span. Longer rows and records are not sought.
_PEAK_SHARE = 4  # A width stands out by one part in so many of the best short lag's likeness.
_WORD_SIZES = (1, 2, 3, 4, 8)
_PIECES, _PIECE_SIZE = 12, 256  # The bytes on which predictors are compared.

_TAR_MAGIC, _TAR_MAGIC_OFFSET, _TAR_HEADER = b"ustar", 257, 512


class Shape(NamedTuple):
    width: int  # Of the narrowest records that explain the data.
    row: int  # The multiple of the width at which bytes are most alike, as in an image.


def find_spans(stretch: Bytes) -> list[list[int]]:
    """Return [start, end] of the spans whose bytes resemble those at some fixed distance."""
    found = np.empty((len(stretch) // _SHORTEST + 1, 2), np.int64)
    count = _lags.find_periodic(stretch, _SPACING, _SHORTEST, found)
    edges: list[list[int]] = found[:count].tolist()
    return edges


def cut_at_tar_headers(stretch: Bytes, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Yield the long parts of a span. Neighbours in an archive may share a lag, but little else."""
    while end - start >= _SHORTEST:
        found = _lags.find_bytes(stretch[start:end], _TAR_MAGIC)
        header = end if found < 0 else start + found - _TAR_MAGIC_OFFSET
        if header - start >= _SHORTEST:
            yield start, header
        start = header + _TAR_HEADER


def line_length(span: Bytes) -> int:
    """Return that of the span's lines, or 0 unless it is lines of one length."""
    line = span[:MAX_WIDTH].tobytes().find(b"\n") + 1
    return line if line > 1 and (span[line - 1 :: line][:_LEAST_RECORDS] == ord("\n")).all() else 0


def guess_widths(span: Bytes) -> list[int]:
    """A quick guess, which misses wide records unless they are lines."""
    return [shape.width for shape in guess_shapes(span, _QUICK_LAGS, _QUICK_PROBES)]


def guess_shapes(span: Bytes, longest_lag: int = _LAGS, probes: int = _PROBES) -> list[Shape]:
    """Compare all lags up to `longest_lag`, at so many places. Return one or two shapes."""
    if line := line_length(span):
        return [Shape(line, line)]
    longest_lag = min(longest_lag, len(span) // _LEAST_RECORDS)
    unlikeness = np.zeros(longest_lag + 1, np.int64)
    for position in spread(longest_lag, len(span) - _lags.PROBE_SIZE, probes).tolist():
        _lags.add_unlikeness(span, position, unlikeness)
    likeness = int(unlikeness.sum()) // longest_lag - unlikeness
    likeness[0] = 0
    narrow = _best_lag(likeness[: _NARROW + 1])
    rows = np.arange(_NARROW // narrow * narrow + narrow, longest_lag + 1, narrow)
    shapes = [Shape(narrow, int(rows[likeness[rows].argmax()]))]

    # Padding makes short lags alike too. But a record's width stands out from the lags beside it,
    # which the row of an image does not.
    peaks = likeness - np.maximum(np.roll(likeness, narrow), np.roll(likeness, -narrow))
    peaks[: narrow + 1] = 0
    widest = min(longest_lag - narrow, MAX_WIDTH, len(span) // _LEAST_WIDE_RECORDS)
    wide = _best_lag(peaks[: widest + 1])
    if wide > narrow and _PEAK_SHARE * peaks[wide] >= likeness[narrow]:
        shapes.append(Shape(wide, wide))
    return shapes


def _best_lag(likeness: Array) -> int:
    """The shortest lag that divides the best one, and is nearly as good."""
    best = int(likeness[1:].argmax()) + 1
    lags = np.arange(1, best + 1)
    good = (best % lags == 0) & (8 * likeness[lags] >= 7 * likeness[best])
    return int(lags[good][0]) if good.any() else best


def guess_predictors(span: Bytes, shape: Shape) -> tuple[int, list[Predictor]]:
    """Return where the first whole word starts, and the predictors with the shortest residuals.

    The second, if there is one, is the best that looks only at the few records before.
    """
    size = max(_PIECE_SIZE, shape.width)
    starts = spread(shape.row, len(span) - size - max(_WORD_SIZES), _PIECES)
    starts -= starts % shape.width

    def bits(guess: tuple[int, Predictor]) -> int:
        offset, predictor = guess
        return predictor.estimate_bits(span, starts + offset, size)

    words = [
        (offset, Predictor(word_size, big_endian, (shape.width // word_size,) * order))
        for word_size in _WORD_SIZES
        if shape.width % word_size == 0
        for big_endian in ((False, True) if word_size > 1 else (False,))
        for offset in range(word_size)
        for order in (1, 2)
    ]
    offset, first = min(words, key=bits)
    channels, row = first.lags[0], shape.row // first.word_size
    near: list[tuple[int, ...]] = [(channels,), (channels,) * 2, (channels,) * 3, (1, channels)]
    if channels == 1:  # The two channels of a sound may be so alike that they pass for one.
        near += [(2,), (2, 2), (2, 2, 2), (1, 2), (1, 2, 2)]
    far = [(row,), (channels, row), (channels, channels, row), (channels, row, row)]
    far.append((1, channels, row))
    prices = {lags: bits((offset, first._replace(lags=lags))) for lags in near + far}
    best = dict.fromkeys(min(choices, key=prices.__getitem__) for choices in (near + far, near))
    return offset, [first._replace(lags=lags) for lags in best]
