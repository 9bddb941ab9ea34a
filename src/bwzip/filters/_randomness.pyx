# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Counts pairs of bytes in a sample of a chunk."""

from libc.stdint cimport uint8_t, uint32_t


def count_pairs(const uint8_t[::1] chunk, Py_ssize_t step, uint32_t[::1] counts):
    """Add the first 256 pairs of neighbouring bytes in every `step` to the 2**16 `counts`."""
    cdef Py_ssize_t i, start = 1
    with nogil:
        while start < chunk.shape[0]:
            for i in range(start, min(start + 256, chunk.shape[0])):
                counts[chunk[i] << 8 | chunk[i - 1]] += 1
            start += step
