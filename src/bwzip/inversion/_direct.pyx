# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The textbook inversion: one walk along the LF mapping. See direct.py."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset


def walk(const uint8_t[::1] bwt, uint32_t primary, uint32_t[::1] lf, uint8_t[::1] text):
    """Write the text from its end, and say whether the walk took in every row.

    `text` is as long as `bwt`, and `lf` is working space for one row more. The BWT leaves out the
    row of the primary index, 1 <= primary <= len(bwt), where the walk from row 0 ends.
    """
    cdef uint32_t[256] next_row
    cdef uint32_t size = bwt.shape[0], left = size, place, byte, count, row = 1
    with nogil:
        memset(next_row, 0, sizeof(next_row))
        for place in range(size):
            next_row[bwt[place]] += 1
        for byte in range(256):
            count = next_row[byte]
            next_row[byte], row = row, row + count
        for place in range(size):
            lf[place + (place >= primary)] = next_row[bwt[place]]
            next_row[bwt[place]] += 1
        row = 0
        while left and row != primary:
            left -= 1
            text[left] = bwt[row - (row > primary)]
            row = lf[row]
    return left == 0
