/* Runs, and the list of all 256 bytes in which the latest comes first. SSE2 is part of x86-64. */
#ifndef BWZIP_RUNS_H
#define BWZIP_RUNS_H

#include "simd.h"

#define bw_bit_length(value) (63 - __builtin_clzll(2 * (uint64_t)(value) + 1))

/* The length of the run at the start of `size` bytes, for a size above 0. */
static inline size_t bw_run_length(const uint8_t *data, size_t size) {
    uint64_t same = data[0] * 0x0101010101010101ull, differ;
    size_t length = 1;
    for (; length + 8 <= size; length += 8)
        if ((differ = bw_load_little(data + length) ^ same))
            return length + bw_trailing_zeros(differ) / 8;
    while (length < size && data[length] == data[0]) length++;
    return length;
}

/* Write a run, or what fits of it in `size` bytes. The bytes after it may be overwritten too. */
static inline void bw_put_run(uint8_t *data, size_t size, uint8_t byte, size_t length) {
    if (length <= 32 && size >= 32) memset(data, byte, 32);
    else memset(data, byte, length < size ? length : size);
}

static inline size_t bw_rank(const uint8_t *order, uint8_t byte) {
#ifdef BW_X86
    for (size_t at = 0;; at += 32) {
        uint32_t found = bw_find_in_16(order + at, byte) | bw_find_in_16(order + at + 16, byte) << 16;
        if (found) return at + __builtin_ctz(found);
    }
#else
    return (const uint8_t *)memchr(order, byte, 256) - order;
#endif
}

static inline void bw_to_front(uint8_t *order, size_t rank) {
    uint8_t byte = order[rank];
#ifdef BW_X86
    if (rank < 32) {
        /* 32 bytes of zeros, and then 32 of ones. A window on them marks the places above `rank`. */
        static const int64_t edge[8] __attribute__((aligned(64))) = {0, 0, 0, 0, -1, -1, -1, -1};
        const uint8_t *above = (const uint8_t *)edge + 31 - rank;
        __m128i carry = _mm_cvtsi32_si128(byte);
        for (int at = 0; at < 32; at += 16) {
            __m128i stay = _mm_loadu_si128((const __m128i *)(above + at));
            __m128i old = _mm_loadu_si128((const __m128i *)(order + at));
            __m128i moved = _mm_or_si128(_mm_slli_si128(old, 1), carry);
            moved = _mm_or_si128(_mm_and_si128(stay, old), _mm_andnot_si128(stay, moved));
            _mm_storeu_si128((__m128i *)(order + at), moved);
            carry = _mm_srli_si128(old, 15);
        }
        return;
    }
#endif
    memmove(order + 1, order, rank);
    order[0] = byte;
}

/* The list at the start of a chunk: `first` has rank 1, and its neighbours follow. */
static inline void bw_start_order(uint8_t *order, uint8_t first) {
    for (int rank = 0; rank < 256; rank++) order[rank] = (uint8_t)(rank ^ first ^ 1);
}

#endif
