# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds spans of rows that have about the same number of fields, or numbers in the same places."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr

from bwzip.filters.columns.rows cimport CARRIAGE_RETURN, LINE_FEED, QUOTE, Dialect, field_end
from bwzip.filters.trial.points cimport next_point
from bwzip.native.simd cimport bw_popcount

cdef enum:
    TESTED_ROWS = 9  # A starting point looks at so many rows, empty ones aside,
    LEAST_FITTING = 6  # and so many of them must fit their median.
    LONGEST_ROW = 1 << 15  # Of those that follow a starting point.
    GIVE_UP = 1 << 13  # A span ends when rows that don't fit outweigh the others by so many bytes.
    TEXT_PROBE = 256
    ALIGNED_PREFIX = 64  # Numbers are compared in so many bytes of a row.
    LONGEST_NUMBER = 10  # If spaces lie further apart in aligned rows, they are not the delimiter.
    TAB = 9
    SPACE = 32
    ZERO = 48
    DELIMITER_COUNT = 4

cdef const char *DELIMITERS = b"\t|;,"  # Those that are least likely within a field come first.


cdef struct Table:
    Dialect dialect
    int fields  # 0 if there is no table. Of aligned rows, the number of bytes.
    bint ragged
    uint64_t number_ends  # Those that aligned rows share. 0 if the rows are delimited.


cdef struct Span:
    const uint8_t *start
    const uint8_t *end


cdef inline int skip_row(const uint8_t **row, const uint8_t *end, Dialect dialect) noexcept nogil:
    """Move `row` on to the next one, and return the number of its fields."""
    cdef int fields = 1
    cdef const uint8_t *at = field_end(row[0], end, dialect)
    while at[0] != dialect.line_end:
        at = field_end(at + 1, end, dialect)
        fields += 1
    row[0] = at + 1
    return fields


cdef inline bint fits(int fields, int usual) noexcept nogil:
    return fields > 1 and 3 * abs(fields - usual) <= usual


cdef inline const uint8_t *find(const uint8_t *at, const uint8_t *end, uint8_t byte) noexcept nogil:
    return <const uint8_t *>memchr(at, byte, min(end - at, <Py_ssize_t>LONGEST_ROW))


cdef bint is_text(const uint8_t *at, const uint8_t *end) noexcept nogil:
    """Text has none of the lowest control codes. Zeros are let pass, for the sake of UTF-16."""
    cdef int controls = 0
    cdef Py_ssize_t index, size = min(end - at, <Py_ssize_t>TEXT_PROBE)
    for index in range(size):
        controls += 0 < at[index] < TAB
    return not controls


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - ZERO) < 10


cdef bint is_numeric(const uint8_t *at, const uint8_t *end) noexcept nogil:
    cdef int digits = 0
    cdef Py_ssize_t index, size = min(end - at, <Py_ssize_t>TEXT_PROBE)
    for index in range(size):
        digits += is_digit(at[index])
    return 4 * digits > TEXT_PROBE


cdef bint is_padded(const uint8_t *at, const uint8_t *end) noexcept nogil:
    cdef int pairs = 0
    cdef Py_ssize_t index, size = min(end - at, <Py_ssize_t>TEXT_PROBE)
    for index in range(1, size):
        pairs += (at[index - 1] == SPACE) & (at[index] == SPACE)
    return pairs > 0


cdef uint64_t skip_line(const uint8_t **row, const uint8_t *end, uint8_t line_end) noexcept nogil:
    """Move `row` on to the next line, and return a bit for each place at which a number ends."""
    cdef const uint8_t *start = row[0]
    cdef uint64_t digits = 0
    cdef Py_ssize_t index
    row[0] = <const uint8_t *>memchr(start, line_end, end - start) + 1
    for index in range(min(row[0] - start, <Py_ssize_t>ALIGNED_PREFIX)):
        digits |= <uint64_t>is_digit(start[index]) << index
    return digits << 1 & ~digits


cdef inline bint lines_up(uint64_t number_ends, uint64_t usual) noexcept nogil:
    return 4 * bw_popcount(number_ends & usual) >= 3 * bw_popcount(usual)


