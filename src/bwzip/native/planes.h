/* Bit planes: 64 small numbers, with bit k of each in the 64-bit word k. */
#ifndef BWZIP_PLANES_H
#define BWZIP_PLANES_H

#include "simd.h"

#ifdef BW_X86
/* Four planes to a register, and no branch: the number of planes can't be predicted. */
BW_AVX2 static inline uint64_t bw_match_planes_avx2(const uint32_t *planes, size_t count, size_t at, size_t *number) {
    static const int64_t wanted_if_before[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
    const __m256i *vectors = (const __m256i *)planes, *masks = (const __m256i *)(wanted_if_before + 8 - count);
    __m256i low = _mm256_and_si256(_mm256_loadu_si256(vectors), _mm256_loadu_si256(masks));
    __m256i high = _mm256_and_si256(_mm256_loadu_si256(vectors + (count > 4)), _mm256_loadu_si256(masks + 1));
    __m128i to_sign = _mm_cvtsi64_si128(63 - at);
    __m256i low_set = _mm256_cmpgt_epi64(_mm256_setzero_si256(), _mm256_sll_epi64(low, to_sign));
    __m256i high_set = _mm256_cmpgt_epi64(_mm256_setzero_si256(), _mm256_sll_epi64(high, to_sign));
    *number = _mm256_movemask_pd(_mm256_castsi256_pd(low_set)) | _mm256_movemask_pd(_mm256_castsi256_pd(high_set)) << 4;
    __m256i four = _mm256_or_si256(_mm256_xor_si256(low, low_set), _mm256_xor_si256(high, high_set));
    __m128i two = _mm_or_si128(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    return ~_mm_cvtsi128_si64(_mm_or_si128(two, _mm_unpackhi_epi64(two, two)));
}
#endif

/* Read the number at place `at` from up to 8 planes, and return a bit for each place that has the
 * same number. May read 32 bytes past the planes. */
static inline uint64_t bw_match_planes(const uint32_t *planes, size_t count, size_t at, size_t *number) {
#ifdef BW_X86
    if (bw_avx2) return bw_match_planes_avx2(planes, count, at, number);
#endif
    uint64_t same = ~0ull, plane;
    *number = 0;
    for (size_t k = 0; k < count; k++) {
        memcpy(&plane, planes + 2 * k, 8);
        uint64_t bit = plane >> at & 1;
        *number |= bit << k;
        same &= plane ^ (bit - 1);
    }
    return same;
}

#endif
