"""The call of pydivsufsort. Most runs never need it, so this module is imported on first use."""

import ctypes

from pydivsufsort.dll import libdivsufsort

from bwzip.runtime.arrays import Array, Bytes


def call(function: str, text: Bytes, *arrays: Array) -> int:
    # The package's own wrappers would refuse a read-only array, and allocate their own results.
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (text, *arrays)]
    before = _set_openmp_threads(1)
    try:
        result: int = getattr(libdivsufsort, function)(*pointers, len(text))
    finally:
        _set_openmp_threads(before)
    if result < 0:
        raise MemoryError("cannot allocate the sorter's buckets")
    return result


def _set_openmp_threads(count: int) -> int:
    """Set the calling thread's count, and return the old one. OpenMP's threads would spin."""
    if not hasattr(libdivsufsort, "omp_set_num_threads"):
        return count
    before: int = libdivsufsort.omp_get_max_threads()
    libdivsufsort.omp_set_num_threads(count)
    return before
