"""Writes pieces of any size to a tape, as chunks of one size."""

from collections.abc import Iterable

from bwzip.runtime.arrays import Array, allocate, as_bytes, empty
from bwzip.runtime.scratch import CHUNK, Codec, Scratch, Tape


class TapeWriter:
    """Every chunk but the last has `chunk_size` bytes. One of them is in memory while it fills."""

    def __init__(
        self, scratch: Scratch, chunk_size: int = CHUNK, codec: Codec | None = None
    ) -> None:
        self.size = 0
        self._tape = scratch.tape(codec)
        self._chunk_size = chunk_size
        self._chunk = allocate(0)

    def write(self, items: Array) -> None:
        """Add a copy of the bytes of a contiguous array."""
        data = as_bytes(items)
        while len(data):
            filled = self.size % self._chunk_size
            part, data = data[: self._chunk_size - filled], data[self._chunk_size - filled :]
            if not filled:
                self._chunk = empty(self._chunk_size)
            self._chunk[filled : filled + len(part)] = part
            self.size += len(part)
            if not self.size % self._chunk_size:
                self._tape.adopt(self._chunk)
                self._chunk = allocate(0)

    def finish(self) -> Tape:
        """Add the last chunk, and return the tape. Nothing is written afterwards."""
        if len(self._chunk):
            self._tape.append(self._chunk[: self.size % self._chunk_size])
            self._chunk = allocate(0)
        return self._tape


def write_tape(pieces: Iterable[Array], scratch: Scratch) -> Tape:
    """Return a new tape that holds `pieces`."""
    writer = TapeWriter(scratch)
    for piece in pieces:
        writer.write(piece)
    return writer.finish()
