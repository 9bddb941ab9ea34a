"""The golden files of the columns filter. All but one are spelled here, from the document."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from forge import varint

import bwzip
from golden import bad, good
from golden.parts import coded, filtered, frame, sized, step
from golden.records import STRETCH, span_refusals

COLUMNS = 24
BAD_ROWS = "the groups do not make whole rows of span_size bytes"


class ColumnGroup(NamedTuple):
    text: bytes
    columns: int = 1
    full_size: int = 0


def write_span(
    size: int, groups: list[ColumnGroup], ends: bytes = b",\n", marks: bytes = b"$#"
) -> tuple[bytes, bytes]:
    """What the span adds to `side`, from `span_size` on, and to the text.

    `ends` is the delimiter and the line end.
    """
    side = varint(size) + ends + sized(marks) + varint(len(groups))
    side += b"".join(varint(group.columns, group.full_size, len(group.text)) for group in groups)
    return side, b"".join(group.text for group in groups)


def table(
    original: bytes, groups: list[ColumnGroup], ends: bytes = b",\n", marks: bytes = b"$#"
) -> tuple[bytes, bytes]:
    """A file that is one span, and its original."""
    side, text = write_span(len(original), groups, ends, marks)
    return filtered(original, COLUMNS, varint(1, 0) + side, text), original


def measurements(count: int) -> bytes:
    """A column that counts, one that seldom changes and one that wanders."""
    random, level, rows = Random(0), 500, [b"# a title\r\nhour;station;level\r\n"]
    for number in range(count):
        level += random.choice([-1, 0, 0, 0, 0, 0, 0, 1])
        rows.append(b"%d;%s;%d\r\n" % (number % 24, [b"north", b"south"][number // 101 % 2], level))
    return b"".join(rows)


def good_cases() -> Iterator[good.Case]:
    example = table(b"ab,1\nc,2\nd\n", [ColumnGroup(b"abc#d$", 1, 2), ColumnGroup(b"1$2$")])
    ragged = table(
        b'a;b;c;d\r\n\n;;\ne;"f;\ng";hij;k;l\n',
        [
            ColumnGroup(b'a#b%$##e%"f;\ng"#', 2),
            ColumnGroup(b"c#$hij", 1, 3),
            ColumnGroup(b"d\r$k#l$", 3),
            ColumnGroup(b""),
        ],
        b";\n",
        b"$#%",
    )
    full = table(b"a|b|1\0|cd|2\0", [ColumnGroup(b"a#b#cd", 2, 3), ColumnGroup(b"1$2$")], b"|\0")
    cut = table(
        b"abc1 one\nde\nfgh2\n",
        [ColumnGroup(b"abcde$fgh", 1, 3), ColumnGroup(b"12", 1, 1), ColumnGroup(b" one$$")],
        b"\n\n",
    )
    for name, purpose, (data, original) in [
        ("example", "the document's example", example),
        ("ragged", "ragged and empty rows, quoted ends, three marks, an empty group", ragged),
        ("full", "a `full_size` over two columns, and another line end", full),
        ("cut", "no delimiter: ragged lines, cut at fixed places", cut),
        ("limits", "the most groups, columns, marks and spans; three stretches", limits()),
    ]:
        yield f"filter-columns-{name}.bwz", purpose, data, original
    original = measurements(3000)
    data = bwzip.compress(original)
    if COLUMNS not in good.filters_of(data):
        raise SystemExit(f"filter-columns: bwzip chose the filters {good.filters_of(data)}")
    yield "filter-columns.bwz", "measurements under a title, with CRLF", data, original


def limits() -> tuple[bytes, bytes]:
    """The first stretch ends with a span, the second has none, and the third is all spans."""
    row = b"," * 2046 + b"\n"
    groups = [ColumnGroup(b"\xff" * 1024, 1024), *[ColumnGroup(b"\1")] * 1022, ColumnGroup(b"\0")]
    row_side, row_text = write_span(len(row), groups, marks=bytes(range(256)))
    one_side, one_text = write_span(1, [ColumnGroup(b"$")])
    gap = bytes(STRETCH - len(row))
    side = varint(1, len(gap)) + row_side + varint(0) + varint(256) + (varint(0) + one_side) * 256
    original = gap + row + bytes(STRETCH) + b"\n" * 256
    text = gap + row_text + bytes(STRETCH) + one_text * 256
    return frame(original, step(COLUMNS, len(text), side), coded(text, 2)), original


def bad_cases() -> Iterator[bad.Case]:
    for name, *rest in refusals():
        yield f"bad-columns-{name}.bwz", *rest


def refusals() -> Iterator[bad.Case]:
    original = b"a,1\nb,2\n"

    def span(fields: bytes, text: bytes = b"a#b#1$2$") -> bytes:
        """`fields` starts with `delimiter`."""
        return filtered(original, COLUMNS, varint(1, 0, len(original)) + fields, text)

    yield from span_refusals(COLUMNS)
    marked = b",\n\2$#"
    for field, before, values, low, high in [
        ("mark_count", b",\n", [1, 257], 2, 256),
        ("group_count", marked, [0, 1025], 1, 1024),
        ("columns", marked + varint(2), [0, 1025], 1, 1024),
        ("full_size", marked + varint(2, 1), [9], 0, 8),
        ("group_size", marked + varint(2, 1, 0, 4, 1, 0), [5], 0, 4),
    ]:
        for value in values:
            yield bad.outside(field, span(before + varint(value)), value, low, high)
    yield bad.short("marks", span(marked[:-1]))
    yield bad.short("text", span(marked + varint(2, 1, 0, 4, 1, 0, 4), b"a#b#1$2"))
    yield "marks-twice", "two equal marks", span(b",\n\3$#$"), "marks has a byte twice"
    for name, purpose, first, second in [
        ("run-out", "a group runs out", ColumnGroup(b"a#bbb#"), b"1$"),
        ("left-over", "a group has a byte left", ColumnGroup(b"ab", 1, 1), b"1$2$3"),
        ("unended", "a row does not end in the last group", ColumnGroup(b"a#b#"), b"1#2$"),
        ("short", "the rows end before `span_size`", ColumnGroup(b"a#b#"), b"1$$"),
        ("long", "the rows end after `span_size`", ColumnGroup(b"ab", 1, 1), b"1$22$"),
    ]:
        data, _ = table(original, [first, ColumnGroup(second)])
        yield f"rows-{name}", purpose, data, BAD_ROWS
