"""The paper's bwtMark: a bit for each row, set once a substring has read the row's byte."""

import numpy as np

from bwzip.inversion.scan.chunks import Chunks
from bwzip.runtime.arrays import Array, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.workspace import Workspace

_WORD_BITS = 64
_ALL_SET = (1 << _WORD_BITS) - 1


class Marks:
    """The first chunks keep their marks in `memory`. The others' are rewritten in each round.

    The row of the primary index has no byte, and is marked from the start. So are the bits after
    the last row.
    """

    def __init__(self, chunks: Chunks, memory: int, space: Workspace, job: Job) -> None:
        self._job = job
        words = -(-chunks.rows_in(0) // _WORD_BITS)
        self._buffer = space.empty(words, np.uint64)
        resident = min(memory // self._buffer.nbytes, len(chunks))
        self._resident = space.empty((resident, words), np.uint64)
        self._old, self._new = job.tape(), job.tape()

        self.unmarked = np.array([*map(chunks.rows_in, range(len(chunks)))], np.int64)
        primary_chunk, primary_offset = divmod(chunks.primary, chunks.rows)
        self.unmarked[primary_chunk] -= 1
        for index in range(len(chunks)):
            marks = self._resident[index] if index < resident else self._buffer
            whole_words, more_rows = divmod(chunks.rows_in(index), _WORD_BITS)
            marks[:whole_words], marks[whole_words:] = 0, _ALL_SET
            marks[whole_words : whole_words + 1] <<= more_rows
            if index == primary_chunk:
                marks[primary_offset // _WORD_BITS] |= np.uint64(1 << primary_offset % _WORD_BITS)
            self.put(index, marks)
        self.end_round()

    def take(self, index: int) -> Array:
        """Return a chunk's marks, to be changed and `put` back. Chunks go in order."""
        if index < len(self._resident):
            return np.asarray(self._resident[index])
        buffer = as_bytes(self._buffer)
        buffer[:] = self._old.read(index - len(self._resident), buffer)
        return self._buffer

    def put(self, index: int, marks: Array) -> None:
        if index >= len(self._resident):
            self._new.append(marks)

    def end_round(self) -> None:
        self._old.close()
        self._old, self._new = self._new, self._job.tape()

    def close(self) -> None:
        self._old.close()
        self._new.close()
