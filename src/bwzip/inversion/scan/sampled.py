"""The rounds from samples, which the paper's section 5 announces for pos_d.

Sample k starts a substring in slot k, except that slot 0 starts at the end of the text: there is
nothing to the left of sample 0. If the samples are *dense*, those substrings are all there are.
Each reaches the sample before its own in `step` rounds, and its position follows from its slot.
Otherwise that would take too many rounds, so others start between them, all are ranked as usual,
and the samples are only checked.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.entries import (
    ADDRESS,
    END,
    FIELDS,
    LENGTH,
    POSITION,
    ROW,
    SLOT,
    START,
    TAPE_CHUNK,
    as_entries,
    entry_size,
    entry_writer,
)
from bwzip.inversion.samples import AT_ONCE, Samples, checked_rows, misfit
from bwzip.inversion.scan.chunks import Chunks
from bwzip.inversion.scan.plan import usual_slots
from bwzip.inversion.scan.rounds import FirstSubstrings
from bwzip.runtime.arrays import Array
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.words import Word
from bwzip.runtime.workspace import Workspace

_DENSE = 4  # Up to this many times log2(n), a step is also a tolerable number of rounds.


class SampledStarts:
    """The samples of a text of `size` bytes, as the first substrings of the rounds."""

    def __init__(self, samples: Samples, size: int) -> None:
        self._step = min(samples.step, size)
        self._samples, self._size = samples._replace(step=self._step), size
        self._count = -(-size // self._step)
        self.are_dense = self._step <= _DENSE * size.bit_length()
        self.slots = self._count if self.are_dense else max(self._count, usual_slots(size))

    def first_substrings(self, chunks: Chunks, word: Word, job: Job) -> FirstSubstrings:
        headers = self._headers(chunks.primary, word)
        in_order = _sort_by_row(headers, self._count, self._size, word, job)
        stream = (as_entries(chunk, word) for chunk in in_order.drain())
        return FirstSubstrings(stream, self._count, are_replaced=not self.are_dense)

    def place_by_slot(self, pieces: Tape, word: Word, job: Job) -> Iterator[Array]:
        """Check and place the pieces of dense samples. The address of each is its slot."""
        with job.reserve(3 * min(TAPE_CHUNK, pieces.size)):
            for chunk in pieces.drain():
                placed = as_entries(chunk, word).copy()
                is_last = placed[:, ADDRESS] == 0
                lengths = np.where(is_last, (self._size - 1) % self._step + 1, self._step)
                if ((placed[:, START] != placed[:, END]) | (placed[:, LENGTH] != lengths)).any():
                    raise misfit()
                placed[:, POSITION] = np.where(is_last, self._size, placed[:, ADDRESS] * self._step)
                yield placed

    def confirm(self, ranked: Iterable[Array]) -> Iterator[Array]:
        """Pass placed pieces on, if those that began at samples are where the samples say."""
        for placed in ranked:
            sampled = placed[(placed[:, ADDRESS] > 0) & (placed[:, ADDRESS] < self._count)]
            if (sampled[:, POSITION] != sampled[:, ADDRESS] * self._step).any():
                raise misfit()
            yield placed

    def _headers(self, primary: int, word: Word) -> Iterator[Array]:
        """With no list ranking, START is free to hold the row at which a substring must end."""
        done = previous = 0
        for rows in checked_rows(self._samples, self._size, primary):
            if not done:
                rows[0] = 0  # As the end of a piece, the primary index is written so.
            headers = np.zeros((len(rows), FIELDS), word)
            headers[:, ROW], headers[:, SLOT] = rows, np.arange(done, done + len(rows))
            headers[:, START] = np.append(previous, rows[:-1]) if self.are_dense else rows
            yield headers if done else headers[1:]
            done, previous = done + len(rows), int(rows[-1])
        from_the_end = np.zeros((1, FIELDS), word)
        from_the_end[0, START] = previous if self.are_dense else 0
        yield from_the_end


def _sort_by_row(headers: Iterable[Array], count: int, size: int, word: Word, job: Job) -> Tape:
    """Distribute to ranges of rows that fit in memory, and sort each. No row may occur twice."""
    shift = max(job.free // 8 // entry_size(word), 1).bit_length() - 1
    ranges, most = (size >> shift) + 1, min(1 << shift, count)
    with Workspace(job) as space:
        unsorted = space.empty((most, FIELDS), word)
        space.reserve(most * entry_size(word) + 4 * min(AT_ONCE, count) * entry_size(word))
        space.reserve(TAPE_CHUNK)
        pool = Pool.for_ranges(space, job, job.free // 3, [ranges], count, word)
        buckets = Ranges(pool, ranges, lambda some: some[:, ROW] >> shift)
        for some in headers:
            buckets.add(some)
        writer = entry_writer(job)
        for index in range(ranges):
            if buckets.size(index) > most:
                raise misfit()
            own = buckets.gather(index, unsorted)
            order = np.argsort(own[:, ROW])
            if not np.diff(own[order, ROW]).all():
                raise misfit()
            for at in range(0, len(order), AT_ONCE):
                writer.write(own.take(order[at : at + AT_ONCE], axis=0))
        buckets.close()
        return writer.finish()
