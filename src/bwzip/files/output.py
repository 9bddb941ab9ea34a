"""All that can lose a user's file: creating, syncing, renaming and deleting, in that order.

Invariant: a file gets its name only when it is complete, so that whatever fails before then, an
older file of that name is untouched. Until then it is a draft. Where the system allows, a draft
has no name at all, and even SIGKILL leaves nothing.
"""

import contextlib
import errno
import io
import os
import stat
from collections.abc import Iterator
from typing import Any, BinaryIO

_DESCRIPTORS = "/proc/self/fd"  # The only way to give a name to a file that has none.
_drafts: set[str] = set()  # Temporary names in use, which a signal handler must be able to find.


class NewPath(str):
    """A path at which `replacing` overwrites nothing, whichever function it is handed to."""


@contextlib.contextmanager
def replacing(
    path: str | os.PathLike[str],
    *,
    like: os.stat_result | None = None,
    overwrite: bool = True,
    durable: bool = False,
) -> Iterator[BinaryIO]:
    """Yield a new, seekable file to read and write, which becomes `path` if the block succeeds.

    It gets the mode, owner and times of `like`, or else the mode that the umask leaves. Without
    `overwrite`, a file at `path` is an error, even one that appears meanwhile. A `durable` file is
    on the disk, name and all, when the block has ended.
    """
    path, overwrite = os.fspath(path), overwrite and not isinstance(path, NewPath)
    folder = os.path.dirname(path) or os.curdir
    draft = os.path.join(folder, f".bwzip-{os.urandom(8).hex()}")  # Short, however long `path` is.
    with contextlib.ExitStack() as cleanup:
        _drafts.add(draft)
        cleanup.callback(_discard, draft)
        with blaming(path):
            check_vacant(path, overwrite)
            descriptor, named = _create(draft, 0o600 if like else 0o666)
            file = io.BufferedRandom(_Draft(descriptor, path))
        cleanup.callback(_close_quietly, file)
        yield file
        with blaming(path):
            file.flush()
            if like:
                _copy_status(descriptor, like)
            if durable:
                _sync(descriptor)
            if not named:  # Any src_dir_fd selects the system call that follows the link.
                os.link(f"{_DESCRIPTORS}/{descriptor}", draft, src_dir_fd=descriptor)
            file.close()
            _publish(draft, path, overwrite, durable)


def check_vacant(path: str, overwrite: bool) -> None:
    """Fail before the work if the name can't be had after it."""
    try:
        mode = os.lstat(path).st_mode
    except FileNotFoundError:
        if not path:
            raise
        return
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "is a folder", path)
    if not stat.S_ISREG(mode) and not stat.S_ISLNK(mode):
        raise OSError(errno.EINVAL, "is not a regular file, and is never replaced", path)
    if not overwrite:
        raise OSError(errno.EEXIST, "already exists", path)


def is_stream(name: str) -> bool:
    """Say whether a path is a pipe or a device, which is written to and not replaced."""
    try:
        status = os.stat(name)
    except OSError:
        return False
    with contextlib.suppress(OSError):
        if os.path.islink(name) and os.path.samestat(status, os.fstat(1)):
            return True  # /dev/stdout, which a new file must not replace.
    return stat.S_ISFIFO(status.st_mode) or stat.S_ISCHR(status.st_mode)


def unchanged(path: str, before: os.stat_result) -> bool:
    """Say whether `path` is still the file that `before` describes, with the same contents."""
    try:
        now = os.stat(path)
    except FileNotFoundError:
        return False
    marks = ("st_dev", "st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")
    return all(getattr(now, mark) == getattr(before, mark) for mark in marks)


def remove(path: str, before: os.stat_result) -> bool:
    """Delete an input whose output is durable, unless it has changed. Say whether it is gone."""
    if not unchanged(path, before):
        return False
    try:
        os.unlink(path)
    except OSError as error:
        raise OSError(error.errno, f"cannot be deleted: {error.strerror}", path) from error
    return True


def forget_cached(file: BinaryIO) -> None:
    """Write a draft out and drop it from the system's cache, so that reading it tests the disk."""
    with blaming(file.name):
        file.flush()
        _sync(file.fileno())
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def abandon() -> None:
    """Delete every draft, for a process that is about to die."""
    for draft in list(_drafts):
        _discard(draft)


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Make system errors name the file as the user knows it."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), name) from None


class _Draft(io.FileIO):
    def __init__(self, descriptor: int, path: str) -> None:
        super().__init__(descriptor, "r+")
        self.name = path

    def write(self, data: Any, /) -> int:
        with blaming(self.name):
            return super().write(data)


def _create(draft: str, mode: int) -> tuple[int, bool]:
    """Return the descriptor of a new file, and whether it has the name `draft` yet."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_DESCRIPTORS):
        with contextlib.suppress(OSError):  # If the file system is not the cause, it recurs below.
            return os.open(os.path.dirname(draft), os.O_RDWR | os.O_TMPFILE, mode), False
    return os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode), True


def _copy_status(descriptor: int, like: os.stat_result) -> None:
    """Copy what the user and the file system allow, and never grant what `like` does not."""
    for owner, group in ((-1, like.st_gid), (like.st_uid, -1)):
        with _if_allowed():
            os.fchown(descriptor, owner, group)
    now, mode = os.fstat(descriptor), stat.S_IMODE(like.st_mode)
    if now.st_uid != like.st_uid:
        mode &= ~stat.S_ISUID
    if now.st_gid != like.st_gid:
        common = mode >> 3 & mode & 0o7  # What both the old group and all others could do.
        mode = mode & ~(stat.S_ISGID | 0o77) | common << 3 | common
    with _if_allowed():
        os.fchmod(descriptor, mode)
    with _if_allowed():
        os.utime(descriptor, ns=(like.st_atime_ns, like.st_mtime_ns))


@contextlib.contextmanager
def _if_allowed() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (
            errno.EPERM,
            errno.EACCES,
            errno.EINVAL,
            errno.ENOTSUP,
            errno.ENOSYS,
        ):
            raise


def _publish(draft: str, path: str, overwrite: bool, durable: bool) -> None:
    replaced = overwrite and os.path.lexists(path)
    if overwrite or not _link(draft, path):
        check_vacant(path, overwrite)
        os.replace(draft, path)
    _discard(draft)
    try:
        if durable:
            _sync_folder(os.path.dirname(draft))
    except OSError:
        if not replaced:  # A failure leaves the folder as it was, where it can.
            _discard(path)
        raise


def _link(draft: str, path: str) -> bool:
    """Take the name only if it is free, in one step. Some file systems have no links."""
    with _if_allowed():
        os.link(draft, path)
        return True
    return False


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # It has no such thing as a sync.
            raise


def _sync_folder(folder: str) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # A drop box, which may be written to but not read.
        os.sync()
        return
    try:
        _sync(descriptor)
    finally:
        os.close(descriptor)


def _close_quietly(file: BinaryIO) -> None:
    with contextlib.suppress(OSError):  # It would hide the error that ended the work.
        file.close()


def _discard(path: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(path)
    _drafts.discard(path)
