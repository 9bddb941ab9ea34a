"""The functions of lanes.h, where each is described."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t

ctypedef const uint32_t* Lanes

cdef extern from "lanes.h" nogil:
    unsigned bw_truncate()
    void bw_restore(unsigned mode)
    bint bw_unlikely(bint condition)
    void* bw_settle(void* address)
    uint32_t bw_log(uint32_t value)

    void bw_join(int simd, uint32_t* both, Lanes low, Lanes high)
    void bw_sum(
        int simd, uint32_t* sums, size_t stride, const uint8_t* data, size_t count, Lanes low,
        Lanes high,
    )
    void bw_odds(int simd, uint32_t* inputs, Lanes low, Lanes cut, Lanes high, Lanes prior)
    void bw_set_bias(int simd, uint32_t* inputs)
    void bw_set_half(int simd, uint32_t* inputs, Lanes half)
    int32_t bw_mix(int simd, Lanes inputs, int lanes, Lanes start, uint32_t** sets, int count)
    void bw_train(
        int simd, Lanes inputs, int lanes, int16_t error, Lanes rates, uint32_t** sets, int count
    )
    void bw_shrink(int simd, uint32_t* counts, size_t pairs, uint32_t* total, Lanes shifts)

    void bw_follow(uint32_t* means, uint32_t value, Lanes rates)
    void bw_credit(uint32_t* count, uint32_t* total, Lanes step, Lanes slopes, uint32_t size)
    void bw_grow(uint32_t* step, uint32_t* prior, Lanes decays, Lanes priors)
    bint bw_crowded(Lanes total)
