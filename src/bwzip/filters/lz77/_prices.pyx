# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Takes the statistics of a sample, and adds up what the bytes of a chunk are worth."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from bwzip.filters.lz77.hashes cimport fill_gear, multiplied, scrambled
from bwzip.filters.lz77.items cimport PRICE_BITS
from bwzip.native.simd cimport bw_leading_zeros, bw_load_little

cdef enum:
    ONE = 256  # The unit of shares, and of the bits of an entropy.
    FAMILIAR_BITS = 16  # Of an index into the table of `count_familiar`.
    STRING_BITS = 19  # The same for `worth_by_strings`.
    LONGEST_STRING = 16
    STRING_STEP = 4  # One string in so many is counted.

FAMILIAR_TABLE = 1 << FAMILIAR_BITS
STRING_TABLE = 1 << STRING_BITS

cdef uint64_t[256] GEAR
fill_gear(GEAR)


cdef inline int64_t log2(uint64_t value) noexcept nogil:
    """In units of 1 / ONE, from a parabola between the powers of two. `value` is not zero."""
    cdef int64_t whole = 63 - bw_leading_zeros(value), part = (value * ONE >> whole) - ONE
    cdef int64_t bulge = 88  # 4 × ONE times the most by which log2 exceeds the straight line.
    return whole * ONE + part + part * (ONE - part) * bulge // (ONE * ONE)


def entropy(const int64_t[::1] counts, int64_t total):
    """The bits for each item by these counts alone, times ONE. `total` is their sum, and not 0."""
    cdef int64_t bits = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(counts.shape[0]):
            if counts[i]:
                bits += counts[i] * (log2(total) - log2(counts[i]))
    return bits // total


def count_familiar(const uint8_t[::1] sample, int shift, uint32_t[::1] table):
    """Count the strings of 64 / shift bytes that occurred before. `table` starts as zeros."""
    cdef uint64_t rolling = 0, hash, index
    cdef uint32_t fingerprint
    cdef Py_ssize_t i, familiar = 0
    with nogil:
        for i in range(sample.shape[0]):
            rolling = (rolling << shift) + GEAR[sample[i]]
            hash = scrambled(rolling)
            index, fingerprint = hash >> 64 - FAMILIAR_BITS, hash >> 32 - FAMILIAR_BITS
            familiar += table[index] == fingerprint
            table[index] = fingerprint
    return familiar


def worth_by_copies(const uint8_t[::1] copies, const int32_t[::1] prices, int32_t[::1] worth):
    """Price each interval by how often the next short anchor has occurred, 31 times at most.

    `worth` starts with a zero, and gets the running sum of the prices after it.
    """
    cdef Py_ssize_t i
    cdef uint8_t count = 0
    with nogil:
        for i in reversed(range(copies.shape[0])):
            count = copies[i] if copies[i] else count
            worth[i + 1] = prices[count]
        add_up(&worth[0], worth.shape[0])


def worth_by_strings(
    const uint8_t[::1] chunk,
    int length,
    uint8_t[::1] table,
    const int32_t[::1] prices,
    int32_t[::1] worth,
):
    """Price each interval by how often its strings of `length` bytes are in the chunk.

    `table` and `worth` start as zeros, and `prices` has an entry for each count up to 255.
    """
    cdef uint64_t[2] masks = [low_bytes(length), low_bytes(length - 8)]
    cdef Py_ssize_t i, at, strings = (chunk.shape[0] - LONGEST_STRING + STRING_STEP) // STRING_STEP
    cdef uint8_t* count
    with nogil:
        for i in range(strings):
            count = &table[string_index(&chunk[i * STRING_STEP], masks)]
            count[0] += count[0] < 255
        for i in range(strings):
            at = i * STRING_STEP
            worth[(at >> PRICE_BITS) + 1] += prices[table[string_index(&chunk[at], masks)]]
        add_up(&worth[0], worth.shape[0])


cdef inline uint64_t low_bytes(int count) noexcept nogil:
    return ~0ULL if count >= 8 else (1ULL << 8 * max(count, 0)) - 1


cdef inline uint64_t string_index(const uint8_t* string, uint64_t* masks) noexcept nogil:
    cdef uint64_t head = multiplied(bw_load_little(string) & masks[0])
    return scrambled(head + (bw_load_little(string + 8) & masks[1])) >> 64 - STRING_BITS


cdef inline void add_up(int32_t* values, Py_ssize_t count) noexcept nogil:
    cdef int32_t total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += values[i]
        values[i] = total
