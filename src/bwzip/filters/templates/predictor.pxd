"""Predicts each byte from an earlier one, at a distance that has been right lately.

Where an LZ77 match would end at a field that differs, this carries on at the same distance. Encoder
and decoder choose the distances alike from the bytes so far, so they cost nothing.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from bwzip.format.templates cimport (
    CHECK_BITS, HISTORY, LONG_ORDER, PLACE_BITS, SHORT_ORDER, STREAK_WEIGHT, TRUSTED_STREAK,
)
from bwzip.native.simd cimport (
    bw_find_in_16, bw_leading_zeros, bw_load_big, bw_popcount, bw_prefetch,
)

# A distance, and how well it has predicted.
cdef struct Guide:
    int32_t distance
    uint32_t hits  # A bit for each of the last HISTORY bytes. The top one is the latest.

# By the hash of a few bytes: the position after them, where they last occurred, and their check.
cdef struct Places:
    uint32_t[1 << PLACE_BITS] by_long
    uint32_t[1 << PLACE_BITS] by_short

cdef struct Predictor:
    const uint8_t* data  # HISTORY bytes before it may be read.
    Places* places
    int32_t position  # Of the next byte.
    uint64_t recent  # The last eight bytes. The lowest is the latest.
    Guide first
    Guide second


cdef inline uint64_t hashed(uint64_t value, int bits) noexcept nogil:
    return value * 0x9E3779B97F4A7C15ULL >> 64 - bits


cdef inline uint64_t last_bytes(const Predictor* predictor, int count) noexcept nogil:
    return predictor.recent & (1ULL << 8 * count) - 1


cdef inline uint32_t last_hits(Guide guide, int count) noexcept nogil:
    return guide.hits >> HISTORY - count


cdef inline uint8_t predicted_by(const Predictor* predictor, Guide guide) noexcept nogil:
    return predictor.data[predictor.position - guide.distance]


cdef inline Predictor start_predictor(const uint8_t* data, Places* places) noexcept nogil:
    """`places` starts as zeros."""
    return Predictor(data, places, 0, bw_load_big(data - 8), Guide(1, 0), Guide(2, 0))


cdef inline int score(Guide guide) noexcept nogil:
    cdef int streak = bw_leading_zeros(~(<uint64_t>guide.hits << 64 - HISTORY))
    return bw_popcount(guide.hits) + STREAK_WEIGHT * streak


cdef inline Guide guide_at(const Predictor* predictor, int32_t distance) noexcept nogil:
    cdef const uint8_t* here = predictor.data + predictor.position - HISTORY
    cdef const uint8_t* there = here - distance
    cdef uint8_t[HISTORY] differences
    cdef int i
    for i in range(<int>HISTORY):
        differences[i] = here[i] ^ there[i]
    return Guide(distance, bw_find_in_16(differences, 0) | bw_find_in_16(differences + 16, 0) << 16)


cdef inline uint32_t key_of(uint64_t recent, int order) noexcept nogil:
    """The index of the place for the last `order` bytes, and below it their check."""
    return hashed(recent & (1ULL << 8 * order) - 1, PLACE_BITS + CHECK_BITS)


cdef inline uint32_t check_of(uint32_t key_or_place) noexcept nogil:
    return key_or_place & (1 << CHECK_BITS) - 1


cdef inline void consider(Predictor* predictor, uint32_t place, uint32_t key) noexcept nogil:
    """Let the distance to `place` push out a guide that scores no higher."""
    cdef int32_t distance = predictor.position - (place >> CHECK_BITS)
    if check_of(place) != check_of(key):
        return
    if distance in (0, predictor.first.distance, predictor.second.distance):
        return
    cdef Guide guide = guide_at(predictor, distance)
    if score(guide) >= score(predictor.first):
        predictor.first, predictor.second = guide, predictor.first
    elif score(guide) >= score(predictor.second):
        predictor.second = guide


cdef inline void choose_guides(Predictor* predictor) noexcept nogil:
    """The step before each byte."""
    cdef uint32_t long_key = key_of(predictor.recent, LONG_ORDER)
    cdef uint32_t short_key = key_of(predictor.recent, SHORT_ORDER)
    cdef uint32_t* long_place = &predictor.places.by_long[long_key >> CHECK_BITS]
    cdef uint32_t* short_place = &predictor.places.by_short[short_key >> CHECK_BITS]
    if last_hits(predictor.first, TRUSTED_STREAK) != (1 << TRUSTED_STREAK) - 1:
        if score(predictor.second) > score(predictor.first):
            predictor.first, predictor.second = predictor.second, predictor.first
        consider(predictor, long_place[0], long_key)
        consider(predictor, short_place[0], short_key)
    long_place[0] = predictor.position << CHECK_BITS | check_of(long_key)
    short_place[0] = predictor.position << CHECK_BITS | check_of(short_key)


cdef inline void expect(const Predictor* predictor, uint8_t byte) noexcept nogil:
    """Start to fetch the places that the next step needs, if the byte turns out to be this one."""
    cdef uint64_t recent = predictor.recent << 8 | byte
    bw_prefetch(&predictor.places.by_long[key_of(recent, LONG_ORDER) >> CHECK_BITS])
    bw_prefetch(&predictor.places.by_short[key_of(recent, SHORT_ORDER) >> CHECK_BITS])


cdef inline void note_hit(Guide* guide, uint32_t hit) noexcept nogil:
    guide.hits = guide.hits >> 1 | hit << HISTORY - 1


cdef inline void advance(Predictor* predictor, uint8_t byte) noexcept nogil:
    """The step after each byte."""
    note_hit(&predictor.first, byte == predicted_by(predictor, predictor.first))
    note_hit(&predictor.second, byte == predicted_by(predictor, predictor.second))
    predictor.recent = predictor.recent << 8 | byte
    predictor.position += 1
