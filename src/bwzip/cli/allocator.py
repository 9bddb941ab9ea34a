"""Tunes glibc's malloc, which by default keeps freed memory resident, against the budget."""

import contextlib
import functools
import sys

# The parameters of `mallopt`.
_TRIM_THRESHOLD = -1  # Free memory beyond this goes back to the system.
_MMAP_THRESHOLD = -3  # A block from this size on gets its own pages, and gives them back.
_ARENA_MAX = -8


def give_memory_back() -> None:
    _set(_ARENA_MAX, 1)  # Each thread's arena would also take 64 MiB of address space.
    _set(_MMAP_THRESHOLD, 256 << 10)  # Lower costs page faults, higher costs memory.
    _set(_TRIM_THRESHOLD, 1 << 20)


@functools.cache
def keep_memory() -> None:
    """For a process that takes only small files, where fresh pages are a large part of the time."""
    _set(_MMAP_THRESHOLD, 4 << 20)
    _set(_TRIM_THRESHOLD, 16 << 20)


def _set(parameter: int, value: int) -> None:
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError, ImportError):
            import ctypes

            ctypes.CDLL(None).mallopt(parameter, value)
