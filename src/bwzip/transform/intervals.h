/* The part of a rank query that reads the BWT. Its bytes lie in intervals of 256, and the counts at
 * their edges are known. So a query counts only from the nearer edge, and in at most two cache lines:
 *
 *     | outer line | inner line | inner line | outer line |
 *     ^ edge   ... add -->  ^ row    ^ row  <-- subtract  ^ edge
 */
#include "simd.h"

#define BW_IS_LATE(place) ((place) >= 128) /* In the half that counts up to the next edge. */
#define BW_OUTER_LINE(place) (BW_IS_LATE(place) ? 192 : 0)

/* For each place in an interval. Looking these up takes half the instructions of computing them. */
#define BW_OWN_BYTES(place) (((UINT64_C(1) << (place) % 64) - 1) ^ -(uint64_t)BW_IS_LATE(place))
#define BW_OUTER_BYTES(place) (-(uint64_t)(((place) & 192) != BW_OUTER_LINE(place)))
#define BW_TO_OUTER(place) (BW_OUTER_LINE(place) - (place))
#define BW_SIGN(place) (BW_IS_LATE(place) ? -1 : 1)
#define BW_4(f, at) f(at), f(at + 1), f(at + 2), f(at + 3)
#define BW_16(f, at) BW_4(f, at), BW_4(f, at + 4), BW_4(f, at + 8), BW_4(f, at + 12)
#define BW_64(f, at) BW_16(f, at), BW_16(f, at + 16), BW_16(f, at + 32), BW_16(f, at + 48)
#define BW_256(f) {BW_64(f, 0), BW_64(f, 64), BW_64(f, 128), BW_64(f, 192)}

static const struct {
    uint64_t own_bytes[256];   /* A bit for each byte of the row's line that counts. */
    uint64_t outer_bytes[256]; /* The same for the outer line: all, or none if it is the row's own. */
    int64_t to_outer[256];     /* From the row to the start of the outer line. */
    int64_t sign[256];
} bw_places = {BW_256(BW_OWN_BYTES), BW_256(BW_OUTER_BYTES), BW_256(BW_TO_OUTER), BW_256(BW_SIGN)};

static inline const uint8_t *bw_outer_line(const uint8_t *bwt, size_t row) {
    return bwt + row + bw_places.to_outer[row % 256];
}

#ifdef BW_X86
BW_AVX2 static inline size_t bw_count_to_edge_avx2(const uint8_t *bwt, size_t row, uint8_t byte) {
    __m256i wanted = _mm256_set1_epi8((char)byte);
    uint64_t own = bw_equal_64(bwt + (row & -64), wanted);
    uint64_t outer = bw_equal_64(bw_outer_line(bwt, row), wanted);
    return _mm_popcnt_u64(own & bw_places.own_bytes[row % 256]) +
           _mm_popcnt_u64(outer & bw_places.outer_bytes[row % 256]);
}
#elif defined(BW_NEON)
static inline size_t bw_count_to_edge_neon(const uint8_t *bwt, size_t row, uint8_t byte) {
    uint64_t own = bw_find_in_line(bwt + (row & -64), byte);
    uint64_t outer = bw_find_in_line(bw_outer_line(bwt, row), byte);
    return bw_popcount(own & bw_places.own_bytes[row % 256]) +
           bw_popcount(outer & bw_places.outer_bytes[row % 256]);
}
#endif

static inline size_t bw_count_to_edge(const uint8_t *bwt, size_t row, uint8_t byte) {
    size_t place = row % 256;
#ifdef BW_X86
    if (bw_avx2) return bw_count_to_edge_avx2(bwt, row, byte);
#endif
    BW_IF_NEON(bw_count_to_edge_neon(bwt, row, byte));
    return BW_IS_LATE(place) ? bw_count(bwt + row, 256 - place, byte) : bw_count(bwt + row - place, place, byte);
}

/* How often `byte` is before `row`, less how often it is before the nearer edge. */
static inline int64_t bw_rank_from_edge(const uint8_t *bwt, size_t row, uint8_t byte) {
    return (int64_t)bw_count_to_edge(bwt, row, byte) * bw_places.sign[row % 256];
}
