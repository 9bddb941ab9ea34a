"""The caller's file objects, which may not seek and may read or write fewer bytes than asked."""

import errno
import io
import os
import select
from typing import Any, Protocol, cast

from bwzip.runtime.arrays import MIB, Bytes

IO_SIZE = MIB

_MAX_IDLE_WRITES = 100
# Their files say that they can seek, but do so by decompressing everything, or fail on a pipe.
_SEEK_BY_READING = {"gzip", "bz2", "lzma", "zipfile", "compression.zstd._zstdfile"}
_KEEP_NOTHING = {"_io", "bwzip.cli.descriptors"}


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Source:
    """Positions count from where the file stood at first."""

    def __init__(self, file: Readable) -> None:
        self._file = cast(Any, file)  # All but `read` is optional.
        self.seekable = bool(hasattr(self._file, "seekable") and self._file.seekable())
        self._start: int = self._file.tell() if self.seekable else 0

    def read(self, size: int = IO_SIZE) -> bytes:
        """Return up to `size` bytes, and none only at the end."""
        while (data := self._file.read(size)) is None:
            _wait(self._file, select.POLLIN)
        if isinstance(data, str):
            raise TypeError("the source must be opened in binary mode")
        return bytes(data)

    def read_some(self, size: int) -> bytes:
        """As `read`, but don't wait for a pipe to deliver more once it has delivered something."""
        if not self.seekable and hasattr(self._file, "read1"):
            try:
                # An empty result may only mean that a non-blocking file has nothing yet.
                if (data := self._file.read1(size)) or not _is_non_blocking(self._file):
                    return bytes(data)
            except io.UnsupportedOperation:
                pass
        return self.read(size)

    def is_ready(self, patience: float) -> bool:
        """Say whether `read_some` is known not to block, after up to `patience` seconds."""
        if self.seekable:
            return type(self._file).__module__ not in _SEEK_BY_READING
        # Of any other file, a readable descriptor doesn't mean that a read will return.
        is_plain = isinstance(self._file, io.RawIOBase | io.BufferedReader)
        descriptor = _descriptor(self._file) if is_plain else None
        return descriptor is not None and _poll(descriptor, select.POLLIN, patience)

    def size(self) -> int | None:
        """The bytes from the start to the end, if that can be learnt without reading them."""
        if not self.seekable or type(self._file).__module__ in _SEEK_BY_READING:
            return None
        here = self._file.tell()
        try:
            self._file.seek(0, os.SEEK_END)
        except (OSError, ValueError):  # As in /proc.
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


class Target:
    def __init__(self, file: Writable) -> None:
        self._file = cast(Any, file)
        # Any other file gets a copy, since it may keep what it is given.
        is_patched = "write" in getattr(file, "__dict__", ())
        self._takes_views = type(file).__module__ in _KEEP_NOTHING and not is_patched

    def write(self, data: Bytes) -> None:
        done = idle = 0
        while done < len(data):
            part = data[done : done + IO_SIZE]
            count = self._file.write(part.data if self._takes_views else part.tobytes())
            if count is None and isinstance(self._file, io.RawIOBase):
                _wait(self._file, select.POLLOUT)
                continue
            # Many simple file objects write everything and return nothing.
            done += count if isinstance(count, int) else len(part)
            idle = idle + 1 if count == 0 else 0
            if idle == _MAX_IDLE_WRITES:
                raise OSError(errno.EIO, "the target accepts no more bytes")

    def flush(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()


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


def _descriptor(file: Any) -> int | None:
    try:
        return int(file.fileno())
    except (AttributeError, OSError):
        return None


def _is_non_blocking(file: object) -> bool:
    descriptor = _descriptor(file)
    return descriptor is not None and not os.get_blocking(descriptor)


def _wait(file: object, event: int) -> None:
    """Wait for a non-blocking file."""
    if (descriptor := _descriptor(file)) is None:
        raise BlockingIOError(errno.EAGAIN, "the file is not ready, and cannot be waited for")
    _poll(descriptor, event, None)


def _poll(descriptor: int, event: int, seconds: float | None) -> bool:
    poll = select.poll()
    poll.register(descriptor, event)
    return bool(poll.poll(None if seconds is None else 1000 * seconds))
