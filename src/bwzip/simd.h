/* Prefetch and SIMD for the kernels. Each SIMD function has a portable twin with the same result.
 * The choice is made at run time; BWZIP_NO_SIMD=1 forces the portable ones. */
#ifndef BWZIP_SIMD_H
#define BWZIP_SIMD_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define bw_prefetch(address) __builtin_prefetch(address)
#define bw_popcount(word) __builtin_popcountll(word)
#define bw_trailing_zeros(word) __builtin_ctzll(word)
#define bw_leading_zeros(word) __builtin_clzll(word)

#if defined(__x86_64__)
#include <immintrin.h>
#define BW_X86 1
#define BW_AVX2 __attribute__((target("avx2,bmi2,popcnt")))
#endif

static int bw_avx2;

/* Each kernel module that uses SIMD calls this once, when it is imported. */
static inline int bw_choose_simd(void) {
#ifdef BW_X86
    const char *off = getenv("BWZIP_NO_SIMD");
    bw_avx2 = !(off && *off) && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#endif
    return bw_avx2;
}

/* Eight bytes as a number, with the first byte lowest, and with the first byte highest. */
static inline uint64_t bw_load_little(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}
#define bw_load_big(bytes) __builtin_bswap64(bw_load_little(bytes))

#ifdef BW_X86
BW_AVX2 static inline uint64_t bw_equal_64(const uint8_t *bytes, __m256i wanted) {
    const __m256i *vectors = (const __m256i *)bytes;
    uint32_t low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(vectors), wanted));
    uint32_t high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(vectors + 1), wanted));
    return (uint64_t)high << 32 | low;
}

BW_AVX2 static size_t bw_count_avx2(const uint8_t *bytes, size_t size, uint8_t byte) {
    __m256i wanted = _mm256_set1_epi8((char)byte);
    size_t count = 0;
    for (; size > 64; bytes += 64, size -= 64) count += bw_popcount(bw_equal_64(bytes, wanted));
    return count + bw_popcount(_bzhi_u64(bw_equal_64(bytes, wanted), (unsigned)size));
}

BW_AVX2 static size_t bw_count_side_avx2(const uint8_t *bytes, size_t cut, int after, uint8_t byte) {
    __m256i wanted = _mm256_set1_epi8((char)byte);
    uint64_t flip = -(uint64_t)after;
    uint64_t low = _bzhi_u64(~0ull, (unsigned)cut) ^ flip;
    uint64_t high = (_bzhi_u64(~0ull, cut & 63) & -(uint64_t)(cut >> 6)) ^ flip;
    return bw_popcount(bw_equal_64(bytes, wanted) & low) +
           bw_popcount(bw_equal_64(bytes + 64, wanted) & high);
}
#endif

/* How often `byte` is among `size` bytes. May read 64 bytes past them. */
static inline size_t bw_count(const uint8_t *bytes, size_t size, uint8_t byte) {
#ifdef BW_X86
    if (bw_avx2) return bw_count_avx2(bytes, size, byte);
#endif
    uint32_t count = 0;
    for (size_t i = 0; i < size; i++) count += bytes[i] == byte;
    return count;
}

/* How often `byte` is among 128 bytes, before `cut` or `after` it, without a branch. */
static inline size_t bw_count_side(const uint8_t *bytes, size_t cut, int after, uint8_t byte) {
#ifdef BW_X86
    if (bw_avx2) return bw_count_side_avx2(bytes, cut, after, byte);
#endif
    return after ? bw_count(bytes + cut, 128 - cut, byte) : bw_count(bytes, cut, byte);
}

#endif
