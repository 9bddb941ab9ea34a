# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Splits numbers into buckets and extra bits, and joins them again."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from bwzip.native.simd cimport bw_leading_zeros, bw_load_little


def split_numbers(const int64_t[::1] numbers, uint8_t[::1] buckets, uint8_t[::1] extra):
    """Split numbers below 2**42 into buckets and extra bits, and count the bytes of those."""
    cdef Py_ssize_t i, size = 0
    cdef uint64_t number, waiting = 0
    cdef int bits, filled = 0
    with nogil:
        for i in range(numbers.shape[0]):
            number = numbers[i]
            bits = 61 - bw_leading_zeros(number) if number >= 16 else 0
            buckets[i] = (number >> bits) + (4 * bits + 4 if bits else 0)
            waiting |= (number & (1ULL << bits) - 1) << filled
            filled += bits
            while filled >= 8:
                extra[size] = waiting & 0xFF
                size, waiting, filled = size + 1, waiting >> 8, filled - 8
        extra[size] = waiting
    return size + (filled > 0)


def join_numbers(int64_t[::1] numbers, const uint8_t[::1] extra):
    """Turn buckets below 168 into numbers. `extra` has all their bits, and eight bytes more."""
    cdef Py_ssize_t i, used = 0
    cdef int bits
    with nogil:
        for i in range(numbers.shape[0]):
            if numbers[i] >= 16:
                bits = numbers[i] // 4 - 2
                numbers[i] = (4 + numbers[i] % 4) << bits | (
                    bw_load_little(&extra[used >> 3]) >> (used & 7) & (1ULL << bits) - 1
                )
                used += bits
