/* The mixer's arithmetic on eight lanes of 32 bits. With `simd` set a function uses AVX2, and
 * otherwise its portable twin, which gives the same result. Sums wrap. */
#ifndef BWZIP_LANES_H
#define BWZIP_LANES_H

#include "simd.h"

#ifdef BW_X86
#define BW_WHOLE_AVX2 BW_AVX2 __attribute__((flatten))
#define BW_IF_SIMD(call) if (simd) return call
#define BW_LOAD(lanes) _mm256_loadu_si256((const __m256i *)(lanes))
#define BW_STORE(lanes, value) _mm256_storeu_si256((__m256i *)(lanes), value)

BW_AVX2 static inline void bw_add_avx2(
    uint32_t *sum, const uint32_t *start, const uint32_t *low, const uint32_t *high) {
    __m256i both = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)low));
    both = _mm256_inserti128_si256(both, _mm_loadu_si128((const __m128i *)high), 1);
    BW_STORE(sum, start ? _mm256_add_epi32(BW_LOAD(start), both) : both);
}

BW_AVX2 static inline __m256i bw_log_avx2(__m256i value) {
    /* A float holds the exponent and the leading bits. Its last bit is cleared beforehand, so that
     * no rounding can carry into them. */
    value = _mm256_andnot_si256(_mm256_srli_epi32(value, 23), value);
    return _mm256_srli_epi32(_mm256_castps_si256(_mm256_cvtepi32_ps(value)), 15);
}

BW_AVX2 static inline void bw_odds_avx2(
    int32_t *inputs, const uint32_t *low, const uint32_t *cut, const uint32_t *high,
    const uint32_t *prior) {
    __m256i below = _mm256_add_epi32(_mm256_sub_epi32(BW_LOAD(prior), BW_LOAD(low)), BW_LOAD(cut));
    __m256i above = _mm256_sub_epi32(_mm256_add_epi32(BW_LOAD(prior), BW_LOAD(high)), BW_LOAD(cut));
    BW_STORE(inputs, _mm256_sub_epi32(bw_log_avx2(above), bw_log_avx2(below)));
}

BW_AVX2 static inline void bw_set_last_avx2(int32_t *inputs, int32_t value) {
    BW_STORE(inputs, _mm256_blend_epi32(BW_LOAD(inputs), _mm256_set1_epi32(value), 0x80));
}

BW_AVX2 static inline void bw_set_half_avx2(int32_t *inputs, int a, int b, int c, int d) {
    BW_STORE(inputs, _mm256_inserti128_si256(BW_LOAD(inputs), _mm_setr_epi32(a, b, c, d), 1));
}

