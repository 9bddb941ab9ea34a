"""Filters take out of a frame what the BWT would code badly, and describe it in side data."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from bwzip.filters import addresses, lines, repeats, search
from bwzip.filters.randomness import DEFLATE_UNLESS_EVEN, is_random
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import KIB, MIB, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

__all__ = ["FILTERS", "UNDO_MEMORY", "Step", "apply", "is_random", "memory", "undo"]

LINES, REPEATS, ADDRESSES = 16, 17, 18
FILTERS = {LINES: lines.undo, REPEATS: repeats.undo, ADDRESSES: addresses.undo}
UNDO_MEMORY = 8 * MIB

_SMALLEST = KIB  # No filter can pay for its side data in less.
_LEFTOVER = 8  # Chunks of freed memory that malloc may still hold after the search.


class Step(NamedTuple):
    """One filter that was applied: its number, the size of what it left, and its side data."""

    number: int
    size: int
    side: Tape


def memory(size: int, effort: int) -> int:
    """The peak of `apply` on one thread, with the frame in RAM."""
    return size + size // 8 + search.memory(size, effort, 1)


def apply(raw: Tape, effort: int, job: Job, share: float) -> tuple[list[Step], Tape]:
    """Consume `raw`. Return the filters that pay, in the order applied, and the text to sort."""
    steps: list[Step] = []
    if raw.size < _SMALLEST:
        job.meter(share, 1)(1)
        return steps, job.tape_of(raw.drain(), DEFLATE_UNLESS_EVEN)
    for number, rewrite in (LINES, lines.apply), (ADDRESSES, addresses.apply):
        if rewritten := rewrite(raw, job, share / 8):
            raw = rewritten[1]
            steps.append(Step(number, raw.size, rewritten[0]))
    side, chunks = repeats.apply(raw, effort, job, share * 3 / 4)
    text = job.tape(DEFLATE_UNLESS_EVEN)
    threads = job.threads_within(job.free // 4, 3 * CHUNK)
    with job.reserve((3 * threads + 5 + _LEFTOVER) * min(raw.size, CHUNK)):
        for chunk in job.map("filter", text.prepare, chunks, threads):
            text.commit(chunk)
    if side is not None:
        steps.append(Step(REPEATS, text.size, side))
    return steps, text


def undo(step: Step, inner: Iterable[Bytes], size: int, job: Job, share: float) -> Iterator[Bytes]:
    """Yield the `size` bytes of which `step` left `inner`, or raise BWZError."""
    advance = job.meter(share, size)
    inner = iter(inner)
    # The stages before reserve their memory when first pulled; a history gets what they leave.
    text = Cursor(chain(iter(list(islice(inner, 1))), inner), step.size)
    side = Cursor(step.side.drain(), step.side.size)
    for chunk in FILTERS[step.number](side, text, size, job):
        advance(len(chunk))
        yield chunk
    side.finish("side")
    text.finish("text")
    for _ in inner:  # Their last checks run when they end.
        pass
