"""How a span of delimited rows is rewritten, and how that is undone.

Each column ends with a mark of its own, a byte that the span does not have. So the contexts of
one column sort apart from those of the others, as if each had a BWT to itself.

fields    delimiter, line_end, mark_count, marks, group_count, (columns, full_size, group_size)...
"""

from itertools import accumulate, chain, pairwise
from typing import NamedTuple, Self

import numpy as np

from bwzip.errors import BWZError
from bwzip.filters.columns import _split
from bwzip.format.fields import Cursor, varint
from bwzip.format.tables import MAX_COLUMNS, MAX_MARKS, MIN_MARKS
from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.runtime.job import Job

# Bytes that text seldom has: control codes, then those that are not valid in UTF-8.
_RARE_BYTES = np.array(
    [*range(0x01, 0x09), *range(0x0E, 0x20), 0x7F, 0xC0, 0xC1, *range(0xF5, 0x100)], np.uint8
)
_LONG_FIELD = 32  # Bytes. A shorter one's end shows in its contexts, and costs little.


class Dialect(NamedTuple):
    delimiter: int
    line_end: int

    @property
    def is_aligned(self) -> bool:
        """Aligned rows have no delimiter. Each of their bytes is a column, and needs no mark."""
        return self.delimiter == self.line_end


class ColumnGroup(NamedTuple):
    """The fields of one group in the side data."""

    columns: int
    full_size: int  # A row's part of this size has lost its mark. 0 if none has.
    size: int


class MarkedRows(NamedTuple):
    """Rows in which marks have replaced the line ends, and the delimiters between the columns."""

    data: Bytes
    marks: Bytes
    starts: Array  # Of the rows.
    aligned: bool
    columns: int  # The last one keeps the rest of each row.

    @classmethod
    def of(cls, rows: Bytes, dialect: Dialect, columns: int) -> Self | None:
        """`rows` ends with a line end. Return None if it leaves no bytes free for marks."""
        counts = count_bytes(rows)
        marks = _RARE_BYTES[counts[_RARE_BYTES] == 0][: max(columns, MIN_MARKS)]
        if len(marks) < MIN_MARKS:
            return None
        data, starts = empty(len(rows)), empty(int(counts[dialect.line_end]), np.uint32)
        data[:] = rows
        count = _split.mark_fields(data, *dialect, columns, marks, starts)
        return cls(data, marks, starts[:count], dialect.is_aligned, columns)

    def take(self, cursors: Array, first: int, end: int, into: Bytes) -> tuple[Bytes, Array]:
        """Copy the columns from `first` up to `end`, and move the `cursors` at their starts on.

        Return the part of `into` that was filled, and the cursors of the rows that go on.
        """
        wanted = end - first if end < self.columns else len(self.data)
        size, left = _split.take_group(self.data, self.marks, self.aligned, wanted, cursors, into)
        return into[:size], cursors[:left]

    def in_groups(self, grouping: tuple[int, ...]) -> tuple[Bytes, list[ColumnGroup]]:
        """Return groups of so many columns, end to end, and their fields. This uses up `starts`."""
        text, cursors, groups, filled = empty(len(self.data)), self.starts, [], 0
        for first, end in pairwise([0, *accumulate(grouping)]):
            rows, columns = len(cursors), end - first
            taken, cursors = self.take(cursors, first, end, text[filled:])
            if self.aligned:
                full_size = min(columns, len(self.data)) if end < self.columns else 0
                groups.append(ColumnGroup(1, full_size, len(taken)))
            elif columns == 1 and rows and len(taken) > _LONG_FIELD * rows:
                groups.append(_drop_marks(taken, self.marks))
            else:
                groups.append(ColumnGroup(columns, 0, len(taken)))
            filled += groups[-1].size
        return text[:filled], groups


def _drop_marks(column: Bytes, marks: Bytes) -> ColumnGroup:
    """If nearly all fields have the greatest size, close up `column` over the marks after those.

    The BWT cannot count, so it pays dearly for the end of each hash or DNA read.
    """
    is_mark = np.zeros(256, bool)
    is_mark[marks] = True
    ends = np.flatnonzero(is_mark[column])
    sizes = np.diff(ends, prepend=-1) - 1
    full_size = int(sizes.max())
    full_ends = ends[sizes == full_size]
    if 8 * len(full_ends) < 7 * len(ends) or (column[full_ends] == marks[0]).any():
        return ColumnGroup(1, 0, len(column))
    kept = np.delete(column, full_ends)
    column[: len(kept)] = kept
    return ColumnGroup(1, full_size, len(kept))


class ColumnLayout(NamedTuple):
    dialect: Dialect
    grouping: tuple[int, ...]  # How many neighbouring columns each group has.

    def rewrite(self, rows: Bytes) -> tuple[bytes, Bytes] | None:
        """Return the side data and the text for a span of whole rows."""
        marked = MarkedRows.of(rows, self.dialect, sum(self.grouping))
        if marked is None:
            return None
        text, groups = marked.in_groups(self.grouping)
        side = bytes(self.dialect) + varint(len(marked.marks)) + marked.marks.tobytes()
        return side + b"".join(map(varint, chain([len(groups)], *groups))), text


def restore(side: Cursor, text: Cursor, span: Bytes, job: Job) -> None:
    """Undo `ColumnLayout.rewrite` into `span`, or raise BWZError."""
    dialect = Dialect(*(int(side.read(1, name)[0]) for name in Dialect._fields))
    marks = side.read(side.varint("mark_count", MIN_MARKS, MAX_MARKS), "marks")
    if len(set(marks.tolist())) < len(marks):
        raise BWZError("marks has a byte twice")
    table, end = [], 0
    for _ in range(side.varint("group_count", 1, MAX_COLUMNS)):
        columns = side.varint("columns", 1, MAX_COLUMNS)
        full_size = side.varint("full_size", 0, len(span))
        start, end = end, end + side.varint("group_size", 0, len(span) - end)
        table.append((start, end, columns, full_size))
    groups = text.read(end, "text")
    with job.timed("unfilter"):
        if not _split.join_groups(groups, marks, *dialect, np.array(table, np.int64), span):
            raise BWZError("the groups do not make whole rows of span_size bytes")
