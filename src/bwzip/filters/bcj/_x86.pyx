# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds x86 code in a stretch, and moves its addresses."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp, memset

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
