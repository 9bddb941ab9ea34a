"""Inputs and output streams as descriptors without buffers, whose errors name their file."""

import contextlib
import io
import os
import select
import stat
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO, cast

from bwzip.files import sparse
from bwzip.files.file_objects import wait_until_ready
from bwzip.files.output import blaming
from bwzip.format import signatures

if TYPE_CHECKING:
    from xxhash import xxh3_128

STDIN = "(stdin)"
STDOUT = "(stdout)"

_HEAD = 512  # Bytes, enough to tell text from other data.
_SHORT_READ = 64 << 10


class InputFile(io.FileIO):
    """An input, with its `status` from before the first read. It leaves the descriptor open.

    `count` bytes have been read. If a `digest` is set, they have passed through that.
    """

    def __init__(self, descriptor: int, name: str) -> None:
        self.count = 0
        self.digest: xxh3_128 | None = None
        self._head: bytes | None = None
        self._ahead = b""  # What was taken from a pipe for the head, and is still to be read.
        with blaming(name):
            super().__init__(descriptor, closefd=False)
            self.status = os.fstat(descriptor)
        self.name: str = name
        self.is_regular = stat.S_ISREG(self.status.st_mode)
        self.size = max(self.status.st_size - self.tell(), 0) if self.is_regular else None

    def seekable(self) -> bool:
        """A digest needs every byte once, and in order."""
        return (self.is_regular or stat.S_ISBLK(self.status.st_mode)) and not self.digest

    def head(self) -> bytes:
        """Return the first bytes, and leave them to be read. Call this before any read.

        They are enough to tell the format, unless they are all that there are.
        """
        if self._head is None:
            head = b""
            while signatures.is_undecided(head) and (more := self._receive(_HEAD - len(head))):
                head += more
            if self.seekable():
                self.seek(-len(head), os.SEEK_CUR)
            else:
                self._ahead = head
            self._head = head
        return self._head

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(io.DEFAULT_BUFFER_SIZE), b""))
        data, self._ahead = self._ahead[:size] or self._receive(size), self._ahead[size:]
        self.count += len(data)
        if self.digest:
            self.digest.update(data)
        return data

    def readinto(self, buffer: Any, /) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read(len(view))
        view[: len(data)] = data
        return len(data)

    def _receive(self, size: int) -> bytes:
        if self.size is not None:  # A large buffer takes longer to get than a small file to read.
            size = min(size, max(self.status.st_size, _SHORT_READ))
        with blaming(self.name):
            while True:
                try:
                    return os.read(self.fileno(), size)
                except BlockingIOError:  # The process at the other end chose that mode.
                    wait_until_ready(self, select.POLLIN)


class OutputStream(io.RawIOBase):
    """An output that is no new file. Without a descriptor, only a `digest` sees what it gets."""

    def __init__(self, descriptor: int | None = None, name: str = STDOUT) -> None:
        self.name = name
        self.digest: xxh3_128 | None = None
        self._descriptor = descriptor
        self._makes_holes = False

    @property
    def file(self) -> BinaryIO:
        """This object, by the type that it shares with a new file."""
        return cast(BinaryIO, self)

    @property
    def is_stdout(self) -> bool:
        return self._descriptor is not None and os.path.sameopenfile(self._descriptor, 1)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return super().fileno() if self._descriptor is None else self._descriptor

    def isatty(self) -> bool:
        return self._descriptor is not None and os.isatty(self._descriptor)

    @contextlib.contextmanager
    def making_holes(self) -> Iterator[None]:
        """Skip runs of zeros in this block, if the file is one in which they will read as zeros."""
        with blaming(self.name):
            self._makes_holes = sparse.can_have_holes(self.fileno())
        try:
            yield
        finally:
            if self._makes_holes:
                with blaming(self.name):
                    sparse.finish(self.fileno())

    def write(self, data: Any, /) -> int:
        view = memoryview(data).cast("B")
        if self.digest:
            self.digest.update(view)
        if (descriptor := self._descriptor) is None:
            return len(view)
        with blaming(self.name):
            if self._makes_holes:
                sparse.write(descriptor, view)
            else:
                _write_all(descriptor, view)
        return len(view)


def _write_all(descriptor: int, data: memoryview) -> None:
    while data:
        try:
            data = data[os.write(descriptor, data) :]
        except BlockingIOError:
            wait_until_ready(descriptor, select.POLLOUT)
