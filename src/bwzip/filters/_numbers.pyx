# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Splits numbers into buckets and extra bits, and joins them again."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from bwzip.format.filters cimport PLAIN_BUCKETS
from bwzip.native.simd cimport bw_leading_zeros, bw_load_little, bw_store_little

# A larger number keeps its top three bits in its bucket, so each size has four buckets.
cdef enum:
    BUCKETS_PER_SIZE = 4
    TOP_BITS = 3


cdef inline int extra_bits_of(uint64_t bucket) noexcept nogil:
    return bucket // BUCKETS_PER_SIZE - 2 if bucket >= PLAIN_BUCKETS else 0


def split_numbers(const int64_t[::1] numbers, uint8_t[::1] buckets, uint8_t[::1] extra):
    """Split numbers below 2**42 into buckets and extra bits, and count the bytes of those.

    `extra` has room for all their bits, and eight bytes more.
    """
    cdef Py_ssize_t i, size = 0
    cdef uint64_t number, waiting = 0
    cdef int bits, filled = 0
    with nogil:
        for i in range(numbers.shape[0]):
            number = numbers[i]
            bits = 64 - TOP_BITS - bw_leading_zeros(number) if number >= PLAIN_BUCKETS else 0
            buckets[i] = (number >> bits) + (BUCKETS_PER_SIZE * (bits + 1) if bits else 0)
            waiting |= (number & (1ULL << bits) - 1) << filled
            filled += bits
            bw_store_little(&extra[size], waiting)
            size, waiting, filled = size + filled // 8, waiting >> filled // 8 * 8, filled % 8
    return size + (filled > 0)


def count_extra_bits(const uint8_t[::1] buckets):
    cdef Py_ssize_t i, bits = 0
    with nogil:
        for i in range(buckets.shape[0]):
            bits += extra_bits_of(buckets[i])
    return bits


def join_numbers(const uint8_t[::1] buckets, const uint8_t[::1] extra, int64_t[::1] numbers):
    """Undo `split_numbers`. `extra` has all the bits of the buckets, and eight bytes more."""
    cdef Py_ssize_t i, used = 0
    cdef uint64_t top, low
    cdef int bits
    with nogil:
        for i in range(buckets.shape[0]):
            bits = extra_bits_of(buckets[i])
            top = BUCKETS_PER_SIZE + buckets[i] % BUCKETS_PER_SIZE if bits else buckets[i]
            low = bw_load_little(&extra[used // 8]) >> used % 8 & (1ULL << bits) - 1
            numbers[i] = top << bits | low
            used += bits
