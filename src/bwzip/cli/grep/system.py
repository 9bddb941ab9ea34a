"""Runs the system's grep on one file's original. No shell is involved."""

import contextlib
import fcntl
import os
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import IO, TypeAlias

from bwzip.cli.descriptors import OutputStream
from bwzip.cli.grep import MATCH, TROUBLE
from bwzip.cli.grep.arguments import Arguments, Option
from bwzip.cli.report import RefusedError
from bwzip.files.file_objects import Writable
from bwzip.runtime.arrays import KIB, MIB

Feed: TypeAlias = Callable[[Writable], None]

_FIRST_WRITE = 128 * KIB  # More than grep reads at once.
_SEPARATOR_COLOR = "36"  # Cyan, unless GREP_COLORS says otherwise.
_ALWAYS, _ON_TERMINAL = ("always", "yes", "force"), (None, "auto", "tty", "if-tty")


class SystemGrep:
    """Each file gets a process of its own, which is told the file's name."""

    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._pattern_files: list[IO[bytes]] = []
        self._words = [word for option in arguments.options for word in self._words_for(option)]
        self._has_matched = False

    def accepts_arguments(self) -> bool:
        """Try the options and patterns on no text, so that a fault in them is reported once."""
        nothing = subprocess.DEVNULL
        with self._start(self._words, "-", nothing, nothing, subprocess.PIPE) as process:
            _, complaint = process.communicate()
        if process.returncode >= TROUBLE:
            OutputStream(2).write(complaint)
        return process.returncode < TROUBLE

    def search(
        self,
        name: str,
        shows_name: bool,
        descriptor: int | None = None,
        feed: Feed | None = None,
        is_live: bool = False,
    ) -> int:
        """Return grep's status for what `feed` writes, or a descriptor, or else the name itself.

        A live feed may stall, so none of its bytes are held back.
        """
        separator = self._separator() if self._has_matched else None
        words = [*self._words, *["-H"] * shows_name]
        if name != "-":
            words.append(f"--label={name}")
        if separator and self._has_color():
            words.append("--color=always")
        stdin = subprocess.PIPE if feed else descriptor
        stdout = subprocess.PIPE if separator else None
        with self._start(words, name if stdin is None else "-", stdin, stdout) as process:
            with _relaying(process.stdout, separator or b""):
                if feed:
                    self._feed(process, feed, is_live)
            status = process.wait()
        if status == -signal.SIGPIPE:
            raise BrokenPipeError
        if status < 0:
            raise RefusedError(f"grep was ended by signal {-status}")
        self._has_matched |= status == MATCH
        return min(status, TROUBLE)

    def _start(
        self,
        options: list[str],
        operand: str,
        stdin: int | None,
        stdout: int | None,
        stderr: int | None = None,
    ) -> "subprocess.Popen[bytes]":
        pattern = [] if self._arguments.pattern is None else [self._arguments.pattern]
        for file in self._pattern_files:
            file.seek(0)
        try:
            return subprocess.Popen(
                ["grep", *options, "--", *pattern, operand],
                bufsize=0,
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                pass_fds=[file.fileno() for file in self._pattern_files],
            )
        except FileNotFoundError:
            raise RefusedError("this search needs grep, which is not on the PATH") from None

    def _feed(self, process: "subprocess.Popen[bytes]", feed: Feed, is_live: bool) -> None:
        assert process.stdin
        with process.stdin as pipe, contextlib.suppress(BrokenPipeError):  # grep has seen enough.
            with contextlib.suppress(AttributeError, OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, MIB)  # It then reads as much as from a file.
            try:
                with _Input(pipe, 0 if is_live else _FIRST_WRITE) as target:
                    feed(target)
            except BaseException as error:
                # At the end of its input, grep would give a verdict on the whole file.
                if self._arguments.has("c", "L") and not isinstance(error, BrokenPipeError):
                    process.kill()
                raise

    def _words_for(self, option: Option) -> tuple[str, ...]:
        """Patterns from a pipe or a descriptor can be read only once, so they are copied."""
        name = option.value or ""
        is_lasting = os.path.isfile(name) and not name.startswith(("/dev/", "/proc/"))
        if option.name != "f" or (is_lasting and name != "-"):
            return option.words
        copy = tempfile.TemporaryFile()  # noqa: SIM115 - It lasts as long as the process.
        with open(os.dup(0) if name == "-" else name, "rb") as patterns:
            shutil.copyfileobj(patterns, copy)
        self._pattern_files.append(copy)
        return "-f", f"/dev/fd/{copy.fileno()}"

    def _separator(self) -> bytes | None:
        """The line between groups of context, which one grep would also put between two files."""
        arguments = self._arguments
        chosen = arguments.last("group-separator", "no-group-separator")
        if not arguments.has("A", "B", "C") or arguments.has("c", "l", "L", "q"):
            return None
        if chosen and chosen.value is None:
            return None
        text = os.fsencode(chosen.value or "" if chosen else "--")
        return (_colored(text) if self._has_color() else text) + b"\n"

    def _has_color(self) -> bool:
        if not (option := self._arguments.last("color")):
            return False
        is_terminal = os.isatty(1) and os.environ.get("TERM", "dumb") != "dumb"
        return option.value in _ALWAYS or (option.value in _ON_TERMINAL and is_terminal)


class _Input:
    """grep's standard input, which gets its first `gathered` bytes in one write.

    grep looks for zero bytes in its first read. That should hold as much as from a plain file,
    however small the frames are.
    """

    def __init__(self, pipe: IO[bytes], gathered: int) -> None:
        self._stream = OutputStream(pipe.fileno(), "grep")
        self._missing = gathered
        self._waiting = bytearray()

    def write(self, data: bytes, /) -> None:
        if self._missing <= 0:
            self._stream.write(data)
            return
        self._waiting += data
        self._missing -= len(data)
        if self._missing <= 0:
            self._release()

    def __enter__(self) -> "_Input":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """The lines before any damage are searched too. If grep has left, the damage counts."""
        with contextlib.suppress(BrokenPipeError):
            self._release()

    def _release(self) -> None:
        waiting, self._waiting = self._waiting, bytearray()
        self._stream.write(waiting)


def _colored(separator: bytes) -> bytes:
    settings = dict(each.partition("=")[::2] for each in os.getenv("GREP_COLORS", "").split(":"))
    color = os.fsencode(settings.get("se", _SEPARATOR_COLOR))
    erase = b"" if "ne" in settings else b"\x1b[K"
    return b"\x1b[%bm%b%b\x1b[m%b" % (color, erase, separator, erase) if color else separator


@contextlib.contextmanager
def _relaying(pipe: IO[bytes] | None, separator: bytes) -> Iterator[None]:
    """Copy all from a pipe to standard output, after a separator if there is anything."""
    if pipe is None:
        yield
        return
    errors: list[OSError] = []

    def relay() -> None:
        try:
            with pipe:
                if first := pipe.read(1):
                    OutputStream(1).write(separator + first)
                    shutil.copyfileobj(pipe, OutputStream(1))
        except OSError as error:
            errors.append(error)

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield
    finally:
        thread.join()
    if errors:
        raise errors[0]
