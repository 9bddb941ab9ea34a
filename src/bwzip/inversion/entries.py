"""The records of the inversion. Each has four words, of 32 bits where the text allows.

header    row, slot, start, born       a growing substring, which reads its next byte in `row`
piece     cell, length, start, end     a finished one: it grew from row `start` up to row `end`
member    cell, length, parent, offset a piece within a merged piece
placed    cell, length, position, 0    a piece that ends just before `position` in the text
fragment  position, size and bytes     a part of a piece, on its way to its window of the text

Substrings grow leftwards, so the first starts at row 0, the empty suffix. The last ends at the
primary index, which is written as row 0 too. A cell tells where a piece's bytes were logged.
"""

from typing import Any, TypeAlias

import numpy as np

from bwzip.runtime.arrays import KIB, Array, Bytes, allocate
from bwzip.runtime.job import Job

Word: TypeAlias = type[np.unsignedinteger[Any]]

ROW, SLOT, BORN = 0, 1, 3
CELL, LENGTH, START, END = range(4)
POSITION = 2

NARROW = 1 << 32  # Numbers below this are kept in 32 bits.
_GATHERED = 256 * KIB


def word_for(largest: int) -> Word:
    return np.uint32 if largest < NARROW else np.uint64


def record_size(word: Word) -> int:
    return 4 * np.dtype(word).itemsize


def allocate_records(count: int, word: Word) -> Array:
    return allocate(4 * count, word).reshape(count, 4)


def as_records(data: Bytes, word: Word) -> Array:
    return data.view(word).reshape(-1, 4)


class Gatherer:
    """Gathers small arrays into the large chunks of a tape."""

    def __init__(self, job: Job) -> None:
        self.tape = job.tape()
        self._waiting: list[Array] = []
        self._size = 0

    def add(self, items: Array) -> None:
        self._waiting.append(items.copy())
        self._size += items.nbytes
        if self._size >= _GATHERED:
            self.flush()

    def flush(self) -> None:
        if self._size:
            self.tape.append(np.concatenate(self._waiting))
        self._waiting, self._size = [], 0
