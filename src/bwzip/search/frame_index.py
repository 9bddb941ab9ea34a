"""One searchable frame as an FM-index.

All queries rest on the LF mapping, which leads from the row of a suffix to that of the suffix one
byte longer. Backward search applies it to a range of rows, for each byte of a pattern. A *walk*
applies it again and again to one row, which reads the text backwards until it meets a sample.

Every part is checked before it is used. Whatever a forged part says, rows are checked to lie in the
frame and every walk has a bound.
"""

import bisect
import contextlib
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from bwzip.coding.searchable._reading import ChunkCounts, PageGroup
from bwzip.coding.searchable.parts import directory_part, group_part
from bwzip.coding.searchable.preamble import DirectoryReader, Preamble
from bwzip.container.peeking import Body, ListedFrame
from bwzip.container.reader import locate
from bwzip.errors import BWZError
from bwzip.format.checksums import checksums_size
from bwzip.format.constants import CHECKSUM_SIZE
from bwzip.format.fields import Cursor
from bwzip.format.searchable import LINE_FEED
from bwzip.runtime.arrays import KIB, Bytes, as_bytes
from bwzip.search.scanning import Pattern
from bwzip.search.shared_file import Cache, SharedFile

_PREAMBLE_READ = 2 * KIB  # Its size is not known before its first bytes are.
_OBJECTS_MEMORY = 16 * KIB  # Of a preamble's arrays and lists, or a directory's.


class Located(NamedTuple):
    """A position, and the bytes between the sample before it and itself."""

    position: int
    preceding: bytes


class _OpenChunk(NamedTuple):
    counts: ChunkCounts
    group_starts: list[int]  # In the file. One more marks the end.


