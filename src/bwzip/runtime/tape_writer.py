"""Winds pieces of any size onto a tape, as chunks of one size."""

from collections.abc import Iterable

from bwzip.runtime.arrays import Bytes, allocate, empty
from bwzip.runtime.scratch import CHUNK, Scratch, Tape


class Spool:
    def __init__(self, scratch: Scratch) -> None:
        self.size = 0
        self._tape = scratch.tape()
        self._chunk = allocate(0)

    def write(self, data: Bytes) -> None:
        """Add a copy of `data`."""
        while len(data):
            filled = self.size % CHUNK
            part, data = data[: CHUNK - filled], data[CHUNK - filled :]
            if not filled:
                self._chunk = empty(CHUNK)
            self._chunk[filled : filled + len(part)] = part
            self.size += len(part)
            if not self.size % CHUNK:
                self._tape.adopt(self._chunk)
                self._chunk = allocate(0)

    def finish(self) -> Tape:
        if len(self._chunk):
            self._tape.append(self._chunk[: self.size % CHUNK])
            self._chunk = allocate(0)
        return self._tape


def wind(pieces: Iterable[Bytes], scratch: Scratch) -> Tape:
    """Return a new tape that holds `pieces`."""
    spool = Spool(scratch)
    for piece in pieces:
        spool.write(piece)
    return spool.finish()
