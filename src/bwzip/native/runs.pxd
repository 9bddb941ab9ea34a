from libc.stdint cimport uint8_t, uint64_t


cdef extern from "runs.h" nogil:
    int bw_bit_length(uint64_t)
    int bw_trailing_zeros(uint64_t)
    uint64_t bw_load_little(const uint8_t*)
    void bw_store_little(uint8_t*, uint64_t)
    size_t bw_run_length(const uint8_t*, size_t)
    void bw_put_run(uint8_t*, size_t, uint8_t, size_t)
    size_t bw_rank(const uint8_t*, uint8_t)
    void bw_to_front(uint8_t*, size_t)
    void bw_start_order(uint8_t*, uint8_t)
