# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Marks the ends of fields, gathers groups of columns, and puts rows together again.

`marks` are distinct bytes that the rows don't have. The first ends a row, and any other a field.
Aligned rows have no delimiter, which they show by giving the line end in its place.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memset

from bwzip.filters.columns.rows cimport Dialect, field_end

cdef enum Role:
    PLAIN = 0
    FIELD_END = 1
    ROW_END = 2


cdef struct Group:
    int64_t start
    int64_t end
    int64_t columns  # 1 or more.
    int64_t full_size  # So many bytes of a row need no mark after them. 0 if all need one.


cdef struct Joiner:
    const uint8_t *text
    uint8_t *target
    uint8_t *end  # Of the target.
    uint8_t delimiter
    int delimiter_size  # 0 in aligned rows.
    uint8_t roles[256]
    uint8_t restored[256]


cdef void fill_roles(uint8_t *roles, const uint8_t[::1] marks, Role others) noexcept nogil:
    cdef Py_ssize_t index
    memset(roles, others, 256)
    for index in range(marks.shape[0]):
        roles[marks[index]] = FIELD_END if index else ROW_END


def mark_fields(
    uint8_t[::1] rows,
    uint8_t delimiter,
    uint8_t line_end,
    Py_ssize_t columns,
    const uint8_t[::1] marks,
    uint32_t[::1] starts,
):
    """Replace line ends and delimiters by marks, note where rows start, and return their number.

    The columns take the marks for fields in turn, and the last column keeps any further fields.
    `rows` ends with a line end, and `starts` has room for each line.
    """
    cdef Dialect dialect = Dialect(delimiter, line_end)
    cdef const uint8_t *end = &rows[0] + rows.shape[0]
    cdef Py_ssize_t column, turn, position = 0, count = 0
    with nogil:
        while position < rows.shape[0]:
            starts[count] = position
            count += 1
            column, turn = 1, 1
            position = field_end(&rows[position], end, dialect) - &rows[0]
            while rows[position] != line_end:
                if column < columns:
                    rows[position] = marks[turn]
                    turn = turn + 1 if turn + 1 < marks.shape[0] else 1
                    column += 1
                position = field_end(&rows[position + 1], end, dialect) - &rows[0]
            rows[position] = marks[0]
            position += 1
    return count


def take_group(
    const uint8_t[::1] rows,
    const uint8_t[::1] marks,
    bint aligned,
    Py_ssize_t columns,
    uint32_t[::1] cursors,
    uint8_t[::1] group,
):
    """Copy the next `columns` fields of each marked row to `group`, which has room for them.

    `cursors` move on, and those of rows that have ended drop out. Return how many bytes were
    copied, and how many cursors are left. In `aligned` rows each byte counts as a field.
    """
    cdef uint8_t roles[256]
    cdef Py_ssize_t index, position, wanted, filled = 0, left = 0
    cdef const uint8_t *source = &rows[0]
    cdef uint8_t *target = &group[0]
    cdef uint8_t byte
    with nogil:
        fill_roles(roles, marks, FIELD_END if aligned else PLAIN)
        for index in range(cursors.shape[0]):
            position, wanted = cursors[index], columns
            while True:
                byte = source[position]
                target[filled] = byte
                position += 1
                filled += 1
                wanted -= roles[byte]
                if roles[byte] == ROW_END or not wanted:
                    break
            cursors[left] = position
            left += roles[byte] != ROW_END
    return filled, left


def join_groups(
    const uint8_t[::1] text,
    const uint8_t[::1] marks,
    uint8_t delimiter,
    uint8_t line_end,
    int64_t[:, ::1] table,
    uint8_t[::1] rows,
):
    """Write rows from the groups in `text`, and say whether they use up both arrays exactly.

    Each row of `table` is a `Group` within `text`. Its `start` moves on.
    """
    cdef Group *groups = <Group *>&table[0, 0]
    cdef Group *group = groups
    cdef Group *last = groups + table.shape[0] - 1
    cdef Joiner joiner
    cdef Py_ssize_t index
    cdef Role role = PLAIN
    with nogil:
        joiner.text, joiner.target = &text[0], &rows[0]
        joiner.end, joiner.delimiter = joiner.target + rows.shape[0], delimiter
        joiner.delimiter_size = delimiter != line_end
        fill_roles(joiner.roles, marks, PLAIN)
        for index in range(256):
            joiner.restored[index] = delimiter if joiner.roles[index] else index
        joiner.restored[marks[0]] = line_end
        while joiner.target < joiner.end:
            role = copy_fields(&joiner, group)
            if role == PLAIN or role == FIELD_END and group == last:
                break
            group = groups if role == ROW_END else group + 1
    for index in range(table.shape[0]):
        if groups[index].start < groups[index].end:
            return False
    return role == ROW_END and joiner.target == joiner.end


cdef inline Role copy_fields(Joiner *joiner, Group *group) noexcept nogil:
    """Copy a group's part of one row. Return what ended it, or PLAIN if something ran out."""
    cdef const uint8_t *source = joiner.text + group.start
    cdef uint8_t *target = joiner.target
    cdef Py_ssize_t room = joiner.end - target, wanted = group.columns, count = 0
    cdef Py_ssize_t most = min(group.end - group.start, room)
    cdef uint8_t role
    if group.full_size:
        most = min(most, group.full_size)
    while count < most:
        role = joiner.roles[source[count]]
        target[count] = joiner.restored[source[count]]
        count += 1
        wanted -= role
        if role == ROW_END or not wanted:
            group.start += count
            joiner.target += count
            return <Role>role
    if not group.full_size or count < group.full_size or count == room:
        return PLAIN
    target[count] = joiner.delimiter
    group.start += count
    joiner.target += count + joiner.delimiter_size
    return FIELD_END
