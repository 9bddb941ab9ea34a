"""Filters take out of a frame what the BWT would code badly, and describe it in side data.

interface    what every filter offers
table        the filters, in the order in which they are applied
lines/       joins lines that were folded at a fixed width
bcj/         makes the targets of calls in machine code absolute
records/     splits records of a fixed width into byte planes, or takes their differences
columns/     splits delimited text into groups of columns
trial/       what those two share: spans, and the prices by which they choose
lz77/        replaces bytes that occurred before by a length and a distance
templates/   codes databases and generated code with a model of its own
stretches    for filters that work on each MiB by itself
numbers      lists of numbers in side data
texts        the tape that hands the text to the sort
randomness   recognises a text that is not worth sorting
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from bwzip.filters.randomness import is_random
from bwzip.filters.table import FILTERS, Row
from bwzip.format.fields import Cursor
from bwzip.levels import Level
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

__all__ = ["FILTERS", "Step", "apply", "is_random", "memory", "undo", "undo_memory"]


class Step(NamedTuple):
    """One filter that was applied: its number, the size of what it left, and its side data."""

    number: int
    size: int
    side: Tape


def apply(raw: Tape, level: Level, job: Job, share: float) -> tuple[list[Step], Tape]:
    """Consume `raw`. Return the filters that pay, in the order applied, and the text to sort."""
    rows = _rows_to_try(raw.size, level)
    total_time = sum(row.time for row in rows.values())
    steps, text, dominant = [], raw, set[int]()
    for number, row in rows.items():
        size = text.size
        if size >= row.smallest and row.yields_to not in dominant:
            side, text, arranged = row.load().apply(text, level, job, share * row.time / total_time)
            if arranged > size // 2:
                dominant.add(number)
            if side is not None:
                steps.append(Step(number, text.size, side))
        else:
            job.meter(share, total_time)(row.time)
    if not rows:
        job.meter(share, 1)(1)
    return steps, text


def undo(step: Step, inner: Iterable[Bytes], size: int, job: Job, share: float) -> Iterator[Bytes]:
    """Yield the `size` bytes of which `step` left `inner`, or raise BWZError."""
    advance = job.meter(share, size)
    inner = iter(inner)
    # The stages before reserve their memory when first pulled; a history gets what they leave.
    text = Cursor(chain(iter(list(islice(inner, 1))), inner), step.size)
    side = Cursor(step.side.drain(), step.side.size)
    for chunk in FILTERS[step.number].load().undo(side, text, size, job):
        advance(len(chunk))
        yield chunk
    side.finish("side")
    text.finish("text")
    for _ in inner:  # Their last checks run when they end.
        pass


def memory(size: int, level: Level) -> int:
    """The peak of `apply` on one thread, with the frame in RAM."""
    working = (row.load().memory(size, level) for row in _rows_to_try(size, level).values())
    return size + size // 8 + max(working, default=0)


def undo_memory(numbers: Iterable[int]) -> int:
    """What the caller of `undo` reserves, to undo these filters one inside the other."""
    return sum(FILTERS[number].undo_memory for number in numbers)


def _rows_to_try(size: int, level: Level) -> dict[int, Row]:
    return {
        number: row
        for number, row in FILTERS.items()
        if level.number >= row.first_level and size >= row.smallest
    }
