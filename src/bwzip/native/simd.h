/* Prefetch and SIMD for the kernels. Each SIMD function has a portable twin with the same result.
 * The choice is made at run time; BWZIP_NO_SIMD=1 forces the portable ones on x86-64. */
#ifndef BWZIP_SIMD_H
#define BWZIP_SIMD_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Without the empty asm, GCC drops calls of a function that only prefetches. */
#define bw_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
#define bw_claim(counter, amount) __atomic_fetch_add(counter, amount, __ATOMIC_RELAXED)
#define bw_trailing_zeros(word) __builtin_ctzll(word)
#define bw_leading_zeros(word) __builtin_clzll(word)

#if defined(__x86_64__)
#include <immintrin.h>
#define BW_X86 1
#define BW_AVX2 __attribute__((target("avx2,bmi2,popcnt")))
/* Declared like this, a Cython function is compiled for AVX2 with all that it calls. */
#define BW_WHOLE_AVX2 BW_AVX2 __attribute__((flatten, noinline))
#else
#define BW_WHOLE_AVX2
#endif

#if defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#include "neon.h"
#define BW_NEON 1
#define BW_IF_NEON(call) return call
#else
#define BW_IF_NEON(call)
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

static inline int bw_popcount(uint64_t word) {
#ifdef BW_X86
    if (bw_avx2) { /* Outside an AVX2 function, the built-in would be a call. */
        __asm__ volatile("popcnt %0, %0" : "+r"(word) : : "cc");
        return (int)word;
    }
#endif
    return __builtin_popcountll(word);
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

/* Eight bytes that are 0 or 1 as eight bits, the first lowest. The product sums them in its top byte. */
#define bw_pack_flags(flags) (bw_load_little(flags) * UINT64_C(0x0102040810204080) >> 56)

static inline void bw_store_little(uint8_t *bytes, uint64_t word) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    memcpy(bytes, &word, 8);
}

#ifdef BW_X86
BW_AVX2 static inline uint64_t bw_equal_64(const uint8_t *bytes, __m256i wanted) {
    const __m256i *vectors = (const __m256i *)bytes;
    uint32_t low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(vectors), wanted));
    uint32_t high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(vectors + 1), wanted));
    return (uint64_t)high << 32 | low;
}

/* Steps of 256 bytes, so that the end of the loop is seldom mispredicted. */
BW_AVX2 static size_t bw_count_avx2(const uint8_t *bytes, size_t size, uint8_t byte) {
    static const int8_t wanted_if_before[512] = {[0 ... 255] = -1};
    const __m256i *vectors = (const __m256i *)bytes;
    __m256i wanted = _mm256_set1_epi8((char)byte), zero = _mm256_setzero_si256(), sums = zero, found;
    for (; size > 256; vectors += 8, size -= 256) {
        found = zero;
        for (int i = 0; i < 8; i++)
            found = _mm256_sub_epi8(found, _mm256_cmpeq_epi8(_mm256_loadu_si256(vectors + i), wanted));
        sums = _mm256_add_epi64(sums, _mm256_sad_epu8(found, zero));
    }
    const __m256i *masks = (const __m256i *)(wanted_if_before + 256 - size);
    found = zero;
    for (int i = 0; i < 8; i++) {
        __m256i equal = _mm256_cmpeq_epi8(_mm256_loadu_si256(vectors + i), wanted);
        found = _mm256_sub_epi8(found, _mm256_and_si256(equal, _mm256_loadu_si256(masks + i)));
    }
    sums = _mm256_add_epi64(sums, _mm256_sad_epu8(found, zero));
    __m128i two = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    return _mm_cvtsi128_si64(two) + _mm_extract_epi64(two, 1);
}

BW_AVX2 static size_t bw_count_in_line_avx2(const uint8_t *line, size_t start, size_t size, uint8_t byte) {
    return _mm_popcnt_u64(_bzhi_u64(bw_equal_64(line, _mm256_set1_epi8((char)byte)) >> start, size));
}

#define BW_ONES 0x0101010101010101ull