BW_AVX2 static inline int32_t bw_mix_avx2(
    const int32_t *inputs, int lanes, const int32_t *start, uint32_t **sets, int count) {
    __m256i sum = _mm256_setzero_si256();
    for (int at = 0; at < lanes; at += 8) {
        __m256i weights = BW_LOAD(start + at);
        for (int set = 0; set < count; set++)
            weights = _mm256_add_epi32(weights, BW_LOAD(sets[set] + at));
        weights = _mm256_srli_epi32(weights, 16);
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(weights, BW_LOAD(inputs + at)));
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

BW_AVX2 static inline void bw_train_avx2(
    const int32_t *inputs, int lanes, int error, const int32_t *rates, uint32_t **sets, int count) {
    __m256i errors = _mm256_set1_epi32(error & 0xFFFF);
    for (int at = 0; at < lanes; at += 8) {
        __m256i change = _mm256_madd_epi16(BW_LOAD(inputs + at), errors);
        for (int set = 0; set < count; set++) {
            __m256i step = _mm256_srav_epi32(change, BW_LOAD(rates + 16 * set + at));
            BW_STORE(sets[set] + at, _mm256_add_epi32(BW_LOAD(sets[set] + at), step));
        }
    }
}
#else
#define BW_WHOLE_AVX2
#define BW_IF_SIMD(call) (void)simd
#endif

/* 256 * log2(value), with straight lines between the powers of two, for 0 < value < 2^31. */
static inline int bw_log(uint32_t value) {
    int zeros = __builtin_clz(value);
    return (30 - zeros) * 256 + (int)(value << zeros >> 23);
}

/* sum = start + the four lanes of `low` followed by the four of `high`. `start` may be NULL. */
static inline void bw_add(
    int simd, uint32_t *sum, const uint32_t *start, const uint32_t *low, const uint32_t *high) {
    BW_IF_SIMD(bw_add_avx2(sum, start, low, high));
    uint32_t both[8];
    memcpy(both, low, 16);
    memcpy(both + 4, high, 16);
    for (int i = 0; start && i < 8; i++) both[i] += start[i];
    memcpy(sum, both, 32);
}

/* The logarithm of the odds of high - cut against cut - low, with `prior` added to both. */
static inline void bw_odds(
    int simd, int32_t *inputs, const uint32_t *low, const uint32_t *cut, const uint32_t *high,
    const uint32_t *prior) {
    BW_IF_SIMD(bw_odds_avx2(inputs, low, cut, high, prior));
    for (int i = 0; i < 8; i++)
        inputs[i] = bw_log(high[i] - cut[i] + prior[i]) - bw_log(cut[i] - low[i] + prior[i]);
}

/* Replace the last lane, or the last four. A vector load would stall on plain stores. */
static inline void bw_set_last(int simd, int32_t *inputs, int32_t value) {
    BW_IF_SIMD(bw_set_last_avx2(inputs, value));
    inputs[7] = value;
}

static inline void bw_set_half(int simd, int32_t *inputs, int a, int b, int c, int d) {
    BW_IF_SIMD(bw_set_half_avx2(inputs, a, b, c, d));
    inputs[4] = a, inputs[5] = b, inputs[6] = c, inputs[7] = d;
}

/* The inputs, which fit 16 bits, times the top 16 bits of `start` plus `count` sets of weights. */
static inline int32_t bw_mix(
    int simd, const int32_t *inputs, int lanes, const int32_t *start, uint32_t **sets, int count) {
    BW_IF_SIMD(bw_mix_avx2(inputs, lanes, start, sets, count));
    uint32_t weights[16], sum = 0;
    memcpy(weights, start, 4 * lanes);
    for (int set = 0; set < count; set++)
        for (int i = 0; i < lanes; i++) weights[i] += sets[set][i];
    for (int i = 0; i < lanes; i++) sum += (uint32_t)(((int32_t)weights[i] >> 16) * inputs[i]);
    return (int32_t)sum;
}

/* Add input * error >> rate to every weight. `rates` has 16 lanes for each set. */
static inline void bw_train(
    int simd, const int32_t *inputs, int lanes, int error, const int32_t *rates, uint32_t **sets,
    int count) {
    BW_IF_SIMD(bw_train_avx2(inputs, lanes, error, rates, sets, count));
    for (int set = 0; set < count; set++)
        for (int i = 0; i < lanes; i++)
            sets[set][i] += (uint32_t)(inputs[i] * error >> rates[16 * set + i]);
}

typedef uint32_t bw_four __attribute__((vector_size(16), aligned(4), may_alias));
#define BW_FOUR(lanes) (*(bw_four *)(lanes))

/* Count a run in the four lanes of a tally, and return the bits of all four totals. */
static inline uint32_t bw_tally(
    uint32_t *count, uint32_t *total, uint32_t *step, uint32_t *prior, uint32_t length_class,
    const int32_t *slopes, const int32_t *decays, const int32_t *priors) {
    bw_four old = BW_FOUR(step), amount = old + (old >> 3) * (BW_FOUR(slopes) * length_class);
    bw_four sum = BW_FOUR(total) + amount, grown = old + (old >> BW_FOUR(decays));
    BW_FOUR(count) += amount;
    BW_FOUR(total) = sum;
    BW_FOUR(step) = grown;
    BW_FOUR(prior) = (grown >> BW_FOUR(priors)) + 1;
    uint64_t halves[2];
    memcpy(halves, &sum, 16);
    halves[0] |= halves[1];
    return (uint32_t)(halves[0] | halves[0] >> 32);
}

/* Shift each lane of 256 counts down, and add them up anew. */
static inline void bw_shrink(uint32_t *counts, uint32_t *total, const uint32_t *shifts) {
    bw_four sum = {0}, by = BW_FOUR(shifts);
    for (int byte = 0; byte < 256; byte++) sum += BW_FOUR(counts + 4 * byte) >>= by;
    BW_FOUR(total) = sum;
}

/* Move `order[rank]` to the front. */
static inline void bw_to_front(uint8_t *order, unsigned rank) {
    uint8_t byte = order[rank];
    if (rank < 16) {
        typedef int8_t sixteen __attribute__((vector_size(16), aligned(1), may_alias));
        const sixteen places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, none = {0};
        sixteen old = *(sixteen *)order, stays = places > (int8_t)rank, first = {(int8_t)byte};
#ifdef BW_X86
        sixteen moved = (sixteen)_mm_slli_si128((__m128i)old, 1);
#else
        sixteen moved = none;
        memcpy((char *)&moved + 1, &old, 15);
#endif
        (void)none;
        *(sixteen *)order = (old & stays) | (moved & ~stays) | first;
    } else {
        memmove(order + 1, order, rank);
        order[0] = byte;
    }
}

#endif
