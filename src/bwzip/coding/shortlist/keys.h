/* Arithmetic on the shortlist's 16 lanes of 16 bits. With `simd` set a function uses AVX2, and
 * otherwise its portable twin, which gives the same result. */
#ifndef BWZIP_KEYS_H
#define BWZIP_KEYS_H

#include "simd.h"

#ifdef BW_X86
#define BW_IF_SIMD(call) if (simd) return call
#define BW_LOAD(lanes) _mm256_loadu_si256((const __m256i *)(lanes))
#define BW_STORE(lanes, value) _mm256_storeu_si256((__m256i *)(lanes), value)
#define BW_ALL(value) _mm256_set1_epi16((short)(value))
#define BW_UPPER(vector) _mm256_extracti128_si256(vector, 1)
#define BW_LOWER(vector) _mm256_castsi256_si128(vector)

BW_AVX2 static inline void bw_keep_where_equal_avx2(
    uint16_t *kept, const uint16_t *counts, const uint16_t *one, const uint16_t *other) {
    __m256i equal = _mm256_cmpeq_epi16(BW_LOAD(one), BW_LOAD(other));
    BW_STORE(kept, _mm256_and_si256(BW_LOAD(counts), equal));
}

BW_AVX2 static inline void bw_make_keys_avx2(
    uint16_t *keys, const uint16_t *fast, const uint16_t *slow, const uint16_t *after,
    const uint16_t *bytes, unsigned latest) {
    __m256i scores = _mm256_add_epi16(_mm256_add_epi16(BW_LOAD(fast), BW_LOAD(slow)), BW_LOAD(after));
    __m256i ties = _mm256_setr_epi16(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
    __m256i distinct = _mm256_add_epi16(_mm256_and_si256(scores, BW_ALL(0xFFF0)), ties);
    BW_STORE(keys, _mm256_andnot_si256(_mm256_cmpeq_epi16(BW_LOAD(bytes), BW_ALL(latest)), distinct));
}

BW_AVX2 static inline void bw_fade_and_credit_avx2(
    uint16_t *faded, const uint16_t *counts, int rate, const uint16_t *bytes, unsigned byte,
    unsigned credit) {
    __m256i old = BW_LOAD(counts), chosen = _mm256_cmpeq_epi16(BW_LOAD(bytes), BW_ALL(byte));
    __m256i left = _mm256_sub_epi16(old, _mm256_srli_epi16(old, rate));
    BW_STORE(faded, _mm256_add_epi16(left, _mm256_and_si256(chosen, BW_ALL(credit))));
}

BW_AVX2 static inline unsigned bw_largest_avx2(const uint16_t *keys) {
    __m256i reversed = _mm256_xor_si256(BW_LOAD(keys), BW_ALL(0xFFFF));
    __m128i least = _mm_minpos_epu16(_mm_min_epu16(BW_LOWER(reversed), BW_UPPER(reversed)));
    return (uint16_t)~_mm_cvtsi128_si32(least);
}

BW_AVX2 static inline unsigned bw_sum_of_high_bytes_avx2(const uint16_t *keys) {
    __m256i high = _mm256_srli_epi16(BW_LOAD(keys), 8);
    __m128i sums = _mm_sad_epu8(_mm_packus_epi16(BW_LOWER(high), BW_UPPER(high)), _mm_setzero_si128());
    return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums)));
}

BW_AVX2 static inline unsigned bw_find_lane_avx2(const uint16_t *lanes, unsigned value) {
    uint32_t found = _mm256_movemask_epi8(_mm256_cmpeq_epi16(BW_LOAD(lanes), BW_ALL(value)));
    return __builtin_ctzll(found | 1ull << 32) / 2;
}

BW_AVX2 static inline unsigned bw_rank_of_lane_avx2(const uint16_t *keys, unsigned lane) {
    __m256i key = BW_ALL(keys[lane]);
    __m256i not_above = _mm256_cmpeq_epi16(_mm256_max_epu16(BW_LOAD(keys), key), key);
    return _mm_popcnt_u32(~_mm256_movemask_epi8(not_above)) / 2;
}

/* Each key is compared with both halves, in all eight of their rotations. A larger key gives -1. */
BW_AVX2 static inline void bw_rank_all_avx2(uint16_t *ranks, const uint16_t *keys) {
    __m256i own = _mm256_xor_si256(BW_LOAD(keys), BW_ALL(0x8000)); /* Comparisons are signed. */
    __m256i swapped = _mm256_permute2x128_si256(own, own, 1);
#define BW_LARGER(half, by) _mm256_cmpgt_epi16(_mm256_alignr_epi8(half, half, 2 * (by)), own)
#define BW_ONE_TURN(by) _mm256_add_epi16(BW_LARGER(own, by), BW_LARGER(swapped, by))
#define BW_TWO_TURNS(by) _mm256_add_epi16(BW_ONE_TURN(by), BW_ONE_TURN(by + 1))
#define BW_FOUR_TURNS(by) _mm256_add_epi16(BW_TWO_TURNS(by), BW_TWO_TURNS(by + 2))
    BW_STORE(ranks, _mm256_abs_epi16(_mm256_add_epi16(BW_FOUR_TURNS(0), BW_FOUR_TURNS(4))));
}
#else
#define BW_IF_SIMD(call) (void)simd
#endif

