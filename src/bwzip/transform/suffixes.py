"""Suffix sorting by pydivsufsort, which knows nothing of the tail: the bytes are renamed first."""

import ctypes

import numpy as np
from pydivsufsort.dll import libdivsufsort

from bwzip.arrays import Array, Bytes, allocate, empty
from bwzip.transform._sort import drop_seconds, rename


def sort_suffixes(text: Bytes, counts: Array, greater: Bytes | None) -> Array:
    """Return the block's positions in the order of their suffixes in the whole text.

    `greater` has their bits against the end of the block, or is None if the text ends there.
    """
    if greater is None:
        return _divsufsort(text)
    codes, extra = _codes(counts, int(text[-1]))
    renamed = empty(len(text) + extra)
    seconds = allocate(len(renamed) // 64 + 1 if extra else 0, np.uint64)
    order = _divsufsort(renamed[: rename(text, greater, codes, renamed, seconds)])
    del renamed
    if len(order) > len(text):
        ones = np.bitwise_count(seconds)
        drop_seconds(order, seconds, np.cumsum(ones, dtype=np.uint32) - ones)
    return order[: len(text)]


def _codes(counts: Array, last: int) -> tuple[Array, int]:
    """Return the codes for `rename`, and how many of the block's bytes may need two.

    The last byte splits into a lower and a higher value, so there may be 257. Then the rarest
    neighbours share a first byte, since a 16-bit alphabet would double the time of the sort.
    """
    counts = np.insert(counts, last, counts[last])
    codes = np.arange(257, dtype=np.uint16)
    if counts.all():
        pair = int(np.argmin(counts[:-1] + counts[1:]))
        codes[pair + 1 :] -= 1
        codes[pair : pair + 2] += np.array([1 << 8, 2 << 8], np.uint16)
        extra = int(counts[pair : pair + 2].sum())
    else:
        codes[int(np.argmin(counts)) + 1 :] -= 1
        extra = 0
    return np.append(np.delete(codes, last + 1), codes[last + 1]), extra


def _divsufsort(text: Bytes) -> Array:
    # The package's own wrapper would refuse a read-only array, and its result would lie on small
    # pages from malloc.
    order = empty(len(text), np.int32)
    pointers = ctypes.c_void_p(text.ctypes.data), ctypes.c_void_p(order.ctypes.data)
    before = _set_openmp_threads(1)
    try:
        failed = libdivsufsort.divsufsort(*pointers, len(text))
    finally:
        _set_openmp_threads(before)
    if failed:
        raise MemoryError("cannot allocate the sorter's buckets")
    return order


def _set_openmp_threads(count: int) -> int:
    """Set the calling thread's count, and return the old one. OpenMP's threads would spin."""
    if not hasattr(libdivsufsort, "omp_set_num_threads"):
        return count
    before: int = libdivsufsort.omp_get_max_threads()
    libdivsufsort.omp_set_num_threads(count)
    return before
