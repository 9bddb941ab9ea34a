"""What the filters share that work on each stretch, a chunk of their input, by itself."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import TypeVar

from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import Bytes, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

T = TypeVar("T")

_COPIES = 6  # The memory of one thread, in stretches.
_LEAST_SHARE = 4096  # To save under one byte in so many is not worth another copy of the frame.


def memory(size: int, threads: int = 1) -> int:
    """What `pays` and `rewrite` reserve."""
    return (threads + 1) * _COPIES * min(size, CHUNK)


def _plan(size: int, job: Job) -> tuple[int, int]:
    threads = job.threads_within(job.free // 2, _COPIES * CHUNK)
    return threads, memory(size, threads)


def pays(saving: Callable[[Bytes], int], raw: Tape, job: Job, share: float) -> bool:
    """Say whether the bytes that each stretch would save, by estimate, add up to enough."""
    advance = job.meter(share, len(raw))

    def estimate(index: int) -> int:
        advance(1)
        return saving(raw.read(index))

    threads, needed = _plan(raw.size, job)
    with job.reserve(needed):
        return sum(job.map("filter", estimate, range(len(raw)), threads)) > raw.size // _LEAST_SHARE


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
        return Filtered(side, job.tape_of(rechunk(texts(results), CHUNK)))


def read(text: Cursor, into: Bytes) -> Bytes:
    """Fill `into` from `text`, and return it."""
    filled = 0
    for piece in text.pieces(len(into), "text"):
        into[filled : filled + len(piece)] = piece
        filled += len(piece)
    return into
