# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Takes the repeats out of a chunk, and puts them back.

A copy is the part of a repeat that lies in one chunk and has its source in one chunk. Its positions
count from the start of its own chunk.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from bwzip.filters.lz77.items cimport CHUNK_BITS, Repeat


def gather_literals(
    const uint8_t[::1] chunk,
    const int32_t[::1] starts,
    const int32_t[::1] ends,
    uint8_t[::1] literals,
):
    """Copy the bytes outside the ordered ranges to `literals`, and count them."""
    cdef Py_ssize_t i, position = 0, count = 0
    with nogil:
        for i in range(starts.shape[0]):
            memcpy(&literals[count], &chunk[position], starts[i] - position)
            count, position = count + starts[i] - position, ends[i]
        memcpy(&literals[count], &chunk[position], chunk.shape[0] - position)
    return count + chunk.shape[0] - position


def cut(const Repeat[::1] repeats, int64_t base, int64_t low, int64_t high, Repeat[::1] copies):
    """Write the copies for the bytes from `low` to `high` of the chunk at `base`.

    Each repeat reaches into that range, and `copies` has room for two of each. Return their number,
    and how many bytes they cover.
    """
    cdef Py_ssize_t i, count = 0
    cdef int64_t start, end, distance, source, edge, covered = 0
    with nogil:
        for i in range(repeats.shape[0]):
            start, end = max(repeats[i].start - base, low), min(repeats[i].end - base, high)
            distance, covered = repeats[i].distance, covered + end - start
            source = base + start - distance
            edge = start + ((source >> CHUNK_BITS) + 1 << CHUNK_BITS) - source
            if edge < end:
                copies[count] = Repeat(start, edge, distance)
                start, count = edge, count + 1
            copies[count] = Repeat(start, end, distance)
            count += 1
    return count, covered


def copy_from_window(
    const uint8_t[::1] window, int64_t window_start, const Repeat[::1] copies, uint8_t[::1] chunk
):
    """Make `copies` whose sources all lie in `window`, which is part of an earlier chunk."""
    cdef Repeat copy
    cdef Py_ssize_t i, source
    with nogil:
        for i in range(copies.shape[0]):
            copy = copies[i]
            source = copy.start - copy.distance - window_start
            memcpy(&chunk[copy.start], &window[source], copy.end - copy.start)


def fill(
    const uint8_t[::1] literals, const Repeat[::1] copies, int64_t position, uint8_t[::1] chunk
):
    """Fill `chunk` from `position` to its end with the ordered `copies` and `literals` between.

    Copies from earlier chunks have been made. `literals` fill the gaps exactly.
    """
    cdef Py_ssize_t i, start, source, size, used = 0
    with nogil:
        for i in range(copies.shape[0]):
            start, source = copies[i].start, copies[i].start - copies[i].distance
            memcpy(&chunk[position], &literals[used], start - position)
            used += start - position
            position = copies[i].end
            while source >= 0 and start < position:  # Where it overlaps itself, each step doubles.
                size = min(position - start, start - source)
                memcpy(&chunk[start], &chunk[source], size)
                start += size
        memcpy(&chunk[position], &literals[used], chunk.shape[0] - position)
