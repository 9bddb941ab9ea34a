"""Tables: spans of records that only the edges of stretches have parted. Each gets one layout."""

import functools
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from bwzip.filters.records import find
from bwzip.filters.trial.spans import Span
from bwzip.runtime.arrays import KIB, Bytes
from bwzip.runtime.scratch import Tape

LONGEST_TABLE = 8  # In spans. Longer ones would suit data that changes less well.

_WIDEST_GAP = 16 * KIB  # Between two spans of a table.


class RecordTable(NamedTuple):
    spans: list[Span]

    @property
    def longest(self) -> Span:
        return max(self.spans, key=lambda span: span.size)

    @property
    def size(self) -> int:
        return sum(span.size for span in self.spans)

    def in_whole_records(self, origin: int, width: int) -> list[Span]:
        """Trim the spans. `origin` is the position in the frame of any one record."""
        trimmed = []
        for span in self.spans:
            start = span.start + (origin - span.position) % width
            trimmed.append(Span(span.stretch, start, span.end - (span.end - start) % width))
        return trimmed


def find_records(index: int, stretch: Bytes, most: int) -> list[Span]:
    """Return up to `most` spans of the stretch with this index."""
    found = (
        Span(index, *edges)
        for start, end in find.find_spans(stretch)
        for edges in find.cut_at_tar_headers(stretch, start, end)
    )
    return sorted(sorted(found, key=lambda span: -span.size)[:most])


def collect_tables(found: Iterable[Span], raw: Tape) -> list[RecordTable]:
    """Return the tables, the longest first."""

    @functools.lru_cache(maxsize=2)
    def widths(span: Span) -> list[int]:
        return find.guess_widths(span.read(raw))

    def goes_on(table: RecordTable, span: Span) -> bool:
        last = table.spans[-1]
        gap = span.position - last.position - last.size
        if len(table.spans) == LONGEST_TABLE or span.stretch == last.stretch or gap > _WIDEST_GAP:
            return False
        pairs = product(widths(last), widths(span))
        return any(max(pair) in (min(pair), 2 * min(pair)) for pair in pairs)  # Guesses vary.

    tables: list[RecordTable] = []
    for span in found:
        if tables and goes_on(tables[-1], span):
            tables[-1].spans.append(span)
        else:
            tables.append(RecordTable([span]))
    return sorted(tables, key=lambda table: -table.size)
