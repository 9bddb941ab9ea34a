# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Byte counts: of a whole array, and interval by interval for rank queries."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memset

from bwzip.native.simd cimport bw_load_little
from bwzip.native.tiles cimport TILE

TILE_SAMPLES = TILE

cdef enum:
    GROUP = 1 << 16  # The bytes within which 16-bit counts are enough.


cdef inline void count_into(
    uint16_t[4][256] seen, const uint8_t* data, Py_ssize_t size
) noexcept nogil:
    # Four tables, since in a run every increment of one table would wait for the last. Eight bytes
    # are read at once, since on some hosts a load waits until the stores before it have addresses.
    cdef Py_ssize_t i, j
    cdef uint64_t word
    for i in range(0, size & ~7, 8):
        word = bw_load_little(data + i)
        for j in range(8):
            seen[j & 3][word >> 8 * j & 255] += 1
    for i in range(size & ~7, size):
        seen[0][data[i]] += 1


cdef inline int64_t total(uint16_t[4][256] seen, Py_ssize_t byte) noexcept nogil:
    return <int64_t>seen[0][byte] + seen[1][byte] + seen[2][byte] + seen[3][byte]


def add_counts(const uint8_t[::1] data, int64_t[::1] counts):
    """Add the number of times that each byte is in `data` to the 256 `counts`."""
    cdef uint16_t[4][256] seen
    cdef Py_ssize_t start, byte
    with nogil:
        for start in range(0, data.shape[0], 1 << 16):
            memset(seen, 0, sizeof(seen))
            count_into(seen, &data[start], min(data.shape[0] - start, 1 << 16))
            for byte in range(256):
                counts[byte] += total(seen, byte)


def count_intervals(
    const uint8_t[::1] data,
    int shift,
    const uint8_t[::1] alphabet,
    Py_ssize_t sample_count,
    uint16_t[:, :, :] samples,
    int64_t[:, :] groups,
):
    """Count the bytes of `alphabet` in intervals of 2**shift bytes and in groups of 2**16.

    Byte `alphabet[j]` occurs `groups[g, j]` times in group `g`, and `samples[s // TILE, j,
    s % TILE]` times in the group of interval `s` before that interval. The intervals may go on past
    the end of `data`, and `groups` has a row for each group that holds one. 2 <= shift <= 16.
    """
    cdef uint16_t[4][256] seen
    cdef uint16_t[TILE][256] tile  # Written out together, a cache line for each byte.
    cdef Py_ssize_t sample, in_tile, j, k, start, columns = alphabet.shape[0]
    cdef const uint8_t* column = &alphabet[0]
    cdef uint16_t* line
    with nogil:
        for sample in range(sample_count):
            start, in_tile = sample << shift, sample % TILE
            if not start % GROUP:
                memset(seen, 0, sizeof(seen))
            for j in range(256):
                tile[in_tile][j] = <uint16_t>(seen[0][j] + seen[1][j] + seen[2][j] + seen[3][j])
            if in_tile == TILE - 1 or sample + 1 == sample_count:
                for j in range(columns):
                    line = &samples[sample // TILE, j, 0]
                    for k in range(in_tile + 1):
                        line[k] = tile[k][column[j]]
            if start < data.shape[0]:
                count_into(seen, &data[start], min(data.shape[0] - start, 1 << shift))
            if not (start + (1 << shift)) % GROUP or sample + 1 == sample_count:
                for j in range(columns):
                    groups[start // GROUP, j] = total(seen, column[j])
