"""All that can lose a user's file: creating, syncing, renaming and deleting, in that order.

Invariant: a file gets its name only when it is complete, so that whatever fails before then, an
older file of that name is untouched. Until then it is a draft. Where the system allows, a draft
has no name at all, and even SIGKILL leaves nothing.
"""

import contextlib
import errno
import fcntl
import io
import os
import re
import stat
from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import attrgetter
from typing import Any, BinaryIO, TypeAlias

from bwzip.files.attributes import attempt, copy_attributes, give_away
from bwzip.files.overlap import in_turn, overlapped
from bwzip.files.special_files import is_stream as is_stream

_DESCRIPTORS = "/proc/self/fd"  # The only way to give a name to a file that has none.
_TEMPORARY_PREFIX = ".bwzip-"  # With 16 digits after it, however long the final name is.
_temporary_names: set[str] = set()  # Those in use, which a signal handler must be able to find.


class NewPath(str):
    """A path at which `replacing` overwrites nothing, whichever function it is handed to."""


class Draft:
    """A new, seekable `file` to read and write, which `publish` turns into `path`.

    It gets the mode, owner and times of `like`, or else the mode that the umask leaves. Without
    `overwrite`, a file at `path` is an error, even one that appears meanwhile. Close the draft in
    any case; that discards it unless it was published.
    """

    def __init__(self, path: str, *, like: os.stat_result | None, overwrite: bool) -> None:
        self.path = path
        self.folder = os.path.dirname(path) or os.curdir
        self._like = like
        self._overwrite = overwrite
        self._temporary_name = os.path.join(self.folder, _TEMPORARY_PREFIX + os.urandom(8).hex())
        self._owner_must_wait = self._took_free_name = False
        _temporary_names.add(self._temporary_name)
        try:
            with blaming(path):
                _check_vacant(path, overwrite)
                self._descriptor, self._is_nameless = _create(self._temporary_name, bool(like))
                self.file: BinaryIO = io.BufferedRandom(_DraftFile(self._descriptor, path))
                self.status = os.fstat(self._descriptor)
        except BaseException:
            _discard(self._temporary_name)
            raise
        self.device = self.status.st_dev

    def close(self) -> None:
        with contextlib.suppress(OSError):  # It would hide the error that ended the work.
            self.file.close()
        _discard(self._temporary_name)

    @property
    def _is_needed_after_naming(self) -> bool:
        return self._is_nameless or self._owner_must_wait

    def _complete(self) -> None:
        self.file.flush()
        if self._like:
            self._owner_must_wait = copy_attributes(self._descriptor, self._like)

    def _start_writing_out(self) -> None:
        """Linux answers this advice by sending the data to the disk, without waiting for it."""
        _drop_from_cache(self._descriptor)

    def _sync_contents(self) -> None:
        _sync(self._descriptor)

    def _flush_drive(self) -> None:
        _flush_drive(self._descriptor)

    def _take_name(self) -> None:
        # A network file system may report a failed write only when a descriptor is closed.
        if self._is_needed_after_naming:
            os.close(os.dup(self._descriptor))
        else:
            self.file.close()
        self._took_free_name = not (self._overwrite and os.path.lexists(self.path))
        # A link takes the name only if it is free, in one step. Some file systems have no links.
        if self._overwrite or not attempt(self._link, self.path):
            if self._is_nameless:
                self._link(self._temporary_name)
            _check_vacant(self.path, self._overwrite)
            os.replace(self._temporary_name, self.path)
        _discard(self._temporary_name)
        if self._like and self._owner_must_wait:
            give_away(self._descriptor, self._like.st_uid)

    def _link(self, name: str) -> None:
        if self._is_nameless:  # Any src_dir_fd selects the system call that follows the link.
            os.link(f"{_DESCRIPTORS}/{self._descriptor}", name, src_dir_fd=self._descriptor)
        else:
            os.link(self._temporary_name, name)

    def _sync_inode(self) -> None:
        """Without a journal, the disk would still say that a nameless draft has no links."""
        if self._is_needed_after_naming:
            _sync(self._descriptor)

    def _sync_folder(self) -> None:
        try:
            descriptor = os.open(self.folder, os.O_RDONLY)
        except PermissionError:  # A drop box, which may be written to but not read.
            os.sync()
            return
        try:
            _sync(descriptor)
            _flush_drive(descriptor)
        finally:
            os.close(descriptor)

    def _give_name_back(self) -> None:
        """A failure leaves the folder as it was, where it can."""
        with contextlib.suppress(OSError):
            if self._took_free_name and os.path.samestat(os.lstat(self.path), self.status):
                os.unlink(self.path)


_Step: TypeAlias = Callable[[Draft], None]
_Runner: TypeAlias = Callable[[_Step, Sequence[Draft]], list[Exception | None]]


