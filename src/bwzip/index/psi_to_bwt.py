"""From Ψ back to the BWT, in two scans.

Take the rows whose suffixes begin with one byte. Their values of Ψ rise, and are just the rows in
which the BWT has that byte. The first scan splits Ψ into these *lists*, one for each byte. The
second reads the lists side by side, and fills in one window of the BWT after another.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import BWZError
from bwzip.index import deltas
from bwzip.runtime.arrays import KIB, MIB, Array, Bytes, as_bytes, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.words import Word, word_for
from bwzip.runtime.workspace import Workspace

WINDOW = MIB  # Rows of the BWT that are filled at a time.
LIST_CHUNK = 64 * KIB  # Of a list, in bytes. One of each list is in memory.
_NO_BYTE = 256
_UNPACKING = 4 * LIST_CHUNK  # A chunk in both forms, and as numpy's indexes.
_SPLITTING = 2 * MIB  # A group of the file in both forms, and a chunk that is packed.

# What reading the BWT needs: the lists, a window of 16 bits, and two of bytes.
MEMORY = 256 * LIST_CHUNK + _UNPACKING + 4 * WINDOW


def psi_to_bwt(counts: Array, psi: Iterable[Array], job: Job) -> tuple[int, Iterator[Bytes]]:
    """Return the primary index and the BWT, from any values that are at most n."""
    size = int(counts.sum())
    word = word_for(size + 1)
    tape, values = job.tape(deltas.codec(size + 1, word)), _Values(psi, word)
    with job.reserve(_SPLITTING):
        primary = int(next(values.take(1))[0])
        chunks_of = {
            byte: _append_list(values.take(int(counts[byte])), word, tape)
            for byte in np.flatnonzero(counts).tolist()
        }
        values.finish()
    return primary, _fill(tape, chunks_of, size, primary, word, job)


class _Values:
    """Ψ, read in any portions."""

    def __init__(self, chunks: Iterable[Array], word: Word) -> None:
        self._chunks, self._rest = iter(chunks), np.zeros(0, word)

    def take(self, count: int) -> Iterator[Array]:
        while count:
            chunk = self._rest if len(self._rest) else next(self._chunks)
            part, self._rest = chunk[:count], chunk[count:]
            count -= len(part)
            yield part

    def finish(self) -> None:
        """Let the source make the checks that come at its end."""
        for _ in self._chunks:
            pass


def _append_list(parts: Iterable[Array], word: Word, tape: Tape) -> range:
    """Return the indexes of the list's chunks."""
    first, previous = len(tape), -1
    for chunk in rechunk(map(as_bytes, parts), LIST_CHUNK):
        rows = chunk.view(word)
        if int(rows[0]) <= previous or (rows[1:] <= rows[:-1]).any():
            raise BWZError("Ψ does not rise within the rows of one byte")
        previous = int(rows[-1])
        tape.append(rows)
    return range(first, len(tape))


class _ListReader:
    """Copies each chunk of a list to the same `buffer`.

    Were the chunks of all lists kept as they are unpacked, malloc would hold on to their memory
    long after, when the inversion has planned to use it.
    """

    def __init__(self, tape: Tape, chunks: range, buffer: Array) -> None:
        self._tape, self._chunks, self._buffer = tape, iter(chunks), buffer
        self._unread = buffer[:0]

    def rows_before(self, end: int) -> Iterator[Array]:
        while len(self._unread) or self._load():
            count = int(self._unread.searchsorted(self._unread.dtype.type(end)))
            if not count:
                return
            rows, self._unread = self._unread[:count], self._unread[count:]
            yield rows

    def _load(self) -> bool:
        if (index := next(self._chunks, None)) is None:
            return False
        rows = self._tape.take(index).view(self._buffer.dtype)
        self._unread = self._buffer[: len(rows)]
        self._unread[:] = rows
        return True


def _fill(
    tape: Tape, chunks_of: dict[int, range], size: int, primary: int, word: Word, job: Job
) -> Iterator[Bytes]:
    with Workspace(job) as space:
        longest = max(map(tape.chunk_size, range(len(tape)))) // np.dtype(word).itemsize
        buffers = space.empty((len(chunks_of), longest), word)
        readers = {
            byte: _ListReader(tape, chunks, buffer)
            for (byte, chunks), buffer in zip(chunks_of.items(), buffers, strict=True)
        }
        room = space.empty(min(WINDOW, size + 1), np.uint16)
        space.reserve(_UNPACKING + 2 * len(room))
        for origin in range(0, size + 1, WINDOW):
            window = room[: size + 1 - origin]
            window.fill(_NO_BYTE)
            for byte, reader in readers.items():
                for rows in reader.rows_before(origin + len(window)):
                    window[rows - origin] = byte
            hole = primary - origin
            parts = (window[:hole], window[hole + 1 :]) if 0 <= hole < len(window) else (window,)
            yield from map(_narrowed, filter(len, parts))
    tape.close()


def _narrowed(window: Array) -> Bytes:
    if window.max() == _NO_BYTE:  # There are n values, so none is doubled if none is missing.
        raise BWZError("Ψ is not a permutation of the rows")
    bwt = empty(len(window))
    bwt[:] = window
    return bwt
