"""Paths that are written to and never replaced: pipes, devices, and names of open descriptors."""

import os
import re
import stat
from typing import NamedTuple

_DESCRIPTOR_PATH = r"(?a)(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})"
_MOST_LINKS = 40  # As many as Linux follows.


class Descriptor(NamedTuple):
    number: int
    is_ours: bool  # And not another process's, as /proc/$$/fd/5 is in a shell's command.


def named_descriptor(path: str) -> Descriptor | None:
    """The descriptor behind /dev/stdout, /dev/fd/5, /proc/self/fd/5, or any link to such a name.

    The last link must not be followed: it leads on to the file, which may have no name at all.
    """
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdigit():
            real_path = os.path.join(os.path.realpath(folder), name)
            if found := re.fullmatch(_DESCRIPTOR_PATH, real_path):
                is_ours = not found["process"] or found["process"] == os.readlink("/proc/self")
                return Descriptor(int(found["number"]), is_ours)
        try:
            path = os.path.join(folder, os.readlink(path))
        except OSError:  # It is no link.
            break
    return None


def is_stream(path: str) -> bool:
    """Say whether an output is a pipe, a character device or a descriptor."""
    if named_descriptor(path):
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def open_stream(path: str) -> int:
    """Return a new descriptor that writes to a path of which `is_stream` holds.

    A descriptor of ours is shared, with its offset. Opening its name would start the file anew
    on Linux, and fails for a socket or for a file that only our parent was allowed to open.
    """
    descriptor = named_descriptor(path)
    if descriptor and descriptor.is_ours:
        try:
            return os.dup(descriptor.number)
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
    return os.open(path, os.O_WRONLY | os.O_APPEND | os.O_NOCTTY)
