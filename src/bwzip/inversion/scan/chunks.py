"""The BWT as the rounds scan it: chunks that carry their own counts, and a mark for each row."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bwzip.inversion.scan._step import PAGE_SHIFT
from bwzip.native._counts import TILE_PAGES
from bwzip.native.counts import (
    GROUP_SHIFT,
    Alphabet,
    count_bytes,
    count_tables,
    count_tiles,
    smaller,
)
from bwzip.runtime.arrays import Array, Bytes, allocate, as_bytes, rechunk
from bwzip.runtime.job import Job

FILLER = 0  # Stands in the row of the primary index, and counts as no byte.


class Chunk(NamedTuple):
    """Rows from `origin` on. A byte's first occurrence in them leads to row `base[byte]`."""

    origin: int
    data: Bytes
    base: Array
    column: Bytes
    groups: Array
    pages: Array


class Chunks:
    """A BWT on a tape, `rows` at a time. Counting each byte in each round would be too slow."""

    def __init__(self, bwt: Iterable[Bytes], size: int, primary: int, rows: int, job: Job) -> None:
        self._rows, self._size = rows, size
        self._tape = job.tape()
        self._buffers: list[Bytes] = []
        self._largest = 0
        seen = np.zeros(256, np.int64)
        for data in rechunk(_with_filler(bwt, primary), rows):
            with job.timed("table"):
                counts = count_bytes(data)
                self._largest = max(self._largest, self._append(data, counts, seen))
                seen += counts
        if seen.sum() != size + 1:
            raise ValueError("the BWT does not have its size")
        seen[FILLER] -= 1
        self._first_rows = smaller(seen) + 1
        self.distinct_bytes = int(np.count_nonzero(seen))

    def __len__(self) -> int:
        return len(self._tape)

    def rows(self, index: int) -> int:
        return min(self._rows, self._size + 1 - index * self._rows)

    @contextlib.contextmanager
    def reading(self, index: int) -> Iterator[Chunk]:
        try:
            buffer = self._buffers.pop()
        except IndexError:
            buffer = allocate(self._largest)
        yield self._read(index, buffer)
        self._buffers.append(buffer)

    def close(self) -> None:
        self._tape.close()
        self._buffers.clear()

    def _read(self, index: int, buffer: Bytes) -> Chunk:
        stored, size = self._tape.read(index, buffer), _whole_pages(self.rows(index))
        before, column = stored[size : size + 2048].view(np.int64), stored[size + 2048 :][:256]
        tables, groups = stored[size + 2304 :], (size >> GROUP_SHIFT) + 2
        tiles = count_tiles(size, PAGE_SHIFT)
        cut = len(tables) // (8 * groups + 2 * TILE_PAGES * tiles) * 8 * groups
        return Chunk(
            index * self._rows,
            stored[:size],
            self._first_rows + before,
            column,
            tables[:cut].view(np.int64).reshape(groups, -1),
            tables[cut:].view(np.uint16).reshape(tiles, -1, TILE_PAGES),
        )

    def _append(self, data: Bytes, counts: Array, before: Array) -> int:
        if missing := _whole_pages(len(data)) - len(data):
            data = np.append(data, np.zeros(missing, np.uint8))
        alphabet = Alphabet.of(counts)
        pages, groups = count_tables(data, PAGE_SHIFT, alphabet.values)
        stored = np.concatenate([*map(as_bytes, (data, before, alphabet.column, groups, pages))])
        self._tape.append(stored)
        return len(stored)


def _whole_pages(rows: int) -> int:
    return -(-rows >> PAGE_SHIFT) << PAGE_SHIFT


def _with_filler(bwt: Iterable[Bytes], primary: int) -> Iterator[Bytes]:
    for piece in bwt:
        if 0 < primary <= len(piece):
            yield from (piece[:primary], np.full(1, FILLER, np.uint8), piece[primary:])
        else:
            yield piece
        primary -= len(piece)


class Marks:
    """The rows that a substring has read. Those beyond `memory` are rewritten in each round."""

    def __init__(self, chunks: Chunks, primary: int, memory: int, job: Job) -> None:
        self._job, rows = job, chunks.rows(0)
        words = -(-rows // 64)
        resident = min(memory // (8 * words), len(chunks))
        self._resident = allocate(resident * words, np.uint64).reshape(resident, words)
        self._old, self._new = job.tape(), job.tape()
        self.unmarked = np.array([chunks.rows(index) for index in range(len(chunks))], np.int64)
        self.unmarked[primary // rows] -= 1
        for index in range(len(chunks)):
            marked = np.ones(64 * words, np.bool_)
            marked[: chunks.rows(index)] = False
            if index == primary // rows:
                marked[primary % rows] = True
            bits = np.packbits(marked, bitorder="little").view("<u8").astype(np.uint64)
            self._resident[index : index + 1] = bits
            self.put(index, bits)
        self.end_round()

    def take(self, index: int) -> Array:
        """Return a chunk's marks, to be changed and `put` back. Chunks go in order."""
        if index < len(self._resident):
            return self._resident[index]  # type: ignore[no-any-return]
        return self._old.take(index - len(self._resident)).view(np.uint64)

    def put(self, index: int, marks: Array) -> None:
        if index >= len(self._resident):
            self._new.append(marks)

    def end_round(self) -> None:
        self._old.close()
        self._old, self._new = self._new, self._job.tape()

    def close(self) -> None:
        self._old.close()
        self._new.close()
