# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Hashes of strings at places that the bytes choose, so that two copies yield the same ones."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset

from bwzip.native.simd cimport bw_load_little

cdef enum:
    RECENT_BITS = 10  # Of the index into the table of recent fingerprints.

cdef uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15
cdef uint64_t scrambled[256]


cdef void fill_scrambled() noexcept nogil:
    cdef uint64_t value = 0
    cdef int byte
    for byte in range(256):
        value = (value + 1) * GOLDEN_RATIO
        value ^= value >> 32
        scrambled[byte] = value


fill_scrambled()


def take_fingerprints(
    const uint8_t[::1] data, int shift, uint64_t spacing, Py_ssize_t near, uint64_t[::1] found
):
    """Hash about one in `spacing` of the strings of 64 / shift bytes, and count those kept.

    A string is left out if it also occurred up to `near` bytes before, or if `found` is full.
    """
    cdef uint64_t recent[1 << RECENT_BITS]
    cdef Py_ssize_t seen_at[1 << RECENT_BITS]
    cdef uint64_t rolling = 0, limit = <uint64_t>-1 // spacing
    cdef Py_ssize_t position, index, count = 0
    with nogil:
        memset(recent, 0, sizeof(recent))
        memset(seen_at, 0, sizeof(seen_at))
        for position in range(data.shape[0]):
            rolling = (rolling << shift) + scrambled[data[position]]  # Old bytes leave at the top.
            if rolling > limit:
                continue
            index = rolling * GOLDEN_RATIO >> (64 - RECENT_BITS)
            if recent[index] != rolling or position - seen_at[index] > near:
                if count == found.shape[0]:
                    break
                found[count] = rolling
                count += 1
            recent[index], seen_at[index] = rolling, position
    return count


def sample_words(const uint8_t[::1] data, int size, uint64_t spacing, uint64_t[:, ::1] found):
    """Hash one in `spacing` of the different words of `size` bytes, and return how many were kept.

    A word may start anywhere. Each becomes a row (hash, position) of `found`, until that is full.
    One that has just occurred is left out.
    """
    cdef uint64_t recent[1 << RECENT_BITS]
    cdef uint64_t hashed, limit = <uint64_t>-1 // spacing
    cdef Py_ssize_t position, index, count = 0
    cdef int unused = 64 - 8 * size
    with nogil:
        memset(recent, 0, sizeof(recent))
        for position in range(data.shape[0] - 7):
            hashed = (bw_load_little(&data[position]) << unused >> unused) * GOLDEN_RATIO
            if hashed > limit:
                continue
            index = hashed * GOLDEN_RATIO >> (64 - RECENT_BITS)
            if recent[index] != hashed:
                if count == found.shape[0]:
                    break
                recent[index] = found[count, 0] = hashed
                found[count, 1] = position
                count += 1
    return count
