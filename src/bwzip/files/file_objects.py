"""The caller's file objects, which may not seek and may read or write fewer bytes than asked.

A source needs only `read`, and a target only `write`. Whatever else they offer is used with care.
"""

import contextlib
import errno
import io
import os
import select
from typing import Any, Protocol, cast

from bwzip.files import wrappers
from bwzip.runtime.arrays import MIB, Bytes

IO_SIZE = MIB

_MAX_IDLE_WRITES = 100
# The modules whose files copy what they are given.
_KEEP_NOTHING = {"_io", "bwzip.cli.descriptors", "bwzip.cli.grep.system"}
_UNSUPPORTED = (AttributeError, NotImplementedError, OSError, TypeError, ValueError)


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Source:
    """Positions count from where the file stood at first."""

    def __init__(self, file: Readable) -> None:
        self._file = cast(Any, file)
        self.seekable, self._start = False, 0
        with contextlib.suppress(*_UNSUPPORTED):
            if all(layer.seekable() for layer in wrappers.layers(file)):
                self.seekable, self._start = True, int(self._file.tell())
        self._uses_read1 = not self.seekable and wrappers.has_own_read1(file)

    def read(self, size: int = IO_SIZE) -> bytes:
        """Return up to `size` bytes, and none only at the end."""
        while (data := self._read_now(size)) is None:
            wait_until_ready(self._file, select.POLLIN)
        if isinstance(data, str):
            raise TypeError("the source must be opened in binary mode")
        return bytes(data)

    def read_some(self, size: int = IO_SIZE) -> bytes:
        """As `read`, but don't wait for a pipe to deliver more once it has delivered something."""
        if self._uses_read1:
            with contextlib.suppress(io.UnsupportedOperation):
                # An empty result may only mean that a non-blocking file has nothing yet.
                if (data := self._file.read1(size)) or not _is_non_blocking(self._file):
                    return bytes(data)
        return self.read(size)

    def is_ready(self, timeout: float) -> bool:
        """Say whether `read_some` is known not to block, after up to `timeout` seconds."""
        if self.seekable:
            return True
        # Of any other file, a readable descriptor doesn't mean that a read will return.
        descriptor = _descriptor(self._file) if wrappers.is_direct(self._file) else None
        return descriptor is not None and _poll(descriptor, select.POLLIN, timeout)

    def size(self) -> int | None:
        """The bytes from the start to the end, if asking is known to be cheap and harmless."""
        is_cheap = isinstance(self._file, BufferFile) or wrappers.seeks_cheaply(self._file)
        return self.measure() if is_cheap else None

    def measure(self) -> int | None:
        """As `size`, at any cost. This is for work in which the caller has asked for seeking."""
        if not self.seekable:
            return None
        here = self._file.tell()
        try:
            self._file.seek(0, os.SEEK_END)
        except _UNSUPPORTED:  # As in /proc.
            return None
        end: int = self._file.tell()
        self._file.seek(here)
        return max(end - self._start, 0)

    def tell(self) -> int:
        return int(self._file.tell()) - self._start

    def seek(self, position: int) -> None:
        self._file.seek(self._start + position)

    def read_at(self, position: int, size: int) -> bytes:
        """Return `size` bytes from `position`, and fewer only at the end."""
        self.seek(position)
        parts = []
        while size and (part := self.read(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)

    def _read_now(self, size: int) -> bytes | None:
        try:
            return cast(bytes | None, self._file.read(size))
        except BlockingIOError:
            if not wrappers.is_direct(self._file):  # It may have dropped what it had read.
                raise
            return None


class Target:
    """A non-blocking file is waited for, if it is known to tell how many bytes it took."""

    def __init__(self, file: Writable) -> None:
        self._file = cast(Any, file)
        # Any other file gets a copy, since it may keep what it is given.
        is_patched = "write" in getattr(file, "__dict__", ())
        self._takes_views = type(file).__module__ in _KEEP_NOTHING and not is_patched

    def write(self, data: Bytes) -> None:
        done = idle = 0
        while done < len(data):
            count = self._write_some(data[done : done + IO_SIZE])
            done += count or 0
            idle = idle + 1 if count == 0 else 0
            if idle == _MAX_IDLE_WRITES:
                raise OSError(errno.EIO, "the target accepts no more bytes")

    def flush(self) -> None:
        while hasattr(self._file, "flush"):
            try:
                self._file.flush()
                return
            except BlockingIOError as error:
                self._wait_after(error)

    def _write_some(self, part: Bytes) -> int | None:
        """Return how many bytes the file took, or None if it took none and has been waited for."""
        try:
            count = self._file.write(part.data if self._takes_views else part.tobytes())
        except BlockingIOError as error:
            self._wait_after(error)
            return getattr(error, "characters_written", 0) or None
        if count is None and isinstance(self._file, io.RawIOBase):
            wait_until_ready(self._file, select.POLLOUT)
            return None
        # Many simple file objects write everything and return nothing.
        return count if isinstance(count, int) else len(part)

    def _wait_after(self, error: BlockingIOError) -> None:
        if not wrappers.is_direct(self._file):  # A compressor would count other bytes than ours.
            raise error
        wait_until_ready(self._file, select.POLLOUT)


class BufferFile(io.RawIOBase):
    """Reads a buffer in place, where `io.BytesIO` would copy it."""

    def __init__(self, data: Bytes) -> None:
        self._data = data
        self._position = 0

    def read(self, size: int = -1, /) -> bytes:
        part = self._data[self._position :][: size if size >= 0 else None]
        self._position += len(part)
        return part.tobytes()

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._position = (0, self._position, len(self._data))[whence] + offset
        return self._position


def wait_until_ready(file: object, event: int) -> None:
    """Wait until a non-blocking file or descriptor has `select.POLLIN` or `select.POLLOUT`."""
    if (descriptor := file if isinstance(file, int) else _descriptor(file)) is None:
        raise BlockingIOError(errno.EAGAIN, "the file is not ready, and cannot be waited for")
    _poll(descriptor, event, None)


def _descriptor(file: Any) -> int | None:
    try:
        return int(file.fileno())
    except _UNSUPPORTED:
        return None


def _is_non_blocking(file: object) -> bool:
    descriptor = _descriptor(file)
    return descriptor is not None and not os.get_blocking(descriptor)


def _poll(descriptor: int, event: int, seconds: float | None) -> bool:
    poll = select.poll()
    poll.register(descriptor, event)
    return bool(poll.poll(None if seconds is None else min(1000 * seconds, (1 << 31) - 1)))
