# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Byte counts: of a whole array, and page by page for rank queries."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset


cdef inline void count_into(
    uint32_t[4][256] seen, const uint8_t* data, Py_ssize_t size
) noexcept nogil:
    # Four tables, since in a run every increment of one table would wait for the last.
    cdef Py_ssize_t i
    for i in range(0, size & ~3, 4):
        seen[0][data[i]] += 1
        seen[1][data[i + 1]] += 1
        seen[2][data[i + 2]] += 1
        seen[3][data[i + 3]] += 1
    for i in range(size & ~3, size):
        seen[0][data[i]] += 1


def add_counts(const uint8_t[::1] data, int64_t[::1] counts):
    """Add the number of times that each byte is in `data` to the 256 `counts`."""
    cdef uint32_t[4][256] seen
    cdef Py_ssize_t start = 0, size, byte
    with nogil:
        while start < data.shape[0]:
            size = min(data.shape[0] - start, 1 << 30)
            memset(seen, 0, sizeof(seen))
            count_into(seen, &data[start], size)
            for byte in range(256):
                counts[byte] += seen[0][byte] + seen[1][byte] + seen[2][byte] + seen[3][byte]
            start += size


def count_pages(
    const uint8_t[::1] data,
    int shift,
    const uint8_t[::1] alphabet,
    uint16_t[:, ::1] pages,
    uint32_t[:, ::1] groups,
):
    """Count the bytes of `alphabet` before each page of 2**shift bytes, for shift <= 16.

    Byte `alphabet[j]` occurs `groups[p >> 16 - shift, j] + pages[p, j]` times before page `p`.
    The pages may go on past the end of `data`, which has under 2**32 bytes.
    """
    cdef uint32_t[4][256] seen
    cdef uint32_t[256] total
    cdef Py_ssize_t page, j, start
    cdef uint32_t* group
    cdef uint16_t* row
    memset(seen, 0, sizeof(seen))
    with nogil:
        for page in range(pages.shape[0]):
            start = page << shift
            group, row = &groups[start >> 16, 0], &pages[page, 0]
            for j in range(256):
                total[j] = seen[0][j] + seen[1][j] + seen[2][j] + seen[3][j]
            if not start & 0xFFFF:
                for j in range(alphabet.shape[0]):
                    group[j] = total[alphabet[j]]
            for j in range(alphabet.shape[0]):
                row[j] = <uint16_t>(total[alphabet[j]] - group[j])
            if start < data.shape[0]:
                count_into(seen, &data[start], min(data.shape[0] - start, 1 << shift))
