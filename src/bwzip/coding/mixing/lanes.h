/* The mixer's arithmetic on eight lanes of 32 bits. With `simd` set a function uses AVX2, and
 * otherwise its portable twin, which gives the same result. Sums wrap.
 *
 * An input is the upper half of its lane, with zeros below, and only the upper half of a weight is
 * multiplied. So one 16-bit multiplication serves, and the lower half collects small updates. */
#ifndef BWZIP_LANES_H
#define BWZIP_LANES_H

#include "simd.h"

#define BW_BIAS (256u << 16) /* The input in lane 7. */
#define BW_UPPER 0xFFFF0000u
#define bw_unlikely(condition) __builtin_expect(!!(condition), 0)

/* Make the compiler keep an address in a register, not work it out again at every use. */
static inline void *bw_settle(void *address) {
    __asm__("" : "+r"(address));
    return address;
}

typedef uint32_t bw_four __attribute__((vector_size(16), aligned(4), may_alias));
typedef int32_t bw_signed_four __attribute__((vector_size(16), aligned(4), may_alias));
#define BW_FOUR(lanes) (*(bw_four *)(lanes))
#define BW_SIGNED(lanes) (*(bw_signed_four *)(lanes))

#ifdef BW_X86
#define BW_IF_SIMD(call) if (simd) return call
#define BW_LOAD(lanes) _mm256_loadu_si256((const __m256i *)(lanes))
#define BW_HALF(lanes) _mm_loadu_si128((const __m128i *)(lanes))
#define BW_STORE(lanes, value) _mm256_storeu_si256((__m256i *)(lanes), value)

/* Make this thread's conversions to float drop bits, never round. Returns the mode to restore. */
static inline unsigned bw_truncate(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_ROUND_TOWARD_ZERO | _MM_MASK_INEXACT);
    return mode;
}
#define bw_restore(mode) _mm_setcsr(mode)

BW_AVX2 static inline __m256i bw_both(const uint32_t *low, const uint32_t *high) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(BW_HALF(low)), BW_HALF(high), 1);
}

BW_AVX2 static inline void bw_join_avx2(uint32_t *both, const uint32_t *low, const uint32_t *high) {
    BW_STORE(both, bw_both(low, high));
}

BW_AVX2 static inline void bw_sum_avx2(
    uint32_t *sums, size_t stride, const uint8_t *bytes, size_t count, const uint32_t *low,
    const uint32_t *high) {
    __m256i sum = BW_LOAD(sums);
    const uint8_t *end = bytes + count;
    low = bw_settle((void *)low), high = bw_settle((void *)high);
    do {
        for (int twice = 0; twice < 2; twice++) {
            size_t at = 4 * (size_t)*bytes++;
            sum = _mm256_add_epi32(sum, bw_both(low + at, high + at));
            BW_STORE(sums += stride, sum);
        }
    } while (bytes < end);
}

BW_AVX2 static inline void bw_odds_avx2(
    uint32_t *inputs, const uint32_t *low, const uint32_t *cut, const uint32_t *high,
    const uint32_t *prior) {
    __m256i below = _mm256_add_epi32(_mm256_sub_epi32(BW_LOAD(prior), BW_LOAD(low)), BW_LOAD(cut));
    __m256i above = _mm256_sub_epi32(_mm256_add_epi32(BW_LOAD(prior), BW_LOAD(high)), BW_LOAD(cut));
    __m256i odds = _mm256_sub_epi32(
        _mm256_castps_si256(_mm256_cvtepi32_ps(above)),
        _mm256_castps_si256(_mm256_cvtepi32_ps(below)));
    BW_STORE(inputs, _mm256_and_si256(odds, _mm256_set1_epi32((int)BW_UPPER)));
}

BW_AVX2 static inline void bw_set_bias_avx2(uint32_t *inputs) {
    BW_STORE(inputs, _mm256_blend_epi32(BW_LOAD(inputs), _mm256_set1_epi32(BW_BIAS), 0x80));
}

