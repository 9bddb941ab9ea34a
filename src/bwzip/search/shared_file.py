"""The bytes of an open file for any number of threads, and a cache of what was made of them."""

import io
import os
import threading
from collections.abc import Callable
from typing import Any

from bwzip.files.file_objects import Readable, Source

_ENTRY_MEMORY = 1024  # Of the objects around the bytes of a cached part.
_READING_AHEAD = ("readahead", "bytes")  # The names of fsspec's default caches.


class SharedFile:
    """Positions count from where the file stood at first."""

    def __init__(self, file: Readable) -> None:
        self._source = Source(file)
        self._lock = threading.Lock()
        size = self._source.measure()
        if size is None:
            raise io.UnsupportedOperation("searching needs a file that can seek")
        self.size, self.is_closed = size, False
        # A plain file is read in one system call, which needs no lock.
        self._plain = file if type(file) is io.FileIO and not file.tell() else None
        self._fetch = _fetcher(file)

    def read_at(self, position: int, size: int) -> bytes:
        """Return `size` bytes, and fewer only at the end."""
        self.refuse_if_closed()
        if position >= self.size:  # A forged position may be too large for the system.
            return b""
        if self._plain and len(data := os.pread(self._plain.fileno(), size, position)) == size:
            return data
        with self._lock:
            if self._fetch:
                return self._fetch(position, min(position + size, self.size)) if size else b""
            return self._source.read_at(position, size)

    def refuse_if_closed(self) -> None:
        if self.is_closed:
            raise ValueError("the searcher is closed")

    def view(self, position: int = 0) -> Source:
        """Return a source with a position of its own."""
        source = Source(_View(self))
        source.seek(position)
        return source


def _fetcher(file: Any) -> Callable[[int, int], bytes] | None:
    """Return the way past the read-ahead of fsspec, which would fetch megabytes for each group."""
    cache = getattr(file, "cache", None)
    reads_ahead = getattr(cache, "name", None) in _READING_AHEAD
    return getattr(cache, "fetcher", None) if reads_ahead and not file.tell() else None


class _View(io.RawIOBase):
    def __init__(self, file: SharedFile) -> None:
        self._file = file
        self._position = 0

    def read(self, size: int = -1, /) -> bytes:
        data = self._file.read_at(self._position, min(size, self._file.size - self._position))
        self._position += len(data)
        return data

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._position = (0, self._position, self._file.size)[whence] + offset
        return self._position


class Cache:
    """Holds up to `memory` bytes. Walks go to random groups, so when it is full it starts anew."""

    def __init__(self, memory: int) -> None:
        self.items: dict[tuple[int, int], Any] = {}  # By the numbers of the frame and of the part.
        self._memory = memory
        self._used = 0
        self._lock = threading.Lock()

    def add(self, key: tuple[int, int], item: object, size: int) -> None:
        with self._lock:
            if self._used + size > self._memory:
                self.items.clear()
                self._used = 0
            self.items[key] = item
            self._used += size + _ENTRY_MEMORY