/* The twins work on halves of eight lanes, which every processor has vectors for. */
typedef uint16_t bw_eight __attribute__((vector_size(16), aligned(2), may_alias));
#define BW_EIGHT(lanes, at) (*(bw_eight *)((lanes) + (at)))

/* Comparisons are made in vectors, where true is all ones, and then added up with this. GCC 12 for
 * AArch64 gets the sign wrong when it vectorizes a short `sum += a > b` by itself. */
static inline uint16_t bw_add_lanes(bw_eight lanes) {
    uint16_t sum = 0;
    for (int lane = 0; lane < 8; lane++) sum += lanes[lane];
    return sum;
}

/* The counts of the lanes in which `one` equals `other`, and 0 in the others. */
static inline void bw_keep_where_equal(
    int simd, uint16_t *kept, const uint16_t *counts, const uint16_t *one, const uint16_t *other) {
    BW_IF_SIMD(bw_keep_where_equal_avx2(kept, counts, one, other));
    for (int at = 0; at < 16; at += 8)
        BW_EIGHT(kept, at) = BW_EIGHT(counts, at) & (bw_eight)(BW_EIGHT(one, at) == BW_EIGHT(other, at));
}

/* A lane's key is the sum of its counts, with the lowest four bits replaced so that no two keys are
 * equal. The lane of the `latest` byte has the lowest, 0. */
static inline void bw_make_keys(
    int simd, uint16_t *keys, const uint16_t *fast, const uint16_t *slow, const uint16_t *after,
    const uint16_t *bytes, unsigned latest) {
    BW_IF_SIMD(bw_make_keys_avx2(keys, fast, slow, after, bytes, latest));
    for (int at = 0; at < 16; at += 8) {
        bw_eight scores = BW_EIGHT(fast, at) + BW_EIGHT(slow, at) + BW_EIGHT(after, at);
        bw_eight ties = (bw_eight){1, 2, 3, 4, 5, 6, 7, 8} + (uint16_t)at;
        bw_eight candidates = (bw_eight)(BW_EIGHT(bytes, at) != (uint16_t)latest);
        BW_EIGHT(keys, at) = ((scores & 0xFFF0) + ties) & candidates;
    }
}

/* Take count >> rate from every count, and add `credit` to that of `byte`. */
static inline void bw_fade_and_credit(
    int simd, uint16_t *faded, const uint16_t *counts, int rate, const uint16_t *bytes,
    unsigned byte, unsigned credit) {
    BW_IF_SIMD(bw_fade_and_credit_avx2(faded, counts, rate, bytes, byte, credit));
    for (int at = 0; at < 16; at += 8) {
        bw_eight old = BW_EIGHT(counts, at), chosen = (bw_eight)(BW_EIGHT(bytes, at) == (uint16_t)byte);
        BW_EIGHT(faded, at) = old - (old >> rate) + (chosen & (uint16_t)credit);
    }
}

static inline unsigned bw_largest(int simd, const uint16_t *keys) {
    BW_IF_SIMD(bw_largest_avx2(keys));
    uint16_t largest = 0;
    for (int lane = 0; lane < 16; lane++) largest = keys[lane] > largest ? keys[lane] : largest;
    return largest;
}

static inline unsigned bw_sum_of_high_bytes(int simd, const uint16_t *keys) {
    BW_IF_SIMD(bw_sum_of_high_bytes_avx2(keys));
    uint16_t sum = 0;
    for (int lane = 0; lane < 16; lane++) sum += keys[lane] >> 8;
    return sum;
}

/* The lane that holds `value`, or 16 if none does. No two lanes are equal. */
static inline unsigned bw_find_lane(int simd, const uint16_t *lanes, unsigned value) {
    BW_IF_SIMD(bw_find_lane_avx2(lanes, value));
    bw_eight from_end = {0};
    for (int at = 0; at < 16; at += 8) {
        bw_eight distances = (bw_eight){16, 15, 14, 13, 12, 11, 10, 9} - (uint16_t)at;
        from_end |= distances & (bw_eight)(BW_EIGHT(lanes, at) == (uint16_t)value);
    }
    return 16 - bw_add_lanes(from_end);
}

/* A lane's rank is the number of keys above its own. */
static inline unsigned bw_rank_of_lane(int simd, const uint16_t *keys, unsigned lane) {
    BW_IF_SIMD(bw_rank_of_lane_avx2(keys, lane));
    bw_eight above = {0};
    for (int at = 0; at < 16; at += 8) above -= (bw_eight)(BW_EIGHT(keys, at) > keys[lane]);
    return bw_add_lanes(above);
}

static inline void bw_rank_all(int simd, uint16_t *ranks, const uint16_t *keys) {
    BW_IF_SIMD(bw_rank_all_avx2(ranks, keys));
    for (int at = 0; at < 16; at += 8) {
        bw_eight own = BW_EIGHT(keys, at), above = {0};
        for (int other = 0; other < 16; other++) above -= (bw_eight)(own < keys[other]);
        BW_EIGHT(ranks, at) = above;
    }
}

#endif