class FrameIndex:
    """Positions count from the start of the frame."""

    def __init__(self, frame: ListedFrame, body: Body, file: SharedFile, cache: Cache) -> None:
        self.frame, self._file, self._cache = frame, file, cache
        after_stage, end = body.position + checksums_size(frame.size) + 1, body.position + body.size
        with self._blaming():
            cursor = Cursor(self._pieces(after_stage), max(end - after_stage, 0))
            preamble = Preamble.read(cursor, frame.size, file.read_at(body.position, CHECKSUM_SIZE))
            self._code = preamble.build_code()
        self.size, self.layout, self.landmarks = frame.size, preamble.layout, preamble.landmarks
        self.line_feeds = int(preamble.totals[LINE_FEED])
        self.memory = preamble.code_memory + 16 * len(preamble.chunk_sizes) + 2 * _OBJECTS_MEMORY
        self._primary, self._checks = preamble.primary, preamble.checks
        self._groups_in_chunk = self.layout.groups(self.layout.chunk_size)
        self._directories = DirectoryReader(preamble)
        self._chunk_starts = end - np.cumsum(preamble.chunk_sizes[::-1])[::-1]
        # The first row of the suffixes that start with each byte: the paper's C, and row 0.
        self._first_rows = list(accumulate(preamble.totals.tolist(), initial=1))

    def search(self, pattern: Pattern, most_steps: int) -> list[range] | None:
        """Return the rows of the suffixes that start with `pattern`, or None after `most_steps`.

        There is one range at most for each spelling of the pattern in upper and lower case.
        """
        if len(pattern.text) > self.size:
            return []
        ranges = [range(self.size + 1)]
        with self._blaming():
            for byte in reversed(pattern.text):
                cases = {byte, bytes([byte]).upper()[0]} if pattern.ignores_case else {byte}
                most_steps -= 2 * len(ranges) * len(cases)
                if most_steps < 0:
                    return None
                extended = (self._extend(rows, case) for case in cases for rows in ranges)
                if not (ranges := [rows for rows in extended if rows]):
                    break
        return ranges

    def locate(self, row: int) -> Located:
        """Walk from a row to the sample before it."""
        preceding = bytearray()
        with self._blaming():
            for _ in range(self.layout.step):
                if row == self._primary:
                    return Located(len(preceding), bytes(preceding[::-1]))
                byte, row, sample = self._step(row)
                if sample and (position := sample * self.layout.step + len(preceding)) < self.size:
                    return Located(position, bytes(preceding[::-1]))
                preceding.append(byte)
            raise BWZError("a walk does not meet its mark")

    def read(self, start: int, end: int) -> bytes:
        """Walk back from the first sample at or after `end`, for 0 <= start <= end <= size."""
        first_bytes, last_bytes, _ = self.landmarks
        if end <= len(first_bytes):
            return first_bytes[start:end]
        if start >= (before_last := self.size - len(last_bytes)):
            return last_bytes[start - before_last : end - before_last]
        sample, text = self.layout.samples(end), bytearray()
        with self._blaming():
            row = self._row_of(sample)
            for _ in range(min(sample * self.layout.step, self.size) - start):
                byte, row, _ = self._step(row)
                text.append(byte)
        return bytes(text[::-1][: end - start])

    def lines_before(self, position: int) -> int:
        """The number of line feeds before a sampled position, or before the end."""
        if not 0 < position < self.size:
            return self.line_feeds if position else 0
        with self._blaming():
            return self._sample(position >> self.layout.sample_shift)[1]

    def last_passage_with_line_feed(self, end: int) -> int | None:
        """Return its start, among the passages before `end`, which is sampled or is the size."""
        if not (lines := self.lines_before(end)):
            return None
        starts = range(0, end, self.layout.step)
        if self.lines_before(starts[-1]) < lines:  # Most lines are short.
            return starts[-1]
        return starts[bisect.bisect_left(starts, lines, key=self.lines_before) - 1]

    def first_passage_with_line_feed(self, start: int) -> int:
        """Return its end, among the passages from the sampled `start` on, or else the size."""
        lines, ends = self.lines_before(start), range(start, self.size, self.layout.step)[1:]
        if ends and self.lines_before(ends[0]) > lines:
            return ends[0]
        index = bisect.bisect_right(ends, lines, key=self.lines_before)
        return ends[index] if index < len(ends) else self.size

    def _extend(self, rows: range, byte: int) -> range:
        """The step of backward search: put a byte in front of the suffixes in `rows`."""
        first, limit = self._first_rows[byte : byte + 2]
        if len(rows) > self.size or first == limit:
            return range(first, limit)
        start, stop = first + self._rank(byte, rows.start), first + self._rank(byte, rows.stop)
        if not first <= start <= stop <= limit or stop - start > len(rows):
            raise BWZError("counts do not match the BWT")
        return range(start, stop)

    def _rank(self, byte: int, row: int) -> int:
        """The rank query: how often a byte precedes the suffixes of the rows before `row` > 0."""
        place = row - (row > self._primary)
        number = (place - 1) >> self.layout.group_shift
        return self._group(number).rank(byte, place - (number << self.layout.group_shift))

    def _step(self, row: int) -> tuple[int, int, int]:
        """Return the byte before a row's suffix, the row by the LF mapping, and its own mark."""
        if row == self._primary or not 0 <= row <= self.size:
            raise BWZError("counts do not match the BWT")
        place, shift = row - (row > self._primary), self.layout.group_shift
        byte, rank, sample = self._group(place >> shift).step(place & (1 << shift) - 1)
        return byte, self._first_rows[byte] + rank, sample

    def _row_of(self, sample: int) -> int:
        """The row of a sample above 0. One more than the last stands for the empty suffix."""
        if sample == self.layout.samples(self.size):
            return 0
        number = self._sample(sample)[0]
        exists = number < self.layout.groups(self.size)
        if not exists or (place := self._group(number).find_mark(sample)) < 0:
            raise BWZError("mark_group is not the group of its sample's mark")
        place += number << self.layout.group_shift
        return place + (place >= self._primary)

    def _sample(self, sample: int) -> tuple[int, int]:
        number, index = divmod(sample, self.layout.samples(self.layout.group_size))
        return self._group(number).sample(index)

    def _group(self, number: int) -> PageGroup:
        key = self.frame.place.number, group_part(number)
        group: PageGroup | None = self._cache.items.get(key)
        if group is None:
            chunk_number, index = divmod(number, self._groups_in_chunk)
            counts, starts = self._chunk(chunk_number)
            part = self._file.read_at(starts[index], starts[index + 1] - starts[index])
            group = PageGroup(counts, number, self._checks.confirm(key[1], part))
            self._cache.add(key, group, len(part))
        return group

    def _chunk(self, number: int) -> _OpenChunk:
        key = self.frame.place.number, directory_part(number)
        chunk: _OpenChunk | None = self._cache.items.get(key)
        if chunk is None:
            start, size = int(self._chunk_starts[number]), self._directories.size(number)
            before, within, sizes = self._directories.read(number, self._file.read_at(start, size))
            starts = list(accumulate(sizes.tolist(), initial=start + size))
            chunk = _OpenChunk(ChunkCounts(self._code, before, within), starts)
            self._cache.add(key, chunk, _OBJECTS_MEMORY // 4)
        return chunk

    def _pieces(self, position: int) -> Iterator[Bytes]:
        while piece := self._file.read_at(position, _PREAMBLE_READ):
            yield as_bytes(piece)
            position += len(piece)
        raise BWZError("preamble is cut short")

    @contextlib.contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except BWZError as error:
            raise locate(error, self.frame.place) from None
