# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops of the filters that rewrite one stretch at a time: folded lines, and x86 addresses."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp, memcpy, memset

cdef enum:
    SAMPLED_LINES = 6  # So many lines of one width establish it.
    NARROWEST = 24

cdef enum:
    CALL = 0xE8
    REACH = 1 << 28  # Larger displacements are rare, and most likely something else.
    CODE_GAP = 4096  # So many bytes without a call end a span of code.
    LEAST_VOTES = 6
    SAMPLED_CODE = 1 << 16

# The opcodes that most often come before an operand relative to the instruction pointer.
cdef uint8_t[256] TAKES_OPERAND
for opcode in bytes.fromhex("10 11 28 29 39 3B 63 6F 7F 80 83 88 89 8B 8D B6 C6 C7 FF"):
    TAKES_OPERAND[opcode] = True


cdef inline Py_ssize_t line_end(const uint8_t* data, Py_ssize_t i, Py_ssize_t size) noexcept nogil:
    """The position after the next line feed, or 0."""
    cdef const uint8_t* feed = <const uint8_t*>memchr(data + i, 10, size - i)
    return feed - data + 1 if feed else 0


cdef bint has_columns(const uint8_t* line, Py_ssize_t width, Py_ssize_t pitch) noexcept nogil:
    """In a table a byte is more like the one above it than like that one's neighbours."""
    cdef Py_ssize_t row, i, above = 0, beside = 0, sampled = min(width - 2, 128)
    for row in range(1, SAMPLED_LINES):
        for i in range(row * pitch, row * pitch + sampled):
            above += line[i] == line[i - pitch]
            beside += (line[i] == line[i - pitch + 1]) + (line[i] == line[i - pitch + 2])
    return 8 * above > 5 * beside + sampled * (SAMPLED_LINES - 1) // 2


def find_folds(const uint8_t[::1] chunk, int64_t[:, ::1] folds):
    """Find the long lines that were folded at a fixed width, as many as fit. Count them.

    Each is (start, breaks, shape, skipped): shape is 2 × width, plus 1 if the breaks are CR LF,
    and `skipped` counts the lines since the last.
    """
    cdef const uint8_t* data = &chunk[0]
    cdef Py_ssize_t size = chunk.shape[0], start = 0, end, after, pitch, width, full, breaks
    cdef Py_ssize_t shape = 0, skipped = 0, count = 0
    cdef bint crlf, ragged, folded
    with nogil:
        end = line_end(data, 0, size)
        while end and count < folds.shape[0]:
            pitch, full = end - start, 1
            crlf = pitch > 1 and data[end - 2] == 13
            width = pitch - 1 - crlf
            after = line_end(data, end, size)
            while after - end == pitch and continues(data, end, after, crlf):
                end, after, full = after, line_end(data, after, size), full + 1
            ragged = 0 < after - end < pitch and continues(data, end, after, crlf)
            breaks = full - 1 + ragged
            if width < NARROWEST or not breaks:
                folded = False
            elif full >= SAMPLED_LINES:
                folded = not has_columns(data + start, width, pitch)
            else:
                folded = shape == 2 * width + crlf and not memchr(data + start, 32, width)
            if folded:
                shape = 2 * width + crlf
                folds[count, 0], folds[count, 1] = start, breaks
                folds[count, 2], folds[count, 3] = shape, skipped
                count, skipped = count + 1, 0
                if ragged:
                    end, after = after, line_end(data, after, size)
            else:
                skipped += full
            start, end = end, after
    return count


cdef inline bint continues(
    const uint8_t* data, Py_ssize_t start, Py_ssize_t end, bint crlf
) noexcept nogil:
    """Whether this line ends as the one before it did, and has something before that."""
    return end - start > 1 + crlf and (not crlf or data[end - 2] == 13)


def unfold(const uint8_t[::1] chunk, const int64_t[:, ::1] folds, uint8_t[::1] text):
    """Copy `chunk` to `text` without the breaks of `folds`, and return the size."""
    cdef Py_ssize_t i, _, width, cut, position = 0, size = 0
    with nogil:
        for i in range(folds.shape[0]):
            width = folds[i, 2] // 2
            cut = folds[i, 0] + width
            for _ in range(folds[i, 1]):
                memcpy(&text[size], &chunk[position], cut - position)
                size += cut - position
                position = cut + 1 + folds[i, 2] % 2
                cut = position + width
        memcpy(&text[size], &chunk[position], chunk.shape[0] - position)
    return size + chunk.shape[0] - position


def fold(
    const uint8_t[::1] text,
    const int64_t[::1] skipped,
    const int64_t[::1] shapes,
    uint8_t[::1] chunk,
):
    """Put the breaks back, for shapes from 2 up. Say whether that fills `chunk` exactly."""
    cdef Py_ssize_t i, _, width, crlf, line = 0, end = 0, position = 0, size = 0
    with nogil:
        for i in range(shapes.shape[0]):
            for _ in range(skipped[i] + 1):
                line, end = end, line_end(&text[0], end, text.shape[0])
                if not end:
                    with gil:
                        return False
            width, crlf = shapes[i] // 2, shapes[i] % 2
            line += width
            while line < end - 1 - crlf:
                if size + line - position + 1 + crlf > chunk.shape[0]:
                    with gil:
                        return False
                memcpy(&chunk[size], &text[position], line - position)
                size += line - position + 1 + crlf
                chunk[size - 1 - crlf] = 13
                chunk[size - 1] = 10
                position, line = line, line + width
    if size + text.shape[0] - position != chunk.shape[0]:
        return False
    memcpy(&chunk[size], &text[position], text.shape[0] - position)
    return True


