"""How a group of neighbouring bytes of each record is rewritten, and how that is undone.

records → residuals → parts, each of which goes to the text or is coded apart, with no sort

fields    group_width, word_size, byte_order, lag_count, lag..., form,
          apart_count, (part, packed_size, chunk)..., low_bits
"""

from typing import NamedTuple

import numpy as np

from bwzip import coding
from bwzip.errors import BWZError
from bwzip.filters.records import _words
from bwzip.filters.records.predictor import Predictor
from bwzip.format.fields import Cursor, varint
from bwzip.format.tables import APART_MODEL, MAX_LAG, MAX_LAGS, MAX_WORD_SIZE, Form
from bwzip.runtime.arrays import Bytes, as_bytes, empty
from bwzip.runtime.job import Job

_MAGNITUDES_PER_BYTE = 16  # Two for each length that a word may have.
_SPARE = 8  # The kernels move low bits eight bytes at a time.


class Parts(NamedTuple):
    """What a form makes of residuals."""

    rows: Bytes  # A row for each part.
    low_bits: Bytes


class ByteGroup(NamedTuple):
    width: int  # A whole number of words.
    predictor: Predictor
    form: Form
    stored: frozenset[int] = frozenset()  # The parts that are noise.
    coded: frozenset[int] = frozenset()  # Those that the model predicts better in their own order.

    def rewrite(self, data: Bytes) -> tuple[bytes, Bytes]:
        """Return the side data and the text for the group's bytes of all records."""
        word_size, big_endian, lags = self.predictor
        parts = self.cut(self.predictor.residuals(data, 0, len(data)))
        apart = sorted(self.stored | self.coded)
        fields = self.width, word_size, big_endian, len(lags), *lags, self.form, len(apart)
        side = list(map(varint, fields))
        for index in apart:
            part = parts.rows[index]
            packed = part if index in self.stored else pack(part)
            side += varint(index), varint(len(packed)), packed.tobytes()
        return b"".join([*side, parts.low_bits.tobytes()]), self.text_of(parts)

    def cut(self, residuals: Bytes) -> Parts:
        if self.form == Form.INTERLEAVED:
            return Parts(residuals.reshape(1, -1), residuals[:0])
        if self.form == Form.PLANES:
            return Parts(_transposed(residuals.reshape(-1, self.width)), residuals[:0])
        word_size = self.predictor.word_size
        magnitudes, low_bits = empty(len(residuals) // word_size), empty(len(residuals) + _SPARE)
        filled = _words.split_magnitudes(residuals, word_size, magnitudes, low_bits)
        return Parts(_transposed(magnitudes.reshape(-1, self.part_count)), low_bits[:filled])

    def text_of(self, parts: Parts) -> Bytes:
        """Return the parts that are sorted, end to end."""
        apart = list(self.stored | self.coded)
        return as_bytes(np.delete(parts.rows, apart, axis=0) if apart else parts.rows)

    @property
    def part_count(self) -> int:
        if self.form == Form.MAGNITUDES:
            return self.width // self.predictor.word_size
        return self.width if self.form == Form.PLANES else 1


def pack(part: Bytes) -> Bytes:
    """Code a part with no sort. It is returned as it is unless that makes it smaller."""
    return coding.chunked(APART_MODEL).encode_chunk(part)


def restore(side: Cursor, text: Cursor, count: int, widest: int, job: Job) -> Bytes:
    """Undo `ByteGroup.rewrite`: return a row for each of `count` records, or raise BWZError."""
    width = side.varint("group_width", 1, widest)
    predictor = _read_predictor(side, width)
    group = ByteGroup(width, predictor, Form(side.varint("form", min(Form), max(Form))))
    part_size = count * width if group.form == Form.INTERLEAVED else count
    data = _read_parts(side, text, group.part_count, part_size, job)
    with job.timed("unfilter"):
        data = as_bytes(_transposed(data))
        if group.form == Form.MAGNITUDES:
            data = _join_magnitudes(data, side, predictor.word_size)
        predictor.restore(data)
    return data.reshape(count, width)


def _read_predictor(side: Cursor, width: int) -> Predictor:
    word_size = side.varint("word_size", 1, MAX_WORD_SIZE)
    if width % word_size:
        raise BWZError(f"word_size is {word_size}, which does not divide group_width")
    big_endian = bool(side.varint("byte_order", 0, 1))
    lags = [side.varint("lag", 1, MAX_LAG) for _ in range(side.varint("lag_count", 0, MAX_LAGS))]
    return Predictor(word_size, big_endian, tuple(lags))


def _read_parts(side: Cursor, text: Cursor, count: int, size: int, job: Job) -> Bytes:
    """Return a row for each part."""
    parts, in_text, index = empty(count * size).reshape(count, size), np.ones(count, bool), -1
    for _ in range(side.varint("apart_count", 0, count)):
        index = side.varint("part", index + 1, count - 1)
        with job.timed("decode"):
            parts[index], in_text[index] = coding.decode_array(side, size, APART_MODEL), False
    parts[in_text] = text.read(size * int(in_text.sum()), "text").reshape(-1, size)
    return parts


def _join_magnitudes(magnitudes: Bytes, side: Cursor, word_size: int) -> Bytes:
    if (largest := int(magnitudes.max())) >= _MAGNITUDES_PER_BYTE * word_size:
        raise BWZError(f"a magnitude is {largest}, too large for a word_size of {word_size}")
    bits = _words.sum_low_bits(magnitudes)
    low_bits = np.append(side.read(-(-bits // 8), "low_bits"), np.zeros(_SPARE, np.uint8))
    if low_bits[bits // 8] >> bits % 8:
        raise BWZError("low_bits are not padded with zeros")
    residuals = empty(len(magnitudes) * word_size)
    _words.join_magnitudes(magnitudes, low_bits, word_size, residuals)
    return residuals


def _transposed(rows: Bytes) -> Bytes:
    if 1 in rows.shape:
        return rows.reshape(rows.shape[::-1])
    columns = empty(rows.size).reshape(rows.shape[::-1])
    _words.transpose(rows, columns)
    return columns
