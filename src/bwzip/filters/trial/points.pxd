# The points of a stretch from which spans are grown.

cdef inline Py_ssize_t next_point(
    Py_ssize_t point, Py_ssize_t spacing, Py_ssize_t last
) noexcept nogil:
    """Step on, but never past `last`, so as to find the start of a table that crosses the edge."""
    return last if point < last < point + spacing else point + spacing
