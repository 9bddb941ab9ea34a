# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds x86 code in a stretch, and moves its addresses."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memchr

from bwzip.filters.bcj.code cimport LEAST_VOTES, Poll, Span, load, open_poll, store, vote
from bwzip.format.filters cimport X86_CALL, X86_REACH
from bwzip.native.simd cimport bw_find_in_line, bw_trailing_zeros

from bwzip.format.filters import X86_OPERAND_OPCODES

cdef enum:
    FIELD = 4  # The bytes of a displacement.
    # A ModRM byte with these bits says that an operand is relative to the instruction pointer.
    MODE_MASK = 0xC7
    RELATIVE_MODE = 0x05

cdef enum:
    CODE_GAP = 4096  # So many bytes without a call end a span of code.
    SAMPLED_CODE = 1 << 16
    WORD = 64  # So many bytes are searched for opcodes at once, with a bit of a word for each.

cdef uint8_t[256] TAKES_OPERAND
for opcode in X86_OPERAND_OPCODES:
    TAKES_OPERAND[opcode] = True


cdef inline bint within_reach(uint32_t value) noexcept nogil:
    return <uint32_t>(value + X86_REACH) < 2 * X86_REACH


cdef inline bint is_operand(const uint8_t* code) noexcept nogil:
    return TAKES_OPERAND[code[0]] & (code[1] & MODE_MASK == RELATIVE_MODE)


cdef inline uint64_t candidates(const uint8_t* code, Py_ssize_t size, bint operands) noexcept nogil:
    """A bit for each of the next WORD of `size` bytes where a call or an operand may start."""
    cdef uint8_t[WORD] modes
    cdef int i
    if size <= WORD:
        return ~0ULL >> WORD - size
    for i in range(<int>WORD):
        modes[i] = code[i + 1] & MODE_MASK
    cdef uint64_t found = bw_find_in_line(modes, RELATIVE_MODE) if operands else 0
    return found | bw_find_in_line(code, X86_CALL)


def find_code(const uint8_t[::1] stretch, Span[::1] spans):
    """Find where many calls share their targets. Return the number of such spans.

    They start more than CODE_GAP bytes apart, and `spans` has room for all.
    """
    cdef const uint8_t* data = &stretch[0]
    cdef const uint8_t* call
    cdef Py_ssize_t i = 0, start = 0, end = 0, count = 0, last = stretch.shape[0] - FIELD
    cdef Poll poll
    open_poll(&poll)
    with nogil:
        while True:
            call = <const uint8_t*>memchr(data + i, X86_CALL, max(last - i, 0))
            i = call - data + 1 if call else last
            if call and not within_reach(load(data + i)):
                continue
            if not call or not end or i > end + CODE_GAP:
                if poll.votes >= LEAST_VOTES:
                    spans[count] = Span(start, end, poll.votes)
                    count += 1
                if not call:
                    break
                start, poll.votes = i - 1, 0
            vote(&poll, load(data + i), i)
            i = end = i + FIELD
    return count


def has_relative_operands(const uint8_t[::1] code):
    """In 32-bit code the same bytes come before absolute addresses, which must stay."""
    cdef Py_ssize_t base = 0, i, size = min(code.shape[0], SAMPLED_CODE)
    cdef uint64_t found
    cdef Poll poll
    open_poll(&poll)
    with nogil:
        while base < size:
            found = candidates(&code[base], size - base, True)
            while found:
                i, found = base + bw_trailing_zeros(found), found & found - 1
                if i + 2 + FIELD <= size and is_operand(&code[i]):
                    if within_reach(load(&code[i + 2])):
                        vote(&poll, load(&code[i + 2]), i)
            base += WORD
    return poll.votes >= 0


def move_addresses(uint8_t[::1] code, uint32_t address, bint operands, int sign):
    """Add to each displacement (`sign` 1) or take from it (-1) the address of its first byte."""
    cdef uint8_t* data = &code[0]
    cdef Py_ssize_t base = 0, i, field, done = 0, size = code.shape[0]
    cdef uint64_t found
    cdef uint32_t value
    with nogil:
        while base < size:
            found = candidates(data + base, size - base, operands)
            while found:
                i, found = base + bw_trailing_zeros(found), found & found - 1
                field = i + 1 + (data[i] != X86_CALL)
                if i < done or field + FIELD > size:  # It lies in the last field, or is cut off.
                    continue
                if data[i] == X86_CALL or operands & is_operand(data + i):
                    value, done = load(data + field), field + FIELD
                    if within_reach(value):
                        value += X86_REACH + sign * (address + field)
                        store(data + field, (value & 2 * X86_REACH - 1) - X86_REACH)
            base += WORD
