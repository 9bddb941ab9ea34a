"""`-r`: turns the names on the command line into the files to work on.

A folder is listed in full before any of its files is touched, and only once, so that the outputs
which appear in it are not seen. No link is followed.
"""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bwzip.cli import files
from bwzip.cli.settings import Mode, Settings
from bwzip.files import output


class Operand(NamedTuple):
    name: str
    is_found: bool = False  # In a folder, and not named by the user.
    error: OSError | None = None  # Why this folder could not be listed.


def expand(names: Iterable[str], settings: Settings) -> Iterator[Operand]:
    visited: set[files.Identity] = set()
    for name in names:
        if settings.recursive and is_folder(name):
            yield from _walk(name, settings.mode, visited)
        else:
            yield Operand(name)


def is_folder(name: str) -> bool:
    return name != "-" and os.path.isdir(name) and not os.path.islink(name)


def _walk(top: str, mode: Mode, visited: set[files.Identity]) -> Iterator[Operand]:
    """Yield a folder's files by name, and then those of each folder in it."""
    unlisted = [top]  # A stack, since a tree may be deeper than Python can recurse.
    while unlisted:
        folder = unlisted.pop()
        try:
            names, subfolders = _list(folder, visited)
        except OSError as error:
            yield Operand(folder, error=error)
            continue
        for name in sorted(names):
            if _applies(name, mode):
                yield Operand(os.path.join(folder, name), is_found=True)
        unlisted += [os.path.join(folder, name) for name in sorted(subfolders, reverse=True)]


def _list(folder: str, visited: set[files.Identity]) -> tuple[list[str], list[str]]:
    """Return the names of the regular files and of the folders; none on a second visit."""
    names: list[str] = []
    subfolders: list[str] = []
    with output.blaming(folder):
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        with files.closing(descriptor), os.scandir(descriptor) as entries:
            if (identity := files.identity(os.fstat(descriptor))) not in visited:
                visited.add(identity)
                for entry in entries:
                    if entry.is_file(follow_symlinks=False):
                        names.append(entry.name)
                    elif entry.is_dir(follow_symlinks=False):
                        subfolders.append(entry.name)
    return names, subfolders


def _applies(name: str, mode: Mode) -> bool:
    if mode is Mode.COMPRESS:
        return not name.endswith(files.OWN_SUFFIXES) and not output.is_temporary_name(name)
    if mode is Mode.LIST and not name.endswith(files.OWN_SUFFIXES):  # It can't read bzip2 data.
        return False
    return files.restored_name(name) is not None
