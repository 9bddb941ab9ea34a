"""Finds spans of delimited rows, and collects those of one kind into tables."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bwzip.filters.columns import _find
from bwzip.filters.columns.layout import Dialect
from bwzip.filters.trial.spans import Span
from bwzip.runtime.arrays import KIB, Bytes

_SHORTEST = 4 * KIB  # Of a span.
_SPACING = 64 * KIB  # Closer starting points find more short spans, and slow down all other data.
MOST_COLUMNS = 256  # The last one keeps any further fields.


class Rows(NamedTuple):
    """A span of whole rows."""

    span: Span
    dialect: Dialect
    fields: int  # In most rows.
    ragged: bool  # Whether that number varies.


class TextTable(NamedTuple):
    """All spans of a frame that get one layout, so that what they have in common stays alike."""

    dialect: Dialect
    columns: int
    spans: list[Span]

    @property
    def size(self) -> int:
        return sum(span.size for span in self.spans)


def find_rows(index: int, stretch: Bytes, most: int) -> list[Rows]:
    """Return up to `most` spans of the stretch with this index."""
    found = np.empty((len(stretch) // _SHORTEST + 1, 6), np.int64)
    found = found[: _find.find_rows(stretch, _SPACING, _SHORTEST, found)]
    rows = (
        Rows(Span(index, start, end), Dialect(delimiter, line_end), fields, bool(ragged))
        for start, end, delimiter, line_end, fields, ragged in found.tolist()
    )
    return sorted(sorted(rows, key=lambda each: -each.span.size)[:most])


def collect_tables(found: Iterable[Rows]) -> list[TextTable]:
    """Spans with the same dialect and number of fields are one table, however far apart.

    Where the number varies, a span also joins the table before it if their numbers are close.
    """
    tables: dict[tuple[Dialect, int], TextTable] = {}
    last, last_ragged = None, False
    for span, dialect, fields, ragged in found:
        columns = min(fields, MOST_COLUMNS)
        is_close = last and last.dialect == dialect and 3 * abs(columns - last.columns) <= columns
        if last is None or not (is_close and (ragged or last_ragged)):
            last = tables.setdefault((dialect, columns), TextTable(dialect, columns, []))
            last_ragged = ragged
        last.spans.append(span)
    return list(tables.values())
