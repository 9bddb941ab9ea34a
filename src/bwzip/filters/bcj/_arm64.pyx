# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds AArch64 code in a stretch, and moves its addresses.

An instruction is a little-endian word of 32 bits. Addresses and offsets count instructions.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memchr

from bwzip.filters.bcj.code cimport LEAST_VOTES, Poll, Span, load, open_poll, store, vote
from bwzip.format.filters cimport ARM64_NEAR, ARM64_PAGE_BITS

cdef enum:
    INSTRUCTION = 4  # Bytes.
    PAGE = 1 << ARM64_PAGE_BITS

# B and BL, the jump and the call, have 6 bits of opcode and an offset.
cdef enum:
    OFFSET_BITS = 26
    OFFSET_MASK = (1 << OFFSET_BITS) - 1
    B = 0b000101
    BL = 0b100101
    FAR_OFFSETS = (1 << OFFSET_BITS) - 2 * ARM64_NEAR  # As unsigned numbers, from ARM64_NEAR up.

# ADRP takes the address of a memory page, by its offset in pages. That has 21 bits, in two fields.
cdef enum:
    LOW_SHIFT = 29
    LOW_BITS = 2
    HIGH_SHIFT = 5
    HIGH_BITS = 19
    LOW_FIELD = (1 << LOW_BITS) - 1 << LOW_SHIFT
    HIGH_FIELD = (1 << HIGH_BITS) - 1 << HIGH_SHIFT
    PAGES_MASK = (1 << LOW_BITS + HIGH_BITS) - 1

cdef enum:
    RETURN_TOP = 0xD6  # The last byte of every kind of RET.
    STEP = 512  # A span grows by so many bytes at a time, while half of them look like code.
    CODE_GAP = 4096  # Spans with no more bytes between them, such as constants, are joined.

# The top bytes of the common instructions, with and without SIMD.
cdef uint8_t[256] IS_COMMON
for top in bytes.fromhex(
    "0B 0E 0F 11 12 14 17 1A 1E 1F 2A 2E 34 35 36 37 38 39 3C 3D 4B 4E 4F 51 52 54 6B 6D 6E 71 72"
    "79 8B 90 91 92 93 94 95 96 97 9A 9B A8 A9 AA AD B0 B4 B5 B8 B9 BD CB D0 D1 D2 D3 D6 EB F0 F1"
    "F2 F8 F9 FD"
):
    IS_COMMON[top] = True


cdef inline bint is_return(uint32_t word) noexcept nogil:
    """RET, or one of the two that also authenticate the address."""
    return word == 0xD65F03C0U or word == 0xD65F0BFFU or word == 0xD65F0FFFU


cdef inline bint is_adrp(uint32_t word) noexcept nogil:
    return word & 0x9F000000U == 0x90000000U


cdef inline uint32_t pages_of(uint32_t adrp) noexcept nogil:
    return (adrp & HIGH_FIELD) >> HIGH_SHIFT << LOW_BITS | (adrp & LOW_FIELD) >> LOW_SHIFT


cdef inline uint32_t with_pages(uint32_t adrp, uint32_t pages) noexcept nogil:
    cdef uint32_t high = pages >> LOW_BITS << HIGH_SHIFT, low = pages << LOW_SHIFT
    return adrp & ~(HIGH_FIELD | LOW_FIELD) | high & HIGH_FIELD | low & LOW_FIELD


cdef inline uint32_t reversed_bytes(uint32_t word) noexcept nogil:
    return word << 24 | word << 8 & 0xFF0000 | word >> 8 & 0xFF00 | word >> 24


cdef inline uint32_t moved(uint32_t word, uint32_t address, bint forward) noexcept nogil:
    """Add its `address` to an instruction's target, or take it away. The opcode stays."""
    cdef uint32_t opcode = word >> OFFSET_BITS, offset = word & OFFSET_MASK, shift
    if opcode == BL:
        offset += address if forward else -address
        return opcode << OFFSET_BITS | offset & OFFSET_MASK
    if is_adrp(word):
        shift = address >> ARM64_PAGE_BITS
        return with_pages(word, pages_of(word) + (shift if forward else -shift))
    if opcode == B and <uint32_t>(offset - ARM64_NEAR) < FAR_OFFSETS:  # A far jump must stay far.
        shift = address % FAR_OFFSETS
        offset += shift if forward else FAR_OFFSETS - shift
        return opcode << OFFSET_BITS | (offset - ARM64_NEAR) % FAR_OFFSETS + ARM64_NEAR
    return word


