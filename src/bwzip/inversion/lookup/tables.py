"""Tables that give the successor of any row at once.

An *entry* is a byte of the BWT, below the number of times that it occurred earlier in its section.
The plain table has an entry for every place of the BWT. The packed table is slower, and about a
seventh of the size: a *cell* of 128 places holds few distinct bytes, and has one entry for each,
which holds for the cell's middle. Each half has bit planes that say which entry a place belongs to.

cell   planes of the first half, entries, planes of the second half
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from bwzip.inversion.lookup import _chains as _lookup
from bwzip.inversion.lookup._chains import CELL_SIZE, SECTION_SHIFT
from bwzip.native.counts import smaller
from bwzip.runtime.arrays import Array, Bytes, allocate, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_SECTION = 1 << SECTION_SHIFT
_MOST_WORDS = 1 << 29  # The directory has three bits for the number of planes.


class Table(NamedTuple):
    size: int
    primary: int
    words: Array
    directory: Array  # Where each cell starts, and the last ends. The plain table has none.
    bases: Array  # For each section, the row that each byte first leads to.


def plain_table(bwt: Iterable[Bytes], size: int, primary: int, job: Job) -> Table:
    bwt = iter(bwt)
    bwt = chain(iter([*islice(bwt, 1)]), bwt)  # A size that is only claimed gets no table.
    words, done = empty(size, np.uint32), 0
    entries = np.tile(np.arange(256, dtype=np.uint32), (-(-size // _SECTION), 1))
    for piece in _of_size(bwt, size):
        with job.timed("table"):
            while len(piece):
                part = piece[: _SECTION - done % _SECTION]
                _lookup.fill_plain(part, words[done:], entries[done // _SECTION])
                piece, done = piece[len(part) :], done + len(part)
    return Table(size, primary, words, allocate(0, np.uint32), _bases(entries >> 8))


class Measured(NamedTuple):
    """A BWT, and the layout of its packed table, which is complete only if the table `fits`."""

    bwt: Tape
    starts: list[int]  # The word at which each chunk's cells start, and the last end.
    fits: bool

    @property
    def memory(self) -> int:
        return 4 * (self.starts[-1] + _listed(self.bwt.size))


def measure(bwt: Iterable[Bytes], size: int, limit: int, job: Job) -> Measured:
    tape, starts = job.tape(), [0]
    most = min(limit // 4, _MOST_WORDS) - _listed(size)
    for chunk in rechunk(_of_size(bwt, size), CHUNK):
        with job.timed("table"):
            if starts[-1] <= most:
                starts.append(starts[-1] + _lookup.measure_packed(_whole_cells(chunk)))
            tape.append(chunk)
    return Measured(tape, starts, starts[-1] <= most)


def packed_table(measured: Measured, primary: int, job: Job, threads: int) -> Table:
    """Consume what `measure` has made. Threads take a section each, and need a chunk of memory."""
    bwt, starts, _ = measured
    words, directory = np.split(empty(measured.memory // 4, np.uint32), starts[-1:])

    def fill(first: int) -> Array:
        buffer, entries = empty(min(CHUNK, bwt.size)), np.arange(256, dtype=np.uint32)
        for index in range(first, min(first + _SECTION // CHUNK, len(bwt))):
            chunk = bwt.take(index, buffer)
            cells, listed = _whole_cells(chunk), directory[index * CHUNK // CELL_SIZE :]
            _lookup.fill_packed(cells, words, starts[index], listed, entries)
            entries[chunk[-1]] -= len(cells) - len(chunk) << 8
        return entries >> 8

    counts = np.stack([*job.map("table", fill, range(0, len(bwt), _SECTION // CHUNK), threads)])
    bwt.close()
    directory[-1] = starts[-1] << 3
    return Table(bwt.size, primary, words, directory, _bases(counts))


def _listed(size: int) -> int:
    return -(-size // CELL_SIZE) + 1


def _whole_cells(chunk: Bytes) -> Bytes:
    return np.pad(chunk, (0, missing), "edge") if (missing := -len(chunk) % CELL_SIZE) else chunk


def _bases(counts: Array) -> Array:
    counts = counts.astype(np.int64)
    bases: Array = np.cumsum(counts, axis=0) - counts + smaller(counts.sum(axis=0)) + 1
    return bases


def _of_size(bwt: Iterable[Bytes], size: int) -> Iterator[Bytes]:
    for piece in bwt:
        size -= len(piece)
        if size < 0:
            break
        yield piece
    if size:
        raise ValueError("the BWT does not have its size")
