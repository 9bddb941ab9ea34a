"""Undoes the filters for records and columns, which both rewrite spans of tables."""

from collections import deque
from functools import partial
from typing import NamedTuple

from reference.coding import decode_chunk
from reference.fields import Bits, Fields, require

STRETCH = 2**20
INTERLEAVED, PLANES, MAGNITUDES = range(3)
BAD_ROWS = "the groups do not make whole rows of span_size bytes"


def undo_spans(read_span, side, text, n):
    output = bytearray()
    while len(output) < n:
        end = min(len(output) + STRETCH, n)
        for _ in range(side.varint("span_count", 0, 256)):
            output += text.take("text", side.varint("span_gap", 0, end - len(output)))
            output += read_span(side, text, side.varint("span_size", 1, end - len(output)))
        output += text.take("text", end - len(output))
    return output


def read_records(side, text, span_size):
    width = side.varint("width", 1, 4096)
    require(span_size % width == 0, f"width is {width}, which does not divide span_size")
    count, span, offset = span_size // width, bytearray(span_size), 0
    while offset < width:
        group_width = side.varint("group_width", 1, width - offset)
        group = read_group(side, text, count, group_width)
        for j in range(group_width):
            span[offset + j :: width] = group[j::group_width]
        offset += group_width
    return span


def read_group(side, text, count, group_width):
    word_size = side.varint("word_size", 1, 8)
    require(
        group_width % word_size == 0, f"word_size is {word_size}, which does not divide group_width"
    )
    byte_order = "big" if side.varint("byte_order", 0, 1) else "little"
    lags = [side.varint("lag", 1, 65536) for _ in range(side.varint("lag_count", 0, 3))]
    form = side.varint("form", 0, 2)
    if form == INTERLEAVED:
        [residuals] = read_parts(side, text, 1, count * group_width)
    elif form == PLANES:
        residuals = interleave(read_parts(side, text, group_width, count))
    else:
        magnitudes = interleave(read_parts(side, text, group_width // word_size, count))
        residuals = add_low_bits(magnitudes, Bits(side, "low_bits"), word_size)
    return add_up(residuals, lags, word_size, byte_order) if lags else residuals


def read_parts(side, text, part_count, part_size):
    apart, part = {}, -1
    for _ in range(side.varint("apart_count", 0, part_count)):
        part = side.varint("part", part + 1, part_count - 1)
        chunk = side.take("chunk", side.varint("packed_size", 1, part_size))
        is_stored = len(chunk) == part_size
        apart[part] = chunk if is_stored else decode_chunk(Fields(chunk), 2, part_size)
    return [apart[j] if j in apart else text.take("text", part_size) for j in range(part_count)]


def interleave(parts):
    return bytes(byte for record in zip(*parts, strict=True) for byte in record)


def add_low_bits(magnitudes, low_bits, word_size):
    m = max(magnitudes)
    require(m < 16 * word_size, f"a magnitude is {m}, too large for a word_size of {word_size}")
    residuals = bytearray()
    for m in magnitudes:
        k = max(m // 2 - 1, 0)
        residuals += ((m - 2 * k) * 2**k + low_bits.take(k)).to_bytes(word_size, "little")
    low_bits.finish()
    return residuals


def add_up(residuals, lags, word_size, byte_order):
    places = range(0, len(residuals), word_size)
    residuals = [int.from_bytes(residuals[at : at + word_size], "little") for at in places]
    words = [r // 2 if r % 2 == 0 else -(r + 1) // 2 for r in residuals]
    for lag in lags:
        for i in range(lag, len(words)):
            words[i] += words[i - lag]
    return b"".join((word % 256**word_size).to_bytes(word_size, byte_order) for word in words)


class ColumnGroup(NamedTuple):
    columns: int
    full_size: int
    unread: deque


def read_columns(side, text, span_size):
    [delimiter], [line_end] = side.take("delimiter", 1), side.take("line_end", 1)
    marks = side.take("marks", side.varint("mark_count", 2, 256))
    require(len(set(marks)) == len(marks), "marks has a byte twice")
    groups, left = [], span_size
    for _ in range(side.varint("group_count", 1, 1024)):
        columns = side.varint("columns", 1, 1024)
        full_size = side.varint("full_size", 0, span_size)
        group_size = side.varint("group_size", 0, left)
        groups.append(ColumnGroup(columns, full_size, deque(text.take("text", group_size))))
        left -= group_size
    span = bytearray()
    while len(span) < span_size:
        write_row(span, groups, marks, delimiter, line_end)
    require(len(span) == span_size and not any(group.unread for group in groups), BAD_ROWS)
    return span


def write_row(output, groups, marks, delimiter, line_end):
    for group in groups:
        taken = fields = 0
        while fields < group.columns:
            if group.full_size and taken == group.full_size:
                if delimiter != line_end:
                    output.append(delimiter)
                break
            require(group.unread, BAD_ROWS)
            byte = group.unread.popleft()
            taken += 1
            if byte == marks[0]:
                output.append(line_end)
                return
            output.append(delimiter if byte in marks else byte)
            fields += byte in marks
    require(False, BAD_ROWS)


undo_records = partial(undo_spans, read_records)
undo_columns = partial(undo_spans, read_columns)
