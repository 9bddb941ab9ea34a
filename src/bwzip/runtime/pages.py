"""Anonymous pages for large arrays, and the reuse of those that have been freed.

A fresh page costs a fault, which takes longer than most kernels need for its bytes. So freed pages
stay idle for the next array of their size, but only within the room that jobs have to spare: with
no job, no page is idle. An array may die at any moment, so there is no lock, and this must work
while the interpreter exits, so there is no `weakref.finalize`.
"""

import contextlib
import mmap
import weakref
from typing import Any

_HUGE_PAGES = 2 << 20
_MOST_IDLE = 64  # More mappings would take long to search.

_lent: dict[int, tuple[weakref.ref[Any], mmap.mmap]] = {}
_idle: dict[int, mmap.mmap] = {}  # Oldest first.
_rooms: dict[weakref.ref[Any], int] = {}


def fresh(size: int) -> mmap.mmap:
    """Return zeros, which become resident only when they are written."""
    try:
        pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    except OSError as error:
        raise MemoryError(f"cannot allocate {size:,} bytes") from error
    if size >= _HUGE_PAGES and hasattr(mmap, "MADV_HUGEPAGE"):
        with contextlib.suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return pages


def rounded(size: int) -> int:
    """The next of the few sizes in which pages are reused."""
    return size + -size % (1 << max(size.bit_length() - 4, 0))


def used_or_fresh(size: int) -> mmap.mmap:
    """Return `size` bytes of any value, or up to an eighth more."""
    if size <= _room():  # Otherwise they can't become idle, and rounding would only cost.
        size = rounded(size)
        for key, pages in reversed(_idle.copy().items()):
            if len(pages) == size and _idle.pop(key, None) is pages:
                return pages
    return fresh(size)


def reuse_after(user: object, pages: mmap.mmap) -> None:
    watch = weakref.ref(user, _give_back)
    _lent[id(watch)] = watch, pages


def offer(owner: object, room: int) -> None:
    """Let `room` bytes be idle at the cost of `owner`, until its next offer or its end."""
    if room > 0:
        _rooms[weakref.ref(owner, _withdraw)] = room
        _trim()
    else:
        _withdraw(weakref.ref(owner))


def _give_back(watch: weakref.ref[Any]) -> None:
    _, pages = _lent.pop(id(watch))
    if len(pages) <= _room():
        _idle[id(pages)] = pages
        _trim()


def _withdraw(owner: weakref.ref[Any]) -> None:
    _rooms.pop(owner, None)
    _trim()


def _room() -> int:
    return sum(_rooms.copy().values())


def _trim() -> None:
    room = _room()
    for count, (key, pages) in enumerate(reversed(_idle.copy().items())):
        room -= len(pages)
        if room < 0 or count >= _MOST_IDLE:
            _idle.pop(key, None)
