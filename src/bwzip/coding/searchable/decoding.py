"""Decodes a whole searchable frame, and proves all that a query would believe.

The counts are compared with the BWT as it is decoded, the marks with the samples that point to
them, and the outline with the text. The inversion proves that each mark is in its right place.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bwzip.coding.searchable._reading import ChunkCounts, PageGroup
from bwzip.coding.searchable.outline import Outliner
from bwzip.coding.searchable.parts import group_part
from bwzip.coding.searchable.preamble import Directory, DirectoryReader, Preamble
from bwzip.coding.searchable.samples import places_of, rows_by_position
from bwzip.errors import BWZError
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import MIB, Array, Bytes, allocate, as_bytes, empty, rechunk
from bwzip.runtime.job import Job, ending
from bwzip.runtime.scratch import CHUNK

_SAMPLES_MEMORY = MIB // 2  # For the samples of two chunks, and for checking them.


class _DecodedChunk(NamedTuple):
    directory: Directory
    bwt: Bytes
    marks: Array
    sample_groups: Array
    line_feeds: Array
    lines_before: list[int]  # For each group.


class SearchableDecoder:
    """Take `bwt`, then `rows`, and pass the text through `confirm`. `cursor` is after `stage`."""

    def __init__(self, cursor: Cursor, size: int, checksums: bytes, job: Job) -> None:
        self._cursor, self._job = cursor, job
        self.preamble = Preamble.read(cursor, size, checksums)
        self._layout = self.preamble.layout
        self._code = self.preamble.build_code()
        self._directories = DirectoryReader(self.preamble)
        self._marks = job.tape()  # With a chunk for each of the frame's.
        self._sample_groups = job.tape()
        self._line_feeds = job.tape()

    @property
    def memory(self) -> int:
        """What one thread needs for `bwt`: a chunk in and out, and the result before."""
        largest, places = int(self.preamble.chunk_sizes.max()), self.preamble.places_in(0)
        return largest + 2 * (places + 8 * self._most_marks(largest, places)) + _SAMPLES_MEMORY

    @property
    def piece_memory(self) -> int:
        """What is held from start to end: the latest piece of the BWT, and later of the text."""
        return max(self.preamble.places_in(0), min(CHUNK, self.preamble.size))

    def bwt(self, share: float) -> Iterator[Bytes]:
        job, size, layout = self._job, self.preamble.size, self._layout
        advance = job.meter(share, size)
        counts, lines = np.zeros(256, np.int64), 0
        threads = min(job.threads_within(job.free // 2, self.memory), layout.chunks(size))
        coded = map(self._read_chunk, range(layout.chunks(size)))
        results = job.map("decode", lambda parts: self._decode_chunk(*parts), coded, threads)
        with job.reserve(threads * self.memory), ending(results):
            for chunk in results:
                if not np.array_equal(chunk.directory.before, counts):
                    raise BWZError("counts do not match the BWT")
                counts += chunk.directory.within
                lines = self._check_lines_before(chunk, lines)
                self._marks.append(chunk.marks)
                self._sample_groups.append(chunk.sample_groups)
                self._line_feeds.append(chunk.line_feeds)
                advance(len(chunk.bwt))
                yield chunk.bwt
                del chunk  # It must not outlast its reservation.
        if not np.array_equal(counts, self.preamble.totals):
            raise BWZError("counts do not match the BWT")
        if self._marks.size != 8 * (layout.samples(size) - 1):
            raise BWZError("marks do not name each sample once")

    def rows(self) -> Iterator[Array]:
        """Yield the row of each sampled position, in their order."""
        primary, size = self.preamble.primary, self.preamble.size
        stated = Cursor(self._sample_groups.drain(), self._sample_groups.size)
        for rows in rows_by_position(self._marks, primary, size, self._layout, self._job):
            groups = stated.read(4 * len(rows), "mark_group").view(np.uint32)
            if not np.array_equal(groups, places_of(rows, primary) >> self._layout.group_shift):
                raise BWZError("mark_group is not the group of its sample's mark")
            yield rows

    def confirm(self, text: Iterable[Bytes]) -> Iterator[Bytes]:
        """Pass on the text while it fits the outline, whose tape is complete once that begins."""
        outliner, stated = Outliner(self._layout), None
        for piece in rechunk(text, min(CHUNK, self.preamble.size)):
            stated = stated or Cursor(self._line_feeds.drain(), self._line_feeds.size)
            counted = as_bytes(outliner.add(piece))
            if not np.array_equal(counted, stated.read(len(counted), "line_feeds")):
                raise BWZError("line_feeds do not match the text")
            if not stated.left and outliner.landmarks != self.preamble.landmarks:
                raise BWZError("first_zero, first_bytes or last_bytes does not match the text")
            yield piece

    def _read_chunk(self, number: int) -> tuple[int, Directory, list[bytes]]:
        part = self._cursor.read(self._directories.size(number), "directory").tobytes()
        directory = self._directories.read(number, part)
        sizes = directory.group_sizes.tolist()
        return number, directory, [self._cursor.read(size, "group").tobytes() for size in sizes]

    def _decode_chunk(self, number: int, directory: Directory, parts: list[bytes]) -> _DecodedChunk:
        layout, size = self._layout, self.preamble.places_in(number)
        chunk_counts = ChunkCounts(self._code, directory.before, directory.within)
        bwt, counts = empty(size), directory.before.copy()
        marks, listed = allocate(self._most_marks(sum(map(len, parts)), size), np.uint64), 0
        sample_groups = np.empty(layout.samples(size), np.uint32)
        line_feeds, lines_before = np.empty(layout.samples(size), np.uint16), []
        for index, part in enumerate(parts):
            first, group_number = (
                index * layout.group_size,
                layout.groups(number * layout.chunk_size) + index,
            )
            self.preamble.checks.confirm(group_part(group_number), part)
            group, sample = PageGroup(chunk_counts, group_number, part), layout.samples(first)
            listed += group.decode(bwt, first, counts, marks[listed:])
            lines_before.append(group.read_samples(sample_groups[sample:], line_feeds[sample:]))
        if not np.array_equal(counts, directory.before + directory.within):
            raise BWZError("counts do not match the BWT")
        return _DecodedChunk(
            directory, bwt, marks[:listed], sample_groups, line_feeds, lines_before
        )

    def _most_marks(self, coded_size: int, places: int) -> int:
        number_bits = (self._layout.samples(self.preamble.size) - 1).bit_length()
        return min(places, 8 * coded_size // (1 + self._layout.sample_shift + number_bits))

    def _check_lines_before(self, chunk: _DecodedChunk, lines: int) -> int:
        """`lines` is the number of line feeds before the chunk. Return that after it."""
        totals = lines + np.append(0, np.cumsum(chunk.line_feeds, dtype=np.int64))
        in_group = self._layout.samples(self._layout.group_size)
        if totals[:-1:in_group].tolist() != chunk.lines_before:
            raise BWZError("lines_before does not match the line_feeds before it")
        return int(totals[-1])
