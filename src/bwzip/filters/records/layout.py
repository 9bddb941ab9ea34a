"""How a span of records is rewritten, and how that is undone.

fields    width, word_size, byte_order, lag_count, lags, form, then what the form keeps unsorted
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bwzip.errors import BWZError
from bwzip.filters import stretches
from bwzip.filters.records import _words
from bwzip.filters.records.predictor import Predictor
from bwzip.format.fields import Cursor, varint
from bwzip.format.tables import MAX_LAG, MAX_LAGS, MAX_WIDTH, MAX_WORD_SIZE, Form
from bwzip.runtime.arrays import Bytes, empty
from bwzip.runtime.job import Job

_MAGNITUDES_PER_BYTE = 16  # Two for each length that a word may have.
_SPARE = 8  # The kernels move low bits eight bytes at a time.


class Layout(NamedTuple):
    width: int  # Of a record: a whole number of words.
    predictor: Predictor
    form: Form
    stored_planes: tuple[int, ...] = ()  # Those that are noise, in rising order.

    def rewrite(self, records: Bytes) -> tuple[bytes, Bytes]:
        """Return the side data and the text for a span of whole records."""
        word_size, big_endian, lags = self.predictor
        fields = self.width, word_size, big_endian, len(lags), *lags, self.form
        side = b"".join(map(varint, fields))
        if self.form == Form.PLANES:
            side += b"".join(map(varint, (len(self.stored_planes), *self.stored_planes)))
        unsorted, text = self.arrange(self.predictor.residuals(records, 0, len(records)))
        return side + unsorted.tobytes(), text

    def arrange(self, residuals: Bytes) -> tuple[Bytes, Bytes]:
        """Return the bytes that are not worth sorting, and the text."""
        if self.form == Form.INTERLEAVED:
            return residuals[:0], residuals
        if self.form == Form.PLANES:
            planes = residuals.reshape(-1, self.width).T
            stored = np.zeros(self.width, bool)
            stored[list(self.stored_planes)] = True
            return planes[stored].ravel(), planes[~stored].ravel()
        word_size = self.predictor.word_size
        magnitudes, low_bits = empty(len(residuals) // word_size), empty(len(residuals) + _SPARE)
        filled = _words.split_magnitudes(residuals, word_size, magnitudes, low_bits)
        return low_bits[:filled], magnitudes.reshape(-1, self.width // word_size).T.ravel()

    def price(self, residuals: Bytes, price_of_text: Callable[[Bytes], int]) -> int:
        """Return the bits that residuals would take in this layout."""
        unsorted, text = self.arrange(residuals)
        return 8 * len(unsorted) + price_of_text(text)


def restore(side: Cursor, text: Cursor, span: Bytes, job: Job) -> None:
    """Undo `Layout.rewrite` into `span`, or raise BWZError."""
    width = side.varint("width", 1, MAX_WIDTH)
    if len(span) % width:
        raise BWZError(f"width is {width}, which does not divide span_size")
    predictor = _read_predictor(side, width)
    match side.varint("form", min(Form), max(Form)):
        case Form.INTERLEAVED:
            stretches.read(text, span)
        case Form.PLANES:
            _join_planes(side, text, span.reshape(-1, width))
        case Form.MAGNITUDES:
            _join_magnitudes(side, text, span, width, predictor.word_size)
    with job.timed("unfilter"):
        predictor.restore(span)


def _read_predictor(side: Cursor, width: int) -> Predictor:
    word_size = side.varint("word_size", 1, MAX_WORD_SIZE)
    if width % word_size:
        raise BWZError(f"word_size is {word_size}, which does not divide width")
    big_endian = bool(side.varint("byte_order", 0, 1))
    lags = [side.varint("lag", 1, MAX_LAG) for _ in range(side.varint("lag_count", 0, MAX_LAGS))]
    return Predictor(word_size, big_endian, tuple(lags))


def _join_planes(side: Cursor, text: Cursor, records: Bytes) -> None:
    count, width = records.shape
    stored, plane = np.zeros(width, bool), -1
    for _ in range(side.varint("stored_count", 0, width)):
        plane = side.varint("stored_plane", plane + 1, width - 1)
        stored[plane] = True
    for planes, cursor, name in (stored, side, "stored_planes"), (~stored, text, "text"):
        records.T[planes] = cursor.read(count * int(planes.sum()), name).reshape(-1, count)


def _join_magnitudes(side: Cursor, text: Cursor, span: Bytes, width: int, word_size: int) -> None:
    by_channel = text.read(len(span) // word_size, "text").reshape(width // word_size, -1)
    if (largest := int(by_channel.max())) >= _MAGNITUDES_PER_BYTE * word_size:
        raise BWZError(f"a magnitude is {largest}, too large for a word_size of {word_size}")
    magnitudes = by_channel.T.ravel()
    bits = _words.sum_low_bits(magnitudes)
    low_bits = np.append(side.read(-(-bits // 8), "low_bits"), np.zeros(_SPARE, np.uint8))
    if low_bits[bits // 8] >> bits % 8:
        raise BWZError("low_bits are not padded with zeros")
    _words.join_magnitudes(magnitudes, low_bits, word_size, span)
