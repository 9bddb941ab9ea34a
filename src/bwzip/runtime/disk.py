"""The scratch file: unlinked, so that a kill leaves nothing, and written only at its end."""

import contextlib
import errno
import functools
import os
import sys
from collections.abc import Callable, Iterator

from bwzip.errors import ScratchError
from bwzip.runtime.arrays import Bytes
from bwzip.stats import StatsCollector

_PAGE = 4096  # Writes start on a page, since only whole pages can be given back.
_PUNCH_HOLE = 0x03  # FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE


@functools.cache
def _fallocate() -> Callable[[int, int, int, int], int] | None:
    if sys.platform != "linux":
        return None
    try:
        import ctypes
    except ImportError:  # Without it, scratch is given back only when its file is closed.
        return None
    function = ctypes.CDLL(None).fallocate
    function.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64]
    return function


def _padded(size: int) -> int:
    return size + -size % _PAGE


class ScratchFile:
    """One thread at a time appends or releases; any number may read."""

    def __init__(self, folder: str, collector: StatsCollector) -> None:
        import tempfile

        self._folder = folder
        self._collector = collector
        self._end = 0
        self._occupied = 0
        with self._explained():
            self._file = tempfile.TemporaryFile(buffering=0, prefix="bwzip-", dir=folder)  # noqa: SIM115

    def append(self, data: Bytes) -> int:
        """Write `data` and return its offset."""
        offset, done = self._end, 0
        with self._explained():
            while done < len(data):
                done += os.pwrite(self._file.fileno(), data[done:].data, offset + done)
        self._end += _padded(done)
        self._occupy(_padded(done))
        self._collector.count(scratch_written=done)
        return offset

    def read(self, offset: int, into: Bytes) -> None:
        done = 0
        with self._explained():
            while done < len(into):
                count = os.preadv(self._file.fileno(), [into[done:].data], offset + done)
                if not count:
                    raise OSError(errno.EIO, "the file has shrunk")
                done += count
        self._collector.count(scratch_read=done)

    def release(self, offset: int, size: int) -> None:
        """Give back what one `append` wrote. Where the file system can't, `close` does."""
        punch = _fallocate()
        if size and punch and not punch(self._file.fileno(), _PUNCH_HOLE, offset, _padded(size)):
            self._occupy(-_padded(size))

    def close(self) -> None:
        self._occupy(-self._occupied)
        with contextlib.suppress(OSError):  # Nothing in the file is wanted any more.
            self._file.close()

    def _occupy(self, size: int) -> None:
        self._occupied += size
        self._collector.occupy(size)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE):
                way_out = "bwzip needs up to 16 open files; raise the limit with ulimit -n"
            else:
                way_out = "choose another folder with --temp-dir (temp_dir= in Python)"
            message = f"scratch in {self._folder}: {error.strerror}; {way_out}"
            raise ScratchError(error.errno, message) from error
