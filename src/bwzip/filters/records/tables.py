"""Tables: spans of records that only the edges of stretches have parted. Each gets one layout."""

import functools
import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bwzip.filters.records import find
from bwzip.filters.records.predictor import Predictor
from bwzip.filters.trial.spans import Span
from bwzip.runtime.arrays import KIB, Bytes
from bwzip.runtime.scratch import Tape

LONGEST_TABLE = 8  # In spans. Longer ones would suit data that changes less well.

_WIDEST_GAP = 16 * KIB  # Between two spans of a table.
_LEAST_PIECES = 4  # Of a sample.


class RecordTable(NamedTuple):
    spans: list[Span]

    @property
    def longest(self) -> Span:
        return max(self.spans, key=lambda span: span.size)

    @property
    def size(self) -> int:
        return sum(span.size for span in self.spans)

    def samples(
        self, raw: Tape, origin: int, width: int, size: int, predictors: Sequence[Predictor]
    ) -> list[Bytes]:
        """Return, for each predictor, about `size` bytes of residuals of the same whole records.

        `origin` is the position in the frame of any one record.
        """
        pieces = -(-_LEAST_PIECES // len(self.spans))
        parts = []
        for span in self.spans:
            records = whole_records(span, origin, width).read(raw)
            share = size * span.size // self.size
            parts.append([each.sample(records, width, share, pieces) for each in predictors])
        return [np.concatenate(sample) for sample in zip(*parts, strict=True)]


def whole_records(span: Span, origin: int, width: int) -> Span:
    start = span.start + (origin - span.position) % width
    return Span(span.stretch, start, span.end - (span.end - start) % width)


def find_records(index: int, stretch: Bytes, most: int) -> list[Span]:
    """Return up to `most` spans of the stretch with this index."""
    found = (
        Span(index, *edges)
        for start, end in find.find_spans(stretch)
        for edges in find.cut_at_tar_headers(stretch, start, end)
    )
    return sorted(heapq.nlargest(most, found, key=lambda span: span.size))


def collect_tables(found: Iterable[Span], raw: Tape) -> list[RecordTable]:
    """Return the tables, the longest first."""

    @functools.lru_cache(maxsize=2)
    def width(span: Span) -> int:
        return find.guess_width(span.read(raw))

    def goes_on(table: RecordTable, span: Span) -> bool:
        last = table.spans[-1]
        gap = span.position - last.position - last.size
        if len(table.spans) == LONGEST_TABLE or span.stretch == last.stretch or gap > _WIDEST_GAP:
            return False
        narrow, wide = sorted((width(last), width(span)))
        return wide in (narrow, 2 * narrow)  # Guesses vary so much.

    tables: list[RecordTable] = []
    for span in found:
        if tables and goes_on(tables[-1], span):
            tables[-1].spans.append(span)
        else:
            tables.append(RecordTable([span]))
    return sorted(tables, key=lambda table: -table.size)
