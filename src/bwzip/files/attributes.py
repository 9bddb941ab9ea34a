"""Gives a new file the owner, mode and times of its input, as far as this process is allowed to.

Invariant: the new file never grants a right that the input does not.
"""

import errno
import os
import stat
from collections.abc import Callable
from typing import ParamSpec

P = ParamSpec("P")

# How a system or a file system says that it can't or won't, as opposed to having failed.
_REFUSALS = (errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.ENOTTY)


def attempt(call: Callable[P, object], *arguments: P.args, **keywords: P.kwargs) -> bool:
    """Make a system call that may be refused, and say whether it took effect."""
    try:
        call(*arguments, **keywords)
    except OSError as error:
        if error.errno not in _REFUSALS:
            raise
        return False
    return True


def copy_attributes(descriptor: int, like: os.stat_result) -> bool:
    """Say whether the owner remains to be set with `give_away`, once the file has its name.

    That is so for a process that may give a file away but may not act for its new owner: it could
    then no longer change the file's mode or times, nor link, rename or delete it.
    """
    now = os.fstat(descriptor)
    has_group = now.st_gid == like.st_gid or attempt(os.fchown, descriptor, -1, like.st_gid)
    has_owner = now.st_uid == like.st_uid
    owner_must_wait = False
    if not has_owner and give_away(descriptor, like.st_uid):
        has_owner = attempt(os.fchmod, descriptor, stat.S_IMODE(now.st_mode))  # Only a trial.
        owner_must_wait = not has_owner and give_away(descriptor, now.st_uid)
    attempt(os.fchmod, descriptor, _safe_mode(like, has_owner, has_group))
    attempt(os.utime, descriptor, ns=(like.st_atime_ns, like.st_mtime_ns))
    return owner_must_wait


def give_away(descriptor: int, owner: int) -> bool:
    return attempt(os.fchown, descriptor, owner, -1)


def _safe_mode(like: os.stat_result, has_owner: bool, has_group: bool) -> int:
    mode = stat.S_IMODE(like.st_mode)
    if not has_owner:
        mode &= ~stat.S_ISUID
    if not has_group:
        common = mode >> 3 & mode & stat.S_IRWXO  # What both the old group and all others could do.
        mode = mode & ~(stat.S_ISGID | stat.S_IRWXG | stat.S_IRWXO) | common << 3 | common
    return mode
