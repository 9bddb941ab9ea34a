"""Which files may be read and written, and what the output is called."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from typing import TypeAlias

from bwzip.cli.descriptors import STDIN, STDOUT, InputFile, OutputStream
from bwzip.cli.report import RefusedError
from bwzip.files import special_files
from bwzip.files.output import blaming

Identity: TypeAlias = tuple[int, int]  # A file's device and inode, whatever its name.

SUFFIX = ".bwz"
OWN_SUFFIXES = (SUFFIX, ".tbwz")
_RESTORED = {".bwz": "", ".tbwz": ".tar", ".bz2": "", ".bz": "", ".tbz2": ".tar", ".tbz": ".tar"}
_READ = os.O_RDONLY | os.O_NOCTTY


def label(name: str) -> str:
    """What messages call the input `name`."""
    return STDIN if name == "-" else name


def identity(status: os.stat_result) -> Identity:
    return status.st_dev, status.st_ino


def identity_at(name: str | None) -> Identity | None:
    """That of the file or the link of this name, if there is one."""
    try:
        return None if name is None else identity(os.lstat(name))
    except OSError:
        return None


def restored_name(name: str) -> str | None:
    """The name of the original, if the suffix tells it."""
    for suffix, replacement in _RESTORED.items():
        if name.endswith(suffix) and os.path.basename(name) != suffix:
            return name.removesuffix(suffix) + replacement
    return None


def refuse_compressed_name(name: str) -> None:
    for suffix in OWN_SUFFIXES:
        if name.endswith(suffix):
            raise RefusedError(f"already ends in {suffix}; use -f to compress it again")


@contextlib.contextmanager
def reading(name: str, *, is_found: bool = False) -> Iterator[InputFile]:
    """Open anything but a folder. A file that `is_found` by -r must not have become a link."""
    if name == "-":
        yield InputFile(0, STDIN)
        return
    with closing(open_no_link(name) if is_found else _open_anything(name)) as descriptor:
        _refuse_folder(name, os.fstat(descriptor))
        yield InputFile(descriptor, name)


@contextlib.contextmanager
def reading_replaceable(name: str, *, force: bool, is_found: bool) -> Iterator[InputFile]:
    """Open only what can be replaced by its output without a surprise."""
    _refuse_special(name, os.stat(name))  # Even opening a device can have an effect.
    if special_files.named_descriptor(name):
        raise RefusedError("names an open descriptor; use -c or -o to read it")
    follows_link = force and not is_found
    if not follows_link and os.path.islink(name):
        raise RefusedError("is a symbolic link; use -f to follow it, or -c")
    descriptor = os.open(name, _READ | os.O_NONBLOCK) if follows_link else open_no_link(name)
    with closing(descriptor):
        status = os.fstat(descriptor)
        _refuse_special(name, status)
        if not force and status.st_nlink > 1:
            raise RefusedError("has other hard links; use -f to replace this one, or -c")
        yield InputFile(descriptor, name)


def open_no_link(name: str) -> int:
    """Open what was a regular file a moment ago, and may since be a link or a pipe."""
    return os.open(name, _READ | os.O_NOFOLLOW | os.O_NONBLOCK)


def refuse_terminal(source: InputFile) -> None:
    if source.isatty():
        raise RefusedError("compressed data is not read from a terminal; see bwzip --help")


def is_stream(name: str) -> bool:
    """Say whether an output that the user named is a pipe, a device or a descriptor."""
    return name == "-" or special_files.is_stream(name)


@contextlib.contextmanager
def streaming(name: str) -> Iterator[OutputStream]:
    """Open an output of which `is_stream` holds."""
    if name == "-":
        yield OutputStream(1)
        return
    with closing(special_files.open_stream(name)) as descriptor:
        yield OutputStream(descriptor, name)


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


def _open_anything(name: str) -> int:
    """The name of a descriptor gives a regular file from its start, as it does to cat.

    Other descriptors are shared: a socket can't be opened anew, and a named pipe would wait for
    another writer.
    """
    descriptor = special_files.named_descriptor(name)
    if not (descriptor and descriptor.is_ours):
        return os.open(name, _READ)
    if stat.S_ISREG(os.stat(name).st_mode):
        with contextlib.suppress(PermissionError):  # Only our parent was allowed to open it.
            return os.open(name, _READ)
    return os.dup(descriptor.number)


@contextlib.contextmanager
def closing(descriptor: int) -> Iterator[int]:
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _refuse_folder(name: str, status: os.stat_result) -> None:
    if stat.S_ISDIR(status.st_mode) and os.path.islink(name):
        raise RefusedError("is a symbolic link to a folder; add a slash for -r to follow it")
    if stat.S_ISDIR(status.st_mode):
        raise RefusedError("is a folder; use -r for the files in it, or pack it with tar -I bwzip")


def _refuse_special(name: str, status: os.stat_result) -> None:
    _refuse_folder(name, status)
    if not stat.S_ISREG(status.st_mode):
        raise RefusedError("is not a regular file; use -c or -o to read it")
