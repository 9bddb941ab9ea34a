"""The hash functions of the search. They shape what the writer finds, but not the format."""

from libc.stdint cimport uint64_t


cdef inline uint64_t multiplied(uint64_t word) noexcept nogil:
    """Fibonacci hashing: the top bits of the result depend on all bits of `word`."""
    return word * 0x9E3779B97F4A7C15ULL


cdef inline uint64_t scrambled(uint64_t word) noexcept nogil:
    return multiplied(word ^ word >> 32)


cdef inline void fill_gear(uint64_t* gear) noexcept nogil:
    """Write the 256 random numbers of a Gear hash, which is (hash << shift) + gear[byte].

    Older bytes move out at the top, so that hash depends on the last 64 / shift bytes alone.
    """
    cdef uint64_t state = 0
    cdef int byte
    for byte in range(256):
        state = multiplied(state + 1)
        state ^= state >> 29
        gear[byte] = state
