"""File objects that are as awkward as the library allows them to be."""

import io
import itertools


class Trickle:
    """Can't seek, and returns at most the next of `sizes` bytes."""

    def __init__(self, data, sizes=(1 << 30,)):
        self._file = io.BytesIO(data)
        self._sizes = itertools.cycle(sizes)

    def read(self, size):
        return self._file.read(min(size, next(self._sizes)))

    @property
    def consumed(self):
        return self._file.tell()


class Narrow:
    """Accepts at most the next of `sizes` bytes."""

    def __init__(self, sizes):
        self.data = bytearray()
        self._sizes = itertools.cycle(sizes)

    def write(self, data):
        part = data[: next(self._sizes)]
        self.data += part
        return len(part)


class Counting(io.BytesIO):
    consumed = 0

    def read(self, size=-1):
        data = super().read(size)
        self.consumed += len(data)
        return data
