"""The stream behind a file that is open for writing, and the ways in which it can end.

close      the end record is written, and the file takes no more bytes
abandon    the bytes are written but no end record, so that the file reads as truncated
complete   the end record is written, for a file that nobody closed. Code that still holds the file,
           such as a destructor, may go on writing; each such write adds a stream of its own

Only the process that opened the file ever writes to it.
"""

import contextlib
import io
import os
import sys
import threading
from contextlib import AbstractContextManager

from bwzip.files.file_objects import Target, Writable
from bwzip.options import Options
from bwzip.pipeline.encoder import Encoder
from bwzip.pipeline.frame_queue import timeout_after
from bwzip.runtime.arrays import MIB, Bytes, as_bytes

_MOST_AFTER_INTERRUPT = MIB  # Any level encodes this much well within a second.


def is_failure(error: BaseException) -> bool:
    """Say whether an exception that leaves a `with` block means that the work was not done."""
    if isinstance(error, BaseExceptionGroup):
        return any(map(is_failure, error.exceptions))
    if isinstance(error, SystemExit):
        return error.code not in (None, 0)
    return not isinstance(error, GeneratorExit)


class StreamWriter:
    def __init__(self, file: Writable, options: Options) -> None:
        self.name = getattr(file, "name", file)
        self.written = 0
        self._options = options
        self._process = os.getpid()
        self._lock = threading.RLock()
        self._target = Target(file)
        # A frame that stayed in the file's buffer would be written again by a forked child.
        self._encoder = Encoder(self._target.write, options, after_frame=self._target.flush)
        self._is_complete = self._is_closed = False

    @property
    def is_inherited(self) -> bool:
        """Whether this is the copy that a forked child has."""
        return self._process != os.getpid()

    def write(self, data: Bytes) -> None:
        with self._exclusive():
            if self._is_closed:
                raise ValueError("I/O operation on closed file")
            if not self._is_complete:
                self._encoder.write(data)
            elif len(data):
                self._add_stream(data)
            self.written += len(data)

    def end_frame(self) -> None:
        with self._exclusive():
            if not self._is_complete:
                self._encoder.end_frame()

    def complete(self) -> None:
        """Write the end record, unless it is there or writing has failed."""
        with self._exclusive():
            if not (self._is_complete or self._encoder.has_failed):
                self._encoder.finish()
                self._is_complete = True
                self._target.flush()

    def close(self) -> None:
        with self._exclusive():
            self._is_closed = True
            self.complete()

    def abandon(self, error: BaseException) -> None:
        """Give up because of `error`, which gets a note if bytes are lost."""
        with self._exclusive():
            if self._is_complete or self._encoder.has_failed:
                return
            is_urgent = isinstance(error, KeyboardInterrupt)
            try:
                if not is_urgent or self._encoder.waiting <= _MOST_AFTER_INTERRUPT:
                    self._encoder.end_frame()
            except Exception as second:
                error.add_note(f"The last frame of {self.name!r} could not be written: {second!r}")
            finally:
                self._encoder.close(timeout_after(error))

    def _add_stream(self, data: Bytes) -> None:
        """It is written in one call, since a daemon thread may be stopped between two."""
        stream = io.BytesIO()
        encoder = Encoder(Target(stream).write, self._options)
        encoder.write(data)
        encoder.finish()
        self._target.write(as_bytes(stream.getvalue()))
        self._target.flush()

    def _exclusive(self) -> AbstractContextManager[object]:
        # Only one thread runs during teardown, and a stopped one may have the lock.
        return contextlib.nullcontext() if sys.is_finalizing() else self._lock
