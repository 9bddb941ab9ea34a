"""What the kernels of the BCJ filters share: spans, fields, and the poll on their targets."""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset

cdef enum:
    POLL_BITS = 10
    LEAST_VOTES = 6  # A span with fewer is not worth its side data.

# A range of a stretch that holds code.
cdef struct Span:
    int32_t start
    int32_t end
    int32_t votes  # About how many bytes it would save.

# Finds out whether fields recur more as they are, or once their position is added.
cdef struct Poll:
    uint32_t[1 << POLL_BITS] relative  # Recent values, by their hash.
    uint32_t[1 << POLL_BITS] absolute
    int votes  # For the absolute ones, less those for the relative ones.


cdef inline uint32_t load(const uint8_t* field) noexcept nogil:
    return field[0] | field[1] << 8 | field[2] << 16 | <uint32_t>field[3] << 24


cdef inline void store(uint8_t* field, uint32_t value) noexcept nogil:
    cdef int i
    for i in range(4):
        field[i] = value >> 8 * i & 0xFF


cdef inline void open_poll(Poll* poll) noexcept nogil:
    memset(poll, 0, sizeof(Poll))


cdef inline int recurs(uint32_t* recent, uint32_t value) noexcept nogil:
    cdef uint32_t* last = &recent[<uint32_t>(value * 0x9E3779B1U) >> 32 - POLL_BITS]
    cdef int known = last[0] == value
    last[0] = value
    return known


cdef inline void vote(Poll* poll, uint32_t value, uint32_t position) noexcept nogil:
    poll.votes += recurs(poll.absolute, value + position) - recurs(poll.relative, value)