BW_AVX2 static inline void bw_set_half_avx2(uint32_t *inputs, const uint32_t *half) {
    __m256i both = _mm256_inserti128_si256(BW_LOAD(inputs), BW_HALF(half), 1);
    BW_STORE(inputs, _mm256_and_si256(both, _mm256_set1_epi32((int)BW_UPPER)));
}

BW_AVX2 static inline int32_t bw_mix_avx2(
    const uint32_t *inputs, int lanes, const uint32_t *start, uint32_t **sets, int count) {
    __m256i sum = _mm256_setzero_si256();
    for (int at = 0; at < lanes; at += 8) {
        __m256i weights = BW_LOAD(start + at);
        for (int set = 0; set < count; set++)
            weights = _mm256_add_epi32(weights, BW_LOAD(sets[set] + at));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(weights, BW_LOAD(inputs + at)));
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

BW_AVX2 static inline void bw_train_avx2(
    const uint32_t *inputs, int lanes, int16_t error, const uint32_t *rates, uint32_t **sets,
    int count) {
    __m256i errors = _mm256_set1_epi16(error);
    for (int at = 0; at < lanes; at += 8) {
        __m256i change = _mm256_madd_epi16(BW_LOAD(inputs + at), errors);
        for (int set = 0; set < count; set++) {
            __m256i step = _mm256_srav_epi32(change, BW_LOAD(rates + 16 * set + at));
            BW_STORE(sets[set] + at, _mm256_add_epi32(BW_LOAD(sets[set] + at), step));
        }
    }
}

BW_AVX2 static inline void bw_shrink_avx2(
    uint32_t *counts, size_t pairs, uint32_t *total, const uint32_t *shifts) {
    __m256i sum = _mm256_setzero_si256(), by = bw_both(shifts, shifts);
#pragma GCC unroll 4
    for (size_t i = 0; i < pairs; i++) {
        __m256i shrunk = _mm256_srlv_epi32(BW_LOAD(counts + 8 * i), by);
        BW_STORE(counts + 8 * i, shrunk);
        sum = _mm256_add_epi32(sum, shrunk);
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    _mm_storeu_si128((__m128i *)total, half);
}
#else
#define BW_IF_SIMD(call) (void)simd
#define bw_truncate() 0u
#define bw_restore(mode) (void)(mode)
#endif

/* 2^23 * log2(value), with straight lines between the powers of two, for a value above 0. These are
 * the bits of a truncated float, but for a constant. */
static inline uint32_t bw_log(uint32_t value) {
    int zeros = __builtin_clz(value);
    return ((uint32_t)(30 - zeros) << 23) + (value << zeros >> 8);
}

/* The four lanes of `low`, and then the four of `high`. */
static inline void bw_join(int simd, uint32_t *both, const uint32_t *low, const uint32_t *high) {
    BW_IF_SIMD(bw_join_avx2(both, low, high));
    BW_FOUR(both) = BW_FOUR(low);
    BW_FOUR(both + 4) = BW_FOUR(high);
}

/* Carry the running sum at `sums` on over an even `count` of bytes, one `stride` for each. A byte
 * adds its four lanes in the table `low`, and its four in `high`. */
static inline void bw_sum(
    int simd, uint32_t *sums, size_t stride, const uint8_t *bytes, size_t count,
    const uint32_t *low, const uint32_t *high) {
    BW_IF_SIMD(bw_sum_avx2(sums, stride, bytes, count, low, high));
    bw_four low_sum = BW_FOUR(sums), high_sum = BW_FOUR(sums + 4);
    for (size_t i = 0; i < count; i++) {
        sums += stride;
        BW_FOUR(sums) = low_sum += BW_FOUR(low + 4 * bytes[i]);
        BW_FOUR(sums + 4) = high_sum += BW_FOUR(high + 4 * bytes[i]);
    }
}

/* The logarithm of the odds of high - cut against cut - low, with `prior` added to both. */
static inline void bw_odds(
    int simd, uint32_t *inputs, const uint32_t *low, const uint32_t *cut, const uint32_t *high,
    const uint32_t *prior) {
    BW_IF_SIMD(bw_odds_avx2(inputs, low, cut, high, prior));
    for (int i = 0; i < 8; i++) {
        uint32_t odds = bw_log(high[i] - cut[i] + prior[i]) - bw_log(cut[i] - low[i] + prior[i]);
        inputs[i] = odds & BW_UPPER;
    }
}

/* Replace lane 7, or lanes 4 to 7. A vector load would stall on plain stores. */
static inline void bw_set_bias(int simd, uint32_t *inputs) {
    BW_IF_SIMD(bw_set_bias_avx2(inputs));
    inputs[7] = BW_BIAS;
}

static inline void bw_set_half(int simd, uint32_t *inputs, const uint32_t *half) {
    BW_IF_SIMD(bw_set_half_avx2(inputs, half));
    BW_FOUR(inputs + 4) = BW_FOUR(half) & BW_UPPER;
}

/* The inputs times their weights, which are `start` plus `count` sets. */
static inline int32_t bw_mix(
    int simd, const uint32_t *inputs, int lanes, const uint32_t *start, uint32_t **sets,
    int count) {
    BW_IF_SIMD(bw_mix_avx2(inputs, lanes, start, sets, count));
    bw_four sum = {0};
    for (int at = 0; at < lanes; at += 4) {
        bw_four weights = BW_FOUR(start + at);
        for (int set = 0; set < count; set++) weights += BW_FOUR(sets[set] + at);
        sum += (bw_four)(((bw_signed_four)weights >> 16) * (BW_SIGNED(inputs + at) >> 16));
    }
    return (int32_t)(sum[0] + sum[1] + sum[2] + sum[3]);
}

/* Add input * error >> rate to every weight. `rates` has 16 lanes for each set. */
static inline void bw_train(
    int simd, const uint32_t *inputs, int lanes, int16_t error, const uint32_t *rates,
    uint32_t **sets, int count) {
    BW_IF_SIMD(bw_train_avx2(inputs, lanes, error, rates, sets, count));
    for (int at = 0; at < lanes; at += 4) {
        bw_signed_four change = (BW_SIGNED(inputs + at) >> 16) * error;
        for (int set = 0; set < count; set++)
            BW_FOUR(sets[set] + at) += (bw_four)(change >> BW_SIGNED(rates + 16 * set + at));
    }
}

/* Shift each of the four lanes of 2 * `pairs` counts down, and add them up anew. */
static inline void bw_shrink(
    int simd, uint32_t *counts, size_t pairs, uint32_t *total, const uint32_t *shifts) {
    BW_IF_SIMD(bw_shrink_avx2(counts, pairs, total, shifts));
    bw_four sum = {0}, by = BW_FOUR(shifts);
    for (size_t i = 0; i < 2 * pairs; i++) sum += BW_FOUR(counts + 4 * i) >>= by;
    BW_FOUR(total) = sum;
}

/* The rest works on four lanes, and needs no twin. */

/* Move each mean towards `value`, which like them is under 2^31. */
static inline void bw_follow(uint32_t *means, uint32_t value, const uint32_t *rates) {
    BW_SIGNED(means) += ((int32_t)value - BW_SIGNED(means)) >> BW_SIGNED(rates);
}

/* Add step + (step >> 3) * slope * size to a count and its total. */
static inline void bw_credit(
    uint32_t *count, uint32_t *total, const uint32_t *step, const uint32_t *slopes, uint32_t size) {
    bw_four amount = BW_FOUR(step) + (BW_FOUR(step) >> 3) * (BW_FOUR(slopes) * size);
    BW_FOUR(count) += amount;
    BW_FOUR(total) += amount;
}

/* Let later credits count for more, and keep the prior in proportion. */
static inline void bw_grow(
    uint32_t *step, uint32_t *prior, const uint32_t *decays, const uint32_t *priors) {
    bw_four grown = BW_FOUR(step) + (BW_FOUR(step) >> BW_FOUR(decays));
    BW_FOUR(step) = grown;
    BW_FOUR(prior) = grown >> BW_FOUR(priors);
}

/* Whether any of four lanes has reached 2^28. */
static inline int bw_crowded(const uint32_t *total) {
    uint64_t halves[2];
    memcpy(halves, total, 16);
    return ((halves[0] | halves[1]) & 0xF0000000F0000000) != 0;
}

#endif
