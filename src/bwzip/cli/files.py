"""Which files may be read and written, and what the output is called."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator

from bwzip.cli.descriptors import STDIN, STDOUT, Sink, Source
from bwzip.cli.report import RefusedError
from bwzip.files import output
from bwzip.files.output import blaming

SUFFIX = ".bwz"
_OWN_SUFFIXES = (SUFFIX, ".tbwz")
_RESTORED = {".bwz": "", ".tbwz": ".tar", ".bz2": "", ".bz": "", ".tbz2": ".tar", ".tbz": ".tar"}


def label(name: str) -> str:
    """What messages call the input `name`."""
    return STDIN if name == "-" else name


def restored_name(name: str) -> str | None:
    """The name of the original, if the suffix tells it."""
    for suffix, replacement in _RESTORED.items():
        if name.endswith(suffix) and os.path.basename(name) != suffix:
            return name.removesuffix(suffix) + replacement
    return None


def refuse_compressed_name(name: str) -> None:
    for suffix in _OWN_SUFFIXES:
        if name.endswith(suffix):
            raise RefusedError(f"already ends in {suffix}; use -f to compress it again")


@contextlib.contextmanager
def reading(name: str, *, anything: bool, force: bool = False) -> Iterator[Source]:
    """Open `anything` but a folder, or else only what can be replaced without a surprise."""
    if name == "-":
        yield Source(0, STDIN)
        return
    flags = os.O_RDONLY | os.O_NOCTTY
    if not anything:
        _refuse_special(os.stat(name))  # Even opening a device can have an effect.
        if not force and os.path.islink(name):
            raise RefusedError("is a symbolic link; use -f to follow it, or -c")
        flags |= os.O_NONBLOCK | (0 if force else os.O_NOFOLLOW)  # It may be swapped meanwhile.
    descriptor = os.open(name, flags)
    try:
        status = os.fstat(descriptor)
        if not anything or stat.S_ISDIR(status.st_mode):
            _refuse_special(status)
        if not anything and not force and status.st_nlink > 1:
            raise RefusedError("has other hard links; use -f to replace this one, or -c")
        yield Source(descriptor, name)
    finally:
        os.close(descriptor)


def refuse_terminal(source: Source) -> None:
    if source.isatty():
        raise RefusedError("compressed data is not read from a terminal; see bwzip --help")


def is_stream(name: str) -> bool:
    """Say whether an output that the user named is a pipe, a device or standard output."""
    return name == "-" or output.is_stream(name)


@contextlib.contextmanager
def streaming(name: str) -> Iterator[Sink]:
    """Open an output of which `is_stream` holds."""
    if name == "-" or os.path.samestat(os.stat(name), os.fstat(1)):
        yield Sink(1)
        return
    descriptor = os.open(name, os.O_WRONLY | os.O_NOCTTY)
    try:
        yield Sink(descriptor, name)
    finally:
        os.close(descriptor)


def refuse_same_file(source: os.stat_result, target: str) -> None:
    with blaming(STDOUT if target == "-" else target):
        try:
            status = os.fstat(1) if target == "-" else os.stat(target)
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ELOOP):
                return
            raise
    if stat.S_ISREG(status.st_mode) and os.path.samestat(source, status):
        raise RefusedError("the output is the input itself")


def _refuse_special(status: os.stat_result) -> None:
    if stat.S_ISDIR(status.st_mode):
        raise RefusedError("is a folder; pack it with tar -I bwzip")
    if not stat.S_ISREG(status.st_mode):
        raise RefusedError("is not a regular file; use -c to read it")