cdef Table aligned_table(const uint8_t *row, const uint8_t *end, uint8_t line_end) noexcept nogil:
    """Say whether the rows from `row` on have numbers in the same places, whatever their length."""
    cdef uint64_t ends[TESTED_ROWS]
    cdef int sizes[TESTED_ROWS]
    cdef Table table = Table(Dialect(line_end, line_end), 0, False, 0)
    cdef const uint8_t *start
    cdef int index, shared, numbers = 0, fitting = 0
    for index in range(TESTED_ROWS):
        if row == end:
            return table
        start = row
        ends[index] = skip_line(&row, end, line_end)
        numbers += bw_popcount(ends[index])
        insert(sizes, index, row - start)
    for index in range(ALIGNED_PREFIX):
        table.number_ends |= <uint64_t>(count_bit(ends, index) >= LEAST_FITTING) << index
    for index in range(TESTED_ROWS):
        fitting += lines_up(ends[index], table.number_ends)
    shared = bw_popcount(table.number_ends)
    if fitting >= LEAST_FITTING and shared > 1 and 3 * shared * TESTED_ROWS >= 2 * numbers:
        table.fields = sizes[TESTED_ROWS // 2]
        table.ragged = sizes[1] != sizes[TESTED_ROWS - 2]
    return table


cdef inline int count_bit(const uint64_t *ends, int bit) noexcept nogil:
    cdef int index, count = 0
    for index in range(TESTED_ROWS):
        count += ends[index] >> bit & 1
    return count


cdef inline void insert(int *rising, int count, int value) noexcept nogil:
    """Add a value to the `count` that are in rising order."""
    while count and rising[count - 1] > value:
        rising[count] = rising[count - 1]
        count -= 1
    rising[count] = value


cdef bint is_divided(const uint8_t *start, const uint8_t *end, uint8_t delimiter) noexcept nogil:
    """Source code is indented by tabs and ends its lines with semicolons. Those don't count."""
    end -= 2
    while start < end and start[0] == delimiter:
        start += 1
    return find(start, end, delimiter) != NULL


cdef Table table_in(const uint8_t *row, const uint8_t *end, Dialect dialect) noexcept nogil:
    """Judge the rows from `row` on by one dialect."""
    cdef int counts[TESTED_ROWS]  # Of fields, in rising order.
    cdef int index, fields, seen = 0, undivided = 0, fitting = 0, equal = 0
    cdef const uint8_t *start
    for _ in range(4 * TESTED_ROWS):
        if row == end or seen == TESTED_ROWS or undivided > TESTED_ROWS - LEAST_FITTING:
            break
        start, row = row, find(row, end, dialect.line_end)
        if row == NULL:
            break
        row += 1
        if row - start <= 2:
            continue
        fields = 1
        if start[0] == QUOTE or is_divided(start, row, dialect.delimiter):
            row = start
            fields = skip_row(&row, end, dialect)
        undivided += fields == 1
        insert(counts, seen, fields)
        seen += 1
    if seen < TESTED_ROWS:
        return Table(dialect, 0, True, 0)
    fields = counts[TESTED_ROWS // 2]
    for index in range(TESTED_ROWS):
        fitting += fits(counts[index], fields)
        equal += counts[index] == fields
    return Table(dialect, fields if fitting >= LEAST_FITTING else 0, equal < TESTED_ROWS - 1, 0)


cdef Table table_at(const uint8_t *row, const uint8_t *end, uint8_t line_end) noexcept nogil:
    """Take the delimiter that gives the most fields. Those of ragged rows count half.

    Failing that, rows of numbers may have single spaces between their fields, or be aligned.
    """
    cdef Table table, best = Table(Dialect(0, line_end), 0, True, 0)
    cdef int index
    for index in range(DELIMITER_COUNT):
        table = table_in(row, end, Dialect(DELIMITERS[index], line_end))
        if table.fields * (2 - table.ragged) > best.fields * (2 - best.ragged):
            best = table
    if best.fields or not is_numeric(row, end):
        return best
    if not is_padded(row, end):
        best = table_in(row, end, Dialect(SPACE, line_end))
    table = aligned_table(row, end, line_end)
    return table if table.fields > LONGEST_NUMBER * best.fields else best


cdef inline bint skip_fitting(const uint8_t **row, const uint8_t *end, Table table) noexcept nogil:
    """Move `row` on to the next one, and say whether it was like those of `table`."""
    if table.number_ends:
        return lines_up(skip_line(row, end, table.dialect.line_end), table.number_ends)
    return fits(skip_row(row, end, table.dialect), table.fields)


cdef Span span_around(Span room, const uint8_t *point, Table table) noexcept nogil:
    """Return the best span of rows that begins in `room`, at `point` or before."""
    cdef Span best = Span(point, point)
    cdef const uint8_t *row = room.start
    cdef const uint8_t *start = row
    cdef const uint8_t *before
    cdef Py_ssize_t score = 0, best_score = 0
    while row < room.end and (row <= point or score > max(best_score - GIVE_UP, 0)):
        before = row
        if skip_fitting(&row, room.end, table):
            score += row - before
        else:
            score -= row - before
        if score > best_score:
            best, best_score = Span(start, row), score
        elif score <= 0:
            start, score = row, 0
    return best


cdef const uint8_t *row_start(
    const uint8_t *at, const uint8_t *start, uint8_t line_end
) noexcept nogil:
    """Go back to just after a line end, or to `start`."""
    while at > start and (at - 1)[0] != line_end:
        at -= 1
    return at


def find_rows(
    const uint8_t[::1] data, Py_ssize_t spacing, Py_ssize_t shortest, int64_t[:, ::1] found
):
    """Grow spans from points `spacing` apart, and return how many have `shortest` bytes or more.

    Each becomes a row (start, end, delimiter, line end, fields, ragged) of `found`, which has one
    for every `shortest` bytes. A span ends with a line end.
    """
    cdef const uint8_t *base = &data[0]
    cdef const uint8_t *end = base + data.shape[0]
    cdef const uint8_t *row
    cdef const uint8_t *rows_end[2]  # After the last line feed, and the last carriage return.
    cdef Py_ssize_t count = 0, taken = 0, point = shortest // 2
    cdef bint returns
    cdef uint8_t line_end
    cdef Table table
    cdef Span span
    rows_end[0] = rows_end[1] = NULL
    with nogil:
        while point < data.shape[0]:
            returns = find(base + point, end, LINE_FEED) == NULL
            line_end = CARRIAGE_RETURN if returns else LINE_FEED
            row = find(base + point, end, line_end)
            table.fields = 0
            if row != NULL and is_text(row, end):
                if rows_end[returns] == NULL:
                    rows_end[returns] = row_start(end, row, line_end)
                table = table_at(row + 1, rows_end[returns], line_end)
            if table.fields:
                span.start = row_start(base + max(point - spacing, taken), base + taken, line_end)
                span = span_around(Span(span.start, rows_end[returns]), row + 1, table)
            if not table.fields or span.end - span.start < shortest:
                point = next_point(point, spacing, data.shape[0] - shortest // 2)
                continue
            taken = span.end - base
            found[count, 0], found[count, 1] = span.start - base, taken
            found[count, 2], found[count, 3] = table.dialect.delimiter, line_end
            found[count, 4], found[count, 5] = table.fields, table.ragged
            count += 1
            point = taken + shortest // 2
    return count
