"""The layout of the samples of `counts.count_tables`."""

from libc.stdint cimport int64_t

cdef enum:
    TILE = 32  # Samples whose counts of one byte share a cache line; few bytes are common in them.


cdef inline int64_t sample_index(int64_t sample, int64_t column, int64_t columns) noexcept nogil:
    """Where the table has a count, unless it was made `by_column`."""
    return (sample & -TILE) * columns + column * TILE + (sample & TILE - 1)
