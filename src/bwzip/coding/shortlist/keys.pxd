"""The functions of keys.h, where each is described."""

from libc.stdint cimport uint16_t

ctypedef const uint16_t* Lanes

cdef extern from "keys.h" nogil:
    void bw_keep_where_equal(int simd, uint16_t* kept, Lanes counts, Lanes one, Lanes other)
    void bw_make_keys(
        int simd, uint16_t* keys, Lanes fast, Lanes slow, Lanes after, Lanes values, unsigned latest
    )
    void bw_fade_and_credit(
        int simd, uint16_t* faded, Lanes counts, int rate, Lanes values, unsigned byte,
        unsigned credit,
    )
    unsigned bw_largest(int simd, Lanes keys)
    unsigned bw_sum_of_high_bytes(int simd, Lanes keys)
    unsigned bw_find_lane(int simd, Lanes lanes, unsigned value)
    unsigned bw_rank_of_lane(int simd, Lanes keys, unsigned lane)
    void bw_rank_all(int simd, uint16_t* ranks, Lanes keys)
