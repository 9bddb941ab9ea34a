"""Spans that a filter rewrites, each within one stretch. The bytes between them stay as they are.

side    for each stretch: span_count, (span_gap, span_size, the filter's own fields)...
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from bwzip.filters import stretches
from bwzip.filters.interface import Filtered
from bwzip.filters.trial import novelty
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import STRETCH
from bwzip.format.tables import MAX_TABLE_SPANS
from bwzip.runtime.arrays import Array, Bytes, empty, join
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

T = TypeVar("T")
R = TypeVar("R")

_MOST_SPANS = 1 << 13  # In a frame, unless it has more stretches. This bounds their memory.
_SPAN_MEMORY = 1024  # The Python objects that describe one.
_STRETCHES_READ = 3  # At once by one thread of a trial, if the frame is on disk.
_LEAST_SAVING = 32  # Bytes. About what the step and the fields of a span cost.
_LEAST_SHARE = 4096  # To save under one byte in so many is not worth another copy of the frame.


class Span(NamedTuple):
    stretch: int
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def position(self) -> int:
        """Of its start, in the frame."""
        return self.stretch * STRETCH + self.start

    def read(self, raw: Tape) -> Bytes:
        return raw.read(self.stretch)[self.start : self.end]


class SpanLayout(Protocol):
    def rewrite(self, data: Bytes, /) -> tuple[bytes, Bytes] | None:
        """Return the side data and the text for the bytes of a span, or None to leave them."""


class SpanPlan(NamedTuple):
    spans: list[Span]
    layout: SpanLayout
    saving: int  # In bits. The plan is dropped unless this is above 0.


class Trial(NamedTuple):
    """A filter's look at its input, which it only reads, on as many threads as memory allows."""

    raw: Tape
    job: Job
    threads: int
    share: float  # Of the job's progress.

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        return list(self.job.map("filter", work, items, self.threads))

    def survey(self, look: Callable[[int, Bytes, int], list[T]]) -> list[T]:
        """Return all that `look` finds, given each stretch's index, bytes, and most spans."""
        advance, most = self.job.meter(self.share, len(self.raw)), _most_spans(len(self.raw))

        def work(index: int) -> list[T]:
            advance(1)
            return look(index, self.raw.read(index), most)

        return list(chain.from_iterable(self.map(work, range(len(self.raw)))))

    def fingerprints(self, groups: Iterable[list[Span]], near: int) -> list[Array]:
        """Return those of each group of one or more spans, as in `novelty.fingerprints`."""
        raw = self.raw

        def work(spans: list[Span]) -> Array:
            found = [novelty.fingerprints(span.read(raw), near, raw.size) for span in spans]
            return np.concatenate(found)

        return self.map(work, groups)


# Reads a span's fields from the side data and its bytes from the text, and fills the array.
Restore: TypeAlias = Callable[[Cursor, Cursor, Bytes, Job], None]


def apply(
    plan: Callable[[Trial], list[SpanPlan]], raw: Tape, each: int, job: Job, share: float
) -> Filtered:
    """Run a trial that needs `each` bytes for every thread, and carry out the plans that pay."""
    with job.reserve(_memory_of_spans(raw.size)):
        threads = job.threads_within(job.free // 2, _memory_of_trial(raw.size, each, 1))
        with job.reserve(_memory_of_trial(raw.size, each, threads)):
            plans = [made for made in plan(Trial(raw, job, threads, share)) if made.saving > 0]
        if sum(made.saving for made in plans) // 8 <= _LEAST_SAVING + raw.size // _LEAST_SHARE:
            return Filtered(None, raw)
        return rewrite(raw, plans, job)


def rewrite(raw: Tape, plans: Iterable[SpanPlan], job: Job) -> Filtered:
    """Consume `raw`, and arrange each span of the plans by its layout."""
    layouts: defaultdict[int, dict[Span, SpanLayout]] = defaultdict(dict)  # By stretch.
    for made in plans:
        for span in made.spans:
            layouts[span.stretch][span] = made.layout

    def work(item: tuple[int, Bytes]) -> tuple[bytes, Bytes]:
        index, stretch = item
        return _rewrite_stretch(stretch, layouts.get(index, {}))

    filtered = stretches.rewrite(work, enumerate(raw.drain()), raw.size, job)
    return filtered._replace(arranged=sum(span.size for each in layouts.values() for span in each))


def _rewrite_stretch(stretch: Bytes, layouts: dict[Span, SpanLayout]) -> tuple[bytes, Bytes]:
    fields: list[bytes] = []
    texts: list[Bytes] = []
    position = 0
    for span in sorted(layouts):
        if rewritten := layouts[span].rewrite(stretch[span.start : span.end]):
            side, text = rewritten
            fields.append(varint(span.start - position) + varint(span.size) + side)
            texts += stretch[position : span.start], text
            position = span.end
    text = join([*texts, stretch[position:]], len(stretch)) if texts else stretch
    return b"".join([varint(len(fields)), *fields]), text


def undo(side: Cursor, text: Cursor, size: int, job: Job, restore: Restore) -> Iterator[Bytes]:
    """Yield the `size` bytes that `rewrite` was given, a stretch at a time."""
    for base in range(0, size, STRETCH):
        stretch, end = empty(min(STRETCH, size - base)), 0
        for _ in range(side.varint("span_count", 0, MAX_TABLE_SPANS)):
            start = end + side.varint("span_gap", 0, len(stretch) - end)
            stretches.read(text, stretch[end:start])
            end = start + side.varint("span_size", 1, len(stretch) - start)
            restore(side, text, stretch[start:end], job)
        stretches.read(text, stretch[end:])
        yield stretch


def memory(size: int, each: int) -> int:
    """What `apply` reserves on one thread."""
    return _memory_of_spans(size) + max(_memory_of_trial(size, each, 1), stretches.memory(size))


def _memory_of_spans(size: int) -> int:
    stretch_count = size // STRETCH + 1
    return stretch_count * _most_spans(stretch_count) * _SPAN_MEMORY


def _memory_of_trial(size: int, each: int, threads: int) -> int:
    return threads * (each + _STRETCHES_READ * min(size, STRETCH)) + novelty.memory(size)


def _most_spans(stretch_count: int) -> int:
    """In one stretch."""
    return min(max(_MOST_SPANS // stretch_count, 1), MAX_TABLE_SPANS)


def spread(first: int, last: int, count: int) -> Array:
    """Return the middles of `count` equal parts of the range from `first` to `last`."""
    return first + (2 * np.arange(count, dtype=np.int64) + 1) * (last - first) // (2 * count)