cdef inline uint32_t load(const uint8_t* field) noexcept nogil:
    return field[0] | field[1] << 8 | field[2] << 16 | <uint32_t>field[3] << 24


cdef inline bint within_reach(uint32_t value) noexcept nogil:
    return <uint32_t>(value + REACH) < 2 * REACH


cdef inline bint is_operand(const uint8_t* code) noexcept nogil:
    return TAKES_OPERAND[code[0]] & (code[1] & 0xC7 == 5)


# Whether fields recur more as they are, or once their position is added.
cdef struct Poll:
    uint32_t[1024] relative, absolute
    int votes


cdef inline int recurs(uint32_t* table, uint32_t value) noexcept nogil:
    cdef uint32_t* slot = &table[<uint32_t>(value * 0x9E3779B1U) >> 22]
    cdef int known = slot[0] == value
    slot[0] = value
    return known


cdef inline void vote(Poll* poll, uint32_t value, uint32_t position) noexcept nogil:
    poll.votes += recurs(poll.absolute, value + position) - recurs(poll.relative, value)


cdef bint has_relative_operands(const uint8_t* code, Py_ssize_t size) noexcept nogil:
    """In 32-bit code the same bytes come before absolute addresses."""
    cdef Poll poll
    cdef Py_ssize_t i
    memset(&poll, 0, sizeof(poll))
    for i in range(min(size, SAMPLED_CODE) - 5):
        if is_operand(code + i) and within_reach(load(code + i + 2)):
            vote(&poll, load(code + i + 2), i)
    return poll.votes >= 0


def find_code(const uint8_t[::1] chunk, int64_t[:, ::1] spans):
    """Find where many calls share their targets. `spans` has a row for every 4 KiB, and one more.

    Each is (start, end, whether operands are relative too, votes). Return their number.
    """
    cdef const uint8_t* data = &chunk[0]
    cdef const uint8_t* call
    cdef Py_ssize_t i = 0, start = 0, end = 0, count = 0, last = chunk.shape[0] - 4
    cdef Poll poll
    memset(&poll, 0, sizeof(poll))
    with nogil:
        while True:
            call = <const uint8_t*>memchr(data + i, CALL, max(last - i, 0))
            i = call - data + 1 if call else last
            if call and not within_reach(load(data + i)):
                continue
            if not call or not end or i > end + CODE_GAP:
                if poll.votes >= LEAST_VOTES:
                    spans[count, 0], spans[count, 1], spans[count, 3] = start, end, poll.votes
                    spans[count, 2] = has_relative_operands(data + start, end - start)
                    count += 1
                if not call:
                    break
                start, poll.votes = i - 1, 0
            vote(&poll, load(data + i), i)
            i = end = i + 4
    return count


def move_addresses(uint8_t[::1] code, uint32_t address, bint operands, int sign):
    """Add to each displacement (`sign` 1) or take from it (-1) the address of its first byte."""
    cdef Py_ssize_t i = 0, j
    cdef uint32_t value
    with nogil:
        while i + 5 <= code.shape[0]:
            if code[i] == CALL:
                i += 1
            elif operands & is_operand(&code[i]) and i + 6 <= code.shape[0]:
                i += 2
            else:
                i += 1
                continue
            value = load(&code[i])
            if within_reach(value):
                value = ((value + REACH + sign * (address + i)) & 2 * REACH - 1) - REACH
                for j in range(4):
                    code[i + j] = value >> 8 * j & 0xFF
            i += 4


cdef inline bint is_header(const uint8_t* data, Py_ssize_t size) noexcept nogil:
    if size >= 7 and not memcmp(data, b"\x7fELF", 4):
        return not memcmp(data + 4, b"\1\1\1", 3) or not memcmp(data + 4, b"\2\1\1", 3)
    if size >= 6 and not memcmp(data, b"PE\0\0", 4):
        return not memcmp(data + 4, b"\x4c\1", 2) or not memcmp(data + 4, b"\x64\x86", 2)
    return False


def last_header(const uint8_t[::1] data):
    """Return the position of the last whole header of an ELF or PE executable, or -1."""
    cdef const uint8_t* first = &data[0]
    cdef const uint8_t* second = first
    cdef Py_ssize_t at = 0, found = -1, size = data.shape[0]
    with nogil:
        while at + 1 < size:
            second = <const uint8_t*>memchr(first + at + 1, ord("E"), size - at - 1)
            if not second:
                break
            at = second - first
            if is_header(second - 1, size - at + 1):
                found = at - 1
    return found
