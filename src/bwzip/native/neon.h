/* The NEON twins of those functions of simd.h that a compiler vectorizes badly by itself. NEON is
 * part of AArch64, so they are always used there. scripts/test_aarch64.sh tests them. */
#ifndef BWZIP_NEON_H
#define BWZIP_NEON_H

#include <arm_neon.h>
#include <stddef.h>

/* A bit for each of 64 bytes that is `byte`. NEON has no instruction that gathers one bit of each
 * lane, so each lane keeps its own bit of a byte, and neighbours are added three times. */
static inline uint64_t bw_find_in_line_neon(const uint8_t *line, uint8_t byte) {
    uint8x16_t wanted = vdupq_n_u8(byte), found[4];
    uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    for (int i = 0; i < 4; i++) found[i] = vandq_u8(vceqq_u8(vld1q_u8(line + 16 * i), wanted), bits);
    uint8x16_t fours = vpaddq_u8(vpaddq_u8(found[0], found[1]), vpaddq_u8(found[2], found[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)), 0);
}

static inline size_t bw_count_in_line_neon(const uint8_t *line, size_t start, size_t size, uint8_t byte) {
    uint64_t wanted = size < 64 ? (UINT64_C(1) << size) - 1 : UINT64_MAX;
    return __builtin_popcountll(bw_find_in_line_neon(line, byte) >> start & wanted);
}

static inline size_t bw_count_neon(const uint8_t *bytes, size_t size, uint8_t byte) {
    size_t count = 0;
    for (; size > 64; bytes += 64, size -= 64) {
        uint8x16_t found = vdupq_n_u8(0);
        for (int at = 0; at < 64; at += 16)
            found = vsubq_u8(found, vceqq_u8(vld1q_u8(bytes + at), vdupq_n_u8(byte)));
        count += vaddvq_u8(found);
    }
    return count + bw_count_in_line_neon(bytes, 0, size, byte);
}

#endif
