from libc.stdint cimport int64_t

cdef enum:
    TILE = 32  # Pages whose counts of one byte share a cache line; few bytes are common in them.


cdef inline int64_t page_slot(int64_t page, int64_t column, int64_t columns) noexcept nogil:
    """Where the table of pages has a count."""
    return (page & -TILE) * columns + column * TILE + (page & TILE - 1)
