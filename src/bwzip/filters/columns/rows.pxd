# How the writer cuts text into rows and fields. A reader only follows the marks, so a mistake
# here can cost bytes of output, but never changes what comes back.

from libc.stdint cimport uint8_t, uint64_t

from bwzip.native.simd cimport bw_load_little, bw_trailing_zeros

cdef enum:
    QUOTE = 34
    LINE_FEED = 10
    CARRIAGE_RETURN = 13
    LONGEST_QUOTED = 1 << 14  # A quote that is not closed within so many bytes is a plain byte.


cdef struct Dialect:
    uint8_t delimiter
    uint8_t line_end


cdef inline const uint8_t *after_quotes(
    const uint8_t *field, const uint8_t *end, Dialect dialect
) noexcept nogil:
    """Skip a field that opens with a quote, if that is closed as in CSV before the last byte."""
    cdef const uint8_t *at = field + 1
    cdef const uint8_t *limit = field + min(end - field - 1, <Py_ssize_t>LONGEST_QUOTED)
    while at < limit:
        if at[0] != QUOTE:
            at += 1
        elif at[1] == QUOTE:
            at += 2
        elif at[1] == dialect.delimiter or at[1] == LINE_FEED or at[1] == CARRIAGE_RETURN:
            return at + 1
        else:
            break
    return field


cdef inline uint64_t first_equal(uint64_t eight, uint8_t byte) noexcept nogil:
    """The lowest set bit, if any, lies in the first of eight bytes that equals `byte`."""
    cdef uint64_t ones = 0x0101010101010101ULL
    cdef uint64_t differences = eight ^ ones * byte
    return (differences - ones) & ~differences & ones << 7


cdef inline const uint8_t *field_end(
    const uint8_t *field, const uint8_t *end, Dialect dialect
) noexcept nogil:
    """Return the delimiter or line end after a field. The last byte before `end` is a line end."""
    cdef const uint8_t *at = after_quotes(field, end, dialect) if field[0] == QUOTE else field
    cdef uint64_t eight, found
    while end - at >= 8:
        eight = bw_load_little(at)
        found = first_equal(eight, dialect.delimiter) | first_equal(eight, dialect.line_end)
        if found:
            return at + bw_trailing_zeros(found) // 8
        at += 8
    while at[0] != dialect.delimiter and at[0] != dialect.line_end:
        at += 1
    return at
