"""Winds pieces of any size onto a tape, as chunks of one size."""

from collections.abc import Iterable

from bwzip.arrays import Bytes, as_bytes
from bwzip.scratch import CHUNK, Scratch, Tape


class Spool:
    def __init__(self, scratch: Scratch) -> None:
        self.size = 0
        self._tape = scratch.tape()
        self._partial = bytearray()

    def write(self, data: Bytes) -> None:
        """Add a copy of `data`."""
        self.size += len(data)
        while len(self._partial) + len(data) >= CHUNK:
            room = CHUNK - len(self._partial)
            part, data = data[:room], data[room:]
            if self._partial:
                self._partial += part.data
                part, self._partial = as_bytes(self._partial), bytearray()
            self._tape.append(part)
        self._partial += data.data

    def finish(self) -> Tape:
        if self._partial:
            self._tape.append(as_bytes(self._partial))
            self._partial = bytearray()
        return self._tape


def wind(pieces: Iterable[Bytes], scratch: Scratch) -> Tape:
    """Return a new tape that holds `pieces`."""
    spool = Spool(scratch)
    for piece in pieces:
        spool.write(piece)
    return spool.finish()
