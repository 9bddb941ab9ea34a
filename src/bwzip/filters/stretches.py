"""What the filters share that work on each stretch, a MiB of their input, by itself.

Such a filter reads the frame twice: `survey` finds what it would change, and if that pays,
`rewrite` changes it. A stretch is a chunk of the tape.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain
from typing import TypeVar

from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor
from bwzip.format.filters import STRETCH
from bwzip.runtime.arrays import Array, Bytes, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.tape_writer import write_tape

T = TypeVar("T")

_COPIES = 6  # The memory of one thread, in stretches.
_BATCH = 4  # To survey one stretch takes about as long as to hand it to a thread.
_LEAST_SHARE = 4096  # To save under one byte in so many is not worth another copy of the frame.


def memory(size: int, threads: int = 1) -> int:
    """What `survey` and `rewrite` reserve."""
    return (threads + 1) * _COPIES * min(size, STRETCH)


def _plan(size: int, job: Job) -> tuple[int, int]:
    threads = job.threads_within(job.free // 2, _COPIES * STRETCH)
    return threads, memory(size, threads)


def survey(
    find: Callable[[Bytes], Array], saving: str, raw: Tape, job: Job, share: float
) -> Tape | None:
    """Return a tape with what `find` gives for each stretch, or None if that saves too little.

    The field named `saving` has about how many bytes each item that was found would save.
    """
    advance = job.meter(share, len(raw))
    found, saved = job.tape(), 0
    threads, needed = _plan(raw.size, job)

    def find_in_batch(start: int) -> list[Array]:
        return [find(raw.read(index)) for index in range(len(raw))[start : start + _BATCH]]

    results = job.map("filter", find_in_batch, range(0, len(raw), _BATCH), threads)
    with job.reserve(needed), closing(results):
        for items in chain.from_iterable(results):
            found.append(items)
            saved += int(items[saving].sum())
            advance(1)
    if saved > raw.size // _LEAST_SHARE:
        return found
    found.close()
    return None


def rewrite(
    work: Callable[[T], tuple[bytes, Bytes]], items: Iterable[T], size: int, job: Job
) -> Filtered:
    """Collect the side data and the text that `work` makes of each stretch of `size` bytes."""
    side = job.tape()
    threads, needed = _plan(size, job)

    def texts(results: Iterable[tuple[bytes, Bytes]]) -> Iterator[Bytes]:
        for fields, text in results:
            side.append(as_bytes(fields))
            yield text

    with job.reserve(needed), closing(job.map("filter", work, items, threads)) as results:
        return Filtered(side, write_tape(texts(results), job))


def count(size: int) -> int:
    return -(-size // STRETCH)


def sizes(size: int) -> Iterator[int]:
    """Yield the size of each stretch of an output of `size` bytes."""
    for start in range(0, size, STRETCH):
        yield min(STRETCH, size - start)


def read(text: Cursor, into: Bytes) -> Bytes:
    """Fill `into` from `text`, and return it."""
    filled = 0
    for piece in text.pieces(len(into), "text"):
        into[filled : filled + len(piece)] = piece
        filled += len(piece)
    return into
