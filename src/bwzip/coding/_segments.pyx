# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sorts the symbols that a model has logged into their queues."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    QUEUES = 64
    GROUP = 4  # Entries that are loaded together, ahead of the stores whose places they decide.

MOST_QUEUES = QUEUES


cdef inline void count_queues(const uint16_t* log, size_t size, uint32_t* lengths) noexcept nogil:
    cdef uint32_t[GROUP][QUEUES] counts  # With one table, each count would wait for the last.
    cdef uint64_t entries
    cdef size_t at, i
    memset(counts, 0, sizeof(counts))
    for at in range(size // GROUP):
        memcpy(&entries, log + GROUP * at, sizeof(entries))
        for i in range(GROUP):
            counts[i][<uint16_t>(entries >> 16 * i) >> 8] += 1
    for at in range(size - size % GROUP, size):
        counts[0][log[at] >> 8] += 1
    for i in range(QUEUES):
        lengths[i] = counts[0][i] + counts[1][i] + counts[2][i] + counts[3][i]


def distribute(const uint16_t[::1] log, uint8_t[::1] symbols):
    """Sort entries of 256 * queue + symbol by queue, keeping their order.

    Return the lengths of all queues. `symbols` is at least as long as `log`, which is not empty.
    """
    cdef uint32_t[QUEUES] lengths, places
    cdef uint32_t[GROUP] entries, targets
    cdef uint8_t* sorted_symbols = &symbols[0]
    cdef size_t size = log.shape[0], at, i
    with nogil:
        count_queues(&log[0], size, lengths)
        places[0] = 0
        for i in range(1, QUEUES):
            places[i] = places[i - 1] + lengths[i - 1]
        for at in range(size // GROUP):
            for i in range(GROUP):
                entries[i] = log[GROUP * at + i]
            for i in range(GROUP):
                targets[i] = places[entries[i] >> 8]
                places[entries[i] >> 8] = targets[i] + 1
            for i in range(GROUP):
                sorted_symbols[targets[i]] = <uint8_t>entries[i]
        for at in range(size - size % GROUP, size):
            sorted_symbols[places[log[at] >> 8]] = <uint8_t>log[at]
            places[log[at] >> 8] += 1
    return lengths


def count_symbols(const uint8_t[::1] symbols, const uint32_t[::1] lengths, uint32_t[:, ::1] counts):
    """Count the symbols of each queue in its row of `counts`, which has 256 columns."""
    cdef uint32_t[GROUP][256] parts
    cdef const uint8_t* queue_start = &symbols[0]
    cdef uint32_t four
    cdef size_t queue, length, at, i
    with nogil:
        for queue in range(<size_t>lengths.shape[0]):
            length = lengths[queue]
            memset(parts, 0, sizeof(parts))
            for at in range(length // GROUP):
                memcpy(&four, queue_start + GROUP * at, sizeof(four))
                for i in range(GROUP):
                    parts[i][<uint8_t>(four >> 8 * i)] += 1
            for at in range(length - length % GROUP, length):
                parts[0][queue_start[at]] += 1
            for i in range(256):
                counts[queue, i] = parts[0][i] + parts[1][i] + parts[2][i] + parts[3][i]
            queue_start += length
