# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sorts the symbols that a model has logged into their queues."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t

cdef enum:
    MOST_QUEUES = 64


def distribute(const uint16_t[::1] log, uint8_t[::1] symbols, uint32_t[:, ::1] counts):
    """Sort logged symbols by queue, keeping their order, and count them in 64 rows of `counts`."""
    cdef Py_ssize_t i, total = 0
    cdef Py_ssize_t[MOST_QUEUES] places
    cdef uint32_t* flat = &counts[0, 0]
    cdef uint8_t* sorted_symbols = &symbols[0]
    cdef uint16_t entry
    with nogil:
        for i in range(log.shape[0]):
            flat[log[i]] += 1
        for i in range(MOST_QUEUES * 256):
            if not i & 255:
                places[i >> 8] = total
            total += flat[i]
        for i in range(log.shape[0]):
            entry = log[i]
            sorted_symbols[places[entry >> 8]] = <uint8_t>entry
            places[entry >> 8] += 1
