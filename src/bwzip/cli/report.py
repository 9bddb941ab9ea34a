"""What the commands say on standard error, and the exit status that goes with it."""

import contextlib
import errno
import os
import sys
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

from bwzip.cli import limits
from bwzip.errors import BWZError

if TYPE_CHECKING:
    from bwzip.stats import Stats

_ERASE_LINE = "\r\x1b[K"
_bar_is_shown = False  # The state of the terminal, which a signal handler must be able to find.


class Status(IntEnum):
    SUCCESS = 0
    TROUBLE = 1
    BAD_DATA = 2
    INTERNAL = 3


class RefusedError(Exception):
    """The command line asks for something that is impossible or unsafe."""


@dataclass(frozen=True)
class Reporter:
    """`verbosity` is -1 for -q, and otherwise counts -v."""

    program: str
    verbosity: int = 0

    def say(self, name: str | None, message: str) -> None:
        write_line(": ".join(part for part in (self.program, name, message) if part is not None))

    def warn(self, name: str, message: str) -> None:
        if self.verbosity >= 0:
            self.say(name, message)

    def error(self, error: BaseException, name: str | None = None) -> Status:
        """Explain in one line what ended the work on the file `name`."""
        if isinstance(error, BrokenPipeError):
            raise error  # The reader has had enough. That ends the whole run, in silence.
        status, message = _explain(error)
        if isinstance(error, OSError) and error.errno not in (errno.EMFILE, errno.ENOMEM):
            name = error.filename if isinstance(error.filename, str) else name
        self.say(name, message)
        return status

    def result(self, name: str, outcome: str, stats: "Stats", seconds: float) -> None:
        if self.verbosity >= 1:
            write_line(f"  {name}: {outcome}")
        if self.verbosity >= 2:
            stages = "".join(f", {stage} {spent:.2f} s" for stage, spent in stats.seconds.items())
            for line in (
                f"frames {stats.frames}, passes {stats.passes}, rounds {stats.rounds}",
                f"bytes: compressed {stats.compressed}, uncompressed {stats.uncompressed}",
                f"peak scratch {stats.peak_scratch}, "
                f"scratch read {stats.scratch_read}, scratch written {stats.scratch_written}",
                f"time {seconds:.2f} s{stages}",
            ):
                write_line(f"    {line}")


def escape(text: str) -> str:
    """Write as escapes what a terminal would obey or hide, and the bytes that are no characters."""

    def escaped(character: str) -> str:
        if "\udc80" <= character <= "\udcff":
            return f"\\x{ord(character) - 0xDC00:02x}"
        return character if character.isprintable() else ascii(character)[1:-1]

    return "".join(map(escaped, text))


def write_line(line: str) -> None:
    clear_bar()
    _write(f"{escape(line)}\n")


def show_bar(line: str) -> None:
    global _bar_is_shown
    _bar_is_shown = True
    _write(f"\r{line}\x1b[K")


def clear_bar() -> None:
    global _bar_is_shown
    if _bar_is_shown:
        _write(_ERASE_LINE)
        _bar_is_shown = False


def _write(text: str) -> None:
    """Write with no buffer and no lock, so that a signal handler may interrupt and call it."""
    data = text.encode(sys.getfilesystemencoding(), "backslashreplace")
    with contextlib.suppress(OSError):  # There is nowhere else to complain.
        while data:
            data = data[os.write(2, data) :]


def _explain(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, BWZError):
        return Status.BAD_DATA, str(error)
    if isinstance(error, RefusedError):
        return Status.TROUBLE, str(error)
    if isinstance(error, ModuleNotFoundError) and error.name:
        return Status.TROUBLE, f"this needs the module {error.name}, which this Python lacks"
    if _lacks_memory(error):
        return Status.TROUBLE, limits.memory_advice()
    if _lacks_descriptors(error):
        return Status.TROUBLE, limits.DESCRIPTOR_ADVICE
    if isinstance(error, FileExistsError):
        return Status.TROUBLE, "already exists; use -f to overwrite it"
    if isinstance(error, OSError):
        return Status.TROUBLE, error.strerror or str(error)
    return Status.INTERNAL, f"internal error: {type(error).__name__}: {error}"


def _lacks_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    # This is how a shared library that finds no room fails, through import or through ctypes.
    unloadable = isinstance(error, ImportError | SystemError) or "map segment" in str(error)
    return unloadable and bool(limits.memory_limits())


def _lacks_descriptors(error: BaseException) -> bool:
    return isinstance(error, ImportError | OSError) and os.strerror(errno.EMFILE) in str(error)
