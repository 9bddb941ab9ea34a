"""Tables that give the lf of any row at once. links.py describes the links in them.

The *plain* table has a link for every place of the BWT. The *packed* table is slower, and for text
about a seventh of the size. Ranks count from the start of a *section* of 2**23 places.
"""

from collections.abc import Iterable
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from bwzip.inversion import links
from bwzip.inversion._links import fill_plain
from bwzip.inversion.checks import of_size
from bwzip.inversion.links import Cells
from bwzip.inversion.lookup._chains import SECTION_SHIFT
from bwzip.native.counts import smaller
from bwzip.runtime.arrays import Array, Bytes, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.runtime.workspace import Workspace

_SECTION = 1 << SECTION_SHIFT
_WORD_BYTES = 4


class LfTable(NamedTuple):
    size: int
    primary: int
    words: Array  # The links, or the cells that they are packed in.
    directory: Array | None  # Of the cells.
    bases: Array  # For each section, the lf of each byte value's first place.


def plain_memory(size: int) -> int:
    return _WORD_BYTES * size


def plain_table(
    bwt: Iterable[Bytes], size: int, primary: int, space: Workspace, job: Job
) -> LfTable:
    space.reserve(plain_memory(size))  # Now, so that the source of `bwt` plans with what is left.
    bwt = iter(bwt)
    bwt = chain(iter([*islice(bwt, 1)]), bwt)  # A size that is only claimed gets no table.
    words, done = empty(size, np.uint32), 0
    next_links = np.tile(links.first_links(), (-(-size // _SECTION), 1))
    for rest in of_size(bwt, size):
        with job.timed("table"):
            while len(rest):
                part = rest[: _SECTION - done % _SECTION]
                fill_plain(part, words[done:], next_links[done // _SECTION])
                rest, done = rest[len(part) :], done + len(part)
    return LfTable(size, primary, words, None, _bases(links.counts_of(next_links)))


class Measured(NamedTuple):
    """A BWT, and the layout of its packed table, which is complete only if the table `fits`."""

    bwt: Tape
    starts: list[int]  # The word at which each chunk's cells start, and the last end.
    fits: bool


def measure(bwt: Iterable[Bytes], size: int, limit: int, job: Job) -> Measured:
    """Put the BWT on a tape, and find out whether its packed table fits in `limit` bytes."""
    tape, starts = job.tape(), [0]
    most = min(limit // _WORD_BYTES, links.MOST_WORDS) - links.packed_words(size, 0)
    with job.reserve(2 * min(CHUNK, size)):
        for chunk in rechunk(of_size(bwt, size), CHUNK):
            with job.timed("table"):
                if starts[-1] <= most:
                    starts.append(starts[-1] + links.cell_words(chunk))
                tape.append(chunk)
    return Measured(tape, starts, starts[-1] <= most)


def packed_table(measured: Measured, primary: int, space: Workspace, job: Job) -> LfTable:
    """Consume what `measure` has made. Each thread takes a section at a time."""
    bwt, starts, _ = measured
    cells = Cells.within(space.empty(links.packed_words(bwt.size, starts[-1]), np.uint32), bwt.size)
    chunks_per_section = _SECTION // CHUNK

    def fill(first: int) -> Array:
        buffer, next_links = empty(min(CHUNK, bwt.size)), links.first_links()
        for index in range(first, min(first + chunks_per_section, len(bwt))):
            cells.fill(bwt.take(index, buffer), index * CHUNK, starts[index], next_links)
        return links.counts_of(next_links)

    each = 2 * min(CHUNK, bwt.size)  # The buffer, and the last chunk padded to whole cells.
    threads = job.threads_within(job.free // 2, each)
    with job.reserve(threads * each):
        sections = range(0, len(bwt), chunks_per_section)
        counts = np.stack([*job.map("table", fill, sections, threads)])
    bwt.close()
    cells.finish()
    return LfTable(bwt.size, primary, cells.words, cells.directory, _bases(counts))


def _bases(counts: Array) -> Array:
    """Take the byte counts of each section."""
    in_earlier_sections = np.cumsum(counts, axis=0) - counts
    bases: Array = 1 + smaller(counts.sum(axis=0)) + in_earlier_sections
    return bases
