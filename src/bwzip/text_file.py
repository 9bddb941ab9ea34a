"""The text layer that `open` puts over a `BWZFile`."""

import contextlib
import io
import os
import sys
from typing import Any

from bwzip.container.listing import has_frames_before
from bwzip.pipeline import unclosed
from bwzip.pipeline.stream_writer import is_failure


class TextFile(io.TextIOWrapper):
    """Passes on to the `BWZFile` underneath how its frames and its stream end."""

    def end_frame(self) -> None:
        """As `BWZFile.end_frame`, with the text that is still in this layer's buffer."""
        binary: Any = self.buffer
        self.flush()
        binary.end_frame()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        binary: Any = self.buffer
        if error is None or not is_failure(error) or self.closed or binary.readable():
            self.close()
            return
        try:
            with contextlib.suppress(OSError):  # Writing has failed, which may be the very error.
                self.flush()
        finally:
            binary.__exit__(kind, error, traceback)

    def __del__(self) -> None:
        if self.buffer is not None and not self.closed:
            # During teardown, other destructors may still want to write.
            unclosed.finalize(self.flush if sys.is_finalizing() else self.close)


def text_writer(binary: Any, is_continued: bool, *arguments: Any) -> TextFile:
    """Return a text layer that writes a byte order mark exactly where the built-in `open` does.

    `io.TextIOWrapper` decides that once, and only by the position of a file that can seek.
    """
    answers = vars(binary)
    answers.update(seekable=lambda: True, tell=lambda: int(is_continued))
    try:
        return TextFile(binary, *arguments)
    finally:
        del answers["seekable"], answers["tell"]


def has_earlier_text(file: Any) -> bool:
    """Say whether a compressed file that is appended to already holds some of the original."""
    try:
        end = file.tell()
    except (AttributeError, OSError):  # Nothing can be known of what went before.
        return False
    try:
        if end and isinstance(getattr(file, "raw", file), io.FileIO) and not file.readable():
            with io.FileIO(os.fspath(file.name)) as readable:
                return has_frames_before(readable, end)
        return bool(end) and (not file.readable() or has_frames_before(file, end))
    except (AttributeError, OSError, TypeError, ValueError):
        return True  # It can't be read back, or is damaged.