def make_absolute(uint8_t[::1] code, uint32_t address):
    """Also turn each instruction round. The BWT then predicts an opcode from its own operands."""
    cdef Py_ssize_t i
    cdef uint8_t* at
    with nogil:
        for i in range(code.shape[0] // INSTRUCTION):
            at = &code[i * INSTRUCTION]
            store(at, reversed_bytes(moved(load(at), address + i, True)))


def make_relative(uint8_t[::1] code, uint32_t address):
    cdef Py_ssize_t i
    cdef uint8_t* at
    with nogil:
        for i in range(code.shape[0] // INSTRUCTION):
            at = &code[i * INSTRUCTION]
            store(at, moved(reversed_bytes(load(at)), address + i, False))


def find_code(const uint8_t[::1] stretch, Span[::1] spans):
    """Find code in which calls share their targets, as many spans as fit. Return their number.

    Code may start at any byte. A return shows where its instructions lie, and a span grows from it.
    """
    cdef const uint8_t* data = &stretch[0]
    cdef int size = stretch.shape[0], count = 0, at = 0
    cdef Span span = Span(0, 0, 0), more
    with nogil:
        while count < spans.shape[0]:
            at = next_return(data, at, size)
            if at == size:
                count += add_span(data, span, &spans[count])
                break
            more = grow(data, at, span.end, size)
            at = min(max(more.end, at + STEP), size)
            if more.start == more.end:
                continue
            if span.end and more.start - span.end <= CODE_GAP and is_aligned(more, span):
                span.end = more.end
            else:
                count += add_span(data, span, &spans[count])
                span = more
    return count


cdef inline bint is_aligned(Span one, Span other) noexcept nogil:
    return (one.start - other.start) % INSTRUCTION == 0


cdef int next_return(const uint8_t* data, int at, int size) noexcept nogil:
    """The start of the first return from `at` on, or else `size`."""
    cdef const uint8_t* top
    while at + INSTRUCTION <= size:
        top = <const uint8_t*>memchr(data + at + 3, RETURN_TOP, size - at - 3)
        if not top:
            break
        at = top - 3 - data
        if is_return(load(data + at)):
            return at
        at += 1
    return size


cdef Span grow(const uint8_t* data, int at, int low, int high) noexcept nogil:
    """The code around the instruction `at`, between `low` and `high`. It may be empty."""
    cdef int start = at, end = at, step
    while True:
        step = min(start - low, STEP) // INSTRUCTION * INSTRUCTION
        if not looks_like_code(data + start - step, step):
            break
        start -= step
    while True:
        step = min(high - end, STEP) // INSTRUCTION * INSTRUCTION
        if not looks_like_code(data + end, step):
            break
        end += step
    return Span(start, end, 0)


cdef inline bint looks_like_code(const uint8_t* data, int size) noexcept nogil:
    cdef int i, common = 0, count = size // INSTRUCTION
    for i in range(count):
        common += IS_COMMON[data[i * INSTRUCTION + 3]]
    return 2 * common > count


cdef bint add_span(const uint8_t* data, Span span, Span* into) noexcept nogil:
    """Write the span with its votes, and say whether those are enough. Unlinked code has none."""
    cdef Poll poll
    cdef uint32_t word
    cdef int i
    open_poll(&poll)
    for i in range((span.end - span.start) // INSTRUCTION):
        word = load(data + span.start + i * INSTRUCTION)
        if word >> OFFSET_BITS == BL:
            vote(&poll, word, i)
    into[0] = Span(span.start, span.end, poll.votes)
    return poll.votes >= LEAST_VOTES


def vote_on_pages(const uint8_t[::1] code, int32_t[::1] changes):
    """Gather evidence of where memory pages begin, from ADRPs that seem to name the same page.

    If the later of two has an offset less by one, a page begins between them. If their offsets are
    equal, none does. `changes` starts as two pages of zeros. Its running sum at i, and at i + PAGE,
    becomes the votes for a page that begins at instruction i.
    """
    cdef int32_t[PAGE] latest  # By the low bits of an offset: its last ADRP.
    cdef int i, less, earlier, sign
    cdef uint32_t word, pages
    with nogil:
        for i in range(<int>PAGE):
            latest[i] = -PAGE
        for i in range(code.shape[0] // INSTRUCTION):
            word = load(&code[i * INSTRUCTION])
            if not is_adrp(word):
                continue
            for less in range(2):
                pages = pages_of(word) + less & PAGES_MASK
                earlier = latest[pages % PAGE]
                if i - earlier < PAGE and pages_of(load(&code[earlier * INSTRUCTION])) == pages:
                    sign = 1 if less else -1
                    changes[earlier % PAGE + 1] += sign
                    changes[earlier % PAGE + 1 + i - earlier] -= sign
                    break
            latest[pages_of(word) % PAGE] = i