def publish(drafts: Sequence[Draft], *, durable: bool) -> dict[Draft, Exception]:
    """Give each draft its name, and return the errors of those that failed.

    If `durable`, all others are then on the disk, name and all. Each step is taken for all drafts
    before the next, so that they share the waits for the disk.
    """
    errors: dict[Draft, Exception] = {}

    def take(step: _Step, run: _Runner = in_turn, once_per: str | None = None) -> None:
        """Take a step for the drafts that have not failed, or once for all that share a value."""
        sharers: dict[Hashable, list[Draft]] = {}
        for draft in drafts:
            if draft not in errors:
                shared = getattr(draft, once_per) if once_per else draft
                sharers.setdefault(shared, []).append(draft)
        outcomes = run(step, [first for first, *_ in sharers.values()])
        for sharing, error in zip(sharers.values(), outcomes, strict=True):
            if error:
                errors.update({draft: _blamed(error, draft.path) for draft in sharing})

    take(Draft._complete)
    if durable:
        if len(drafts) > 1:
            take(Draft._start_writing_out)
        take(Draft._sync_contents, overlapped)
        take(Draft._flush_drive, once_per="device")
    take(Draft._take_name)
    if durable:
        take(Draft._sync_inode, overlapped)
        take(Draft._sync_folder, overlapped, once_per="folder")
    for draft in errors:
        draft._give_name_back()
    return errors


@contextlib.contextmanager
def replacing(
    path: str | os.PathLike[str],
    *,
    like: os.stat_result | None = None,
    overwrite: bool = True,
    durable: bool = False,
) -> Iterator[BinaryIO]:
    """Yield the file of a `Draft`, and publish that if the block succeeds."""
    overwrite = overwrite and not isinstance(path, NewPath)
    with contextlib.closing(Draft(os.fspath(path), like=like, overwrite=overwrite)) as draft:
        yield draft.file
        if errors := publish([draft], durable=durable):
            raise errors[draft]


def is_temporary_name(name: str) -> bool:
    """Say whether a name in a folder is that of a draft, of this process or of another."""
    return bool(re.fullmatch(f"{re.escape(_TEMPORARY_PREFIX)}[0-9a-f]{{16}}", name))


def is_same_version(before: os.stat_result, now: os.stat_result) -> bool:
    """Say whether both describe one file, with the same contents."""
    marks = attrgetter("st_dev", "st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")
    return marks(before) == marks(now)


def unchanged(path: str, before: os.stat_result) -> bool:
    try:
        return is_same_version(before, os.stat(path))
    except FileNotFoundError:
        return False


def remove(path: str, before: os.stat_result) -> bool:
    """Delete an input whose output is published, unless it has changed. Say whether it is gone."""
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
        _drop_from_cache(file.fileno())


def abandon() -> None:
    """Delete every draft, for a process that is about to die."""
    for name in list(_temporary_names):
        _discard(name)


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Make system errors name the file as the user knows it."""
    try:
        yield
    except OSError as error:
        raise _blamed(error, name) from None


def _blamed(error: Exception, name: str) -> Exception:
    if isinstance(error, OSError):
        return OSError(error.errno, error.strerror or str(error), name)
    return error


class _DraftFile(io.FileIO):
    def __init__(self, descriptor: int, path: str) -> None:
        super().__init__(descriptor, "r+")
        self.name = path

    def write(self, data: Any, /) -> int:
        with blaming(self.name):
            return super().write(data)


def _check_vacant(path: str, overwrite: bool) -> None:
    """Fail before the work if the name can't be had after it."""
    try:
        mode = os.lstat(path).st_mode
    except FileNotFoundError:
        if not path:
            raise
        return
    with contextlib.suppress(OSError):  # Disks are often named by links, which must stay.
        if stat.S_ISBLK(os.stat(path).st_mode):
            mode = stat.S_IFBLK
    if stat.S_ISBLK(mode):
        raise OSError(errno.EINVAL, "is a block device; redirect standard output to write to it")
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "is a folder")
    if not stat.S_ISREG(mode) and not stat.S_ISLNK(mode):
        raise OSError(errno.EINVAL, "is not a regular file, and is never replaced")
    if not overwrite:
        raise OSError(errno.EEXIST, "already exists")


def _create(name: str, private: bool) -> tuple[int, bool]:
    """Return the descriptor of a new file, and whether it does without `name` for now."""
    mode = 0o600 if private else 0o666
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_DESCRIPTORS):
        with contextlib.suppress(OSError):  # If the file system is not the cause, it recurs below.
            return os.open(os.path.dirname(name), os.O_RDWR | os.O_TMPFILE, mode), True
    return os.open(name, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode), False


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # It has no such thing as a sync.
            raise


def _flush_drive(descriptor: int) -> None:
    """On macOS a sync stops at the drive's cache. This empties it, for all files on the drive."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        attempt(fcntl.fcntl, descriptor, fcntl.F_FULLFSYNC)


def _drop_from_cache(descriptor: int) -> None:
    if hasattr(os, "posix_fadvise"):
        attempt(os.posix_fadvise, descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def _discard(name: str) -> None:
    if name in _temporary_names:
        with contextlib.suppress(OSError):
            os.unlink(name)
        _temporary_names.discard(name)