BW_AVX2 static size_t bw_pack_runs_avx2(const uint8_t *data, size_t eights, uint8_t *flags, uint8_t *heads) {
    uint64_t before = 0;
    size_t count = 0;
    for (size_t i = 0; i < eights; i++) {
        uint64_t word = bw_load_little(data + 8 * i);
        __m128i same = _mm_cmpeq_epi8(_mm_cvtsi64_si128(word), _mm_cvtsi64_si128(word << 8 | before));
        uint64_t kept = _pext_u64(word, ~_mm_cvtsi128_si64(same));
        flags[i] = ~_mm_movemask_epi8(same);
        memcpy(heads + count, &kept, 8);
        count += _mm_popcnt_u64(flags[i]);
        before = word >> 56;
    }
    return count;
}

BW_AVX2 static void bw_unpack_runs_avx2(const uint8_t *flags, const uint8_t *heads, size_t eights, uint8_t *data) {
    uint8_t before = 0;
    for (size_t i = 0; i < eights; i++) {
        __m128i choices = _mm_insert_epi8(_mm_slli_si128(_mm_loadl_epi64((const __m128i *)heads), 1), before, 0);
        __m128i choice = _mm_cvtsi64_si128(_pdep_u64(flags[i], BW_ONES) * BW_ONES);
        _mm_storel_epi64((__m128i *)(data + 8 * i), _mm_shuffle_epi8(choices, choice));
        heads += _mm_popcnt_u64(flags[i]);
        before = flags[i] ? heads[-1] : before;
    }
}
#endif

/* A bit for each of 16 bytes, or of 64, that is `byte`. SSE2 is part of x86-64. */
static inline uint32_t bw_find_in_16(const uint8_t *bytes, uint8_t byte) {
#ifdef BW_X86
    __m128i some = _mm_loadu_si128((const __m128i *)bytes);
    return _mm_movemask_epi8(_mm_cmpeq_epi8(some, _mm_set1_epi8((char)byte)));
#else
    uint32_t found = 0;
    for (int at = 0; at < 16; at++) found |= (uint32_t)(bytes[at] == byte) << at;
    return found;
#endif
}

static inline uint64_t bw_find_in_line(const uint8_t *line, uint8_t byte) {
    BW_IF_NEON(bw_find_in_line_neon(line, byte));
    uint64_t found = 0;
    for (int at = 0; at < 64; at += 16) found |= (uint64_t)bw_find_in_16(line + at, byte) << at;
    return found;
}

/* How often `byte` is among `size` bytes. May read 256 bytes past them. */
static inline size_t bw_count(const uint8_t *bytes, size_t size, uint8_t byte) {
#ifdef BW_X86
    if (bw_avx2) return bw_count_avx2(bytes, size, byte);
#endif
    BW_IF_NEON(bw_count_neon(bytes, size, byte));
    uint32_t count = 0;
    for (size_t i = 0; i < size; i++) count += bytes[i] == byte;
    return count;
}

/* How often `byte` is among the `size` bytes from `start`, which lie within a line of 64. */
static inline size_t bw_count_in_line(const uint8_t *line, size_t start, size_t size, uint8_t byte) {
#ifdef BW_X86
    if (bw_avx2) return bw_count_in_line_avx2(line, start, size, byte);
#endif
    BW_IF_NEON(bw_count_in_line_neon(line, start, size, byte));
    return bw_count(line + start, size, byte);
}

/* Flag each of 8 * eights bytes that differs from the one before (0 before the first), and list
 * those as heads. Returns their number. */
static inline size_t bw_pack_runs(const uint8_t *data, size_t eights, uint8_t *flags, uint8_t *heads) {
#ifdef BW_X86
    if (bw_avx2) return bw_pack_runs_avx2(data, eights, flags, heads);
#endif
    size_t count = 0;
    uint8_t before = 0;
    for (size_t i = 0; i < eights; i++) {
        unsigned flag = 0;
        for (int j = 0; j < 8; j++) {
            unsigned differs = data[8 * i + j] != before;
            heads[count] = before = data[8 * i + j];
            count += differs;
            flag |= differs << j;
        }
        flags[i] = flag;
    }
    return count;
}

/* The reverse. May read the byte before the heads and 8 bytes past them. */
static inline void bw_unpack_runs(const uint8_t *flags, const uint8_t *heads, size_t eights, uint8_t *data) {
#ifdef BW_X86
    if (bw_avx2) return bw_unpack_runs_avx2(flags, heads, eights, data);
#endif
    size_t count = 0;
    for (size_t k = 0; k < 8 * eights; k++) {
        count += flags[k >> 3] >> (k & 7) & 1;
        data[k] = count ? heads[count - 1] : 0;
    }
}

#endif
