"""The functions of simd.h, where each is described. Kernels cimport them from here."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "simd.h" nogil:
    int bw_choose_simd()
    void bw_prefetch(const void* address)
    int64_t bw_claim(int64_t* counter, int64_t amount)

    int bw_popcount(uint64_t word)
    int bw_trailing_zeros(uint64_t word)
    int bw_leading_zeros(uint64_t word)

    uint64_t bw_load_little(const uint8_t* data)
    uint64_t bw_load_big(const uint8_t* data)
    uint64_t bw_pack_flags(const uint8_t* flags)
    void bw_store_little(uint8_t* data, uint64_t word)

    uint32_t bw_find_in_16(const uint8_t* data, uint8_t byte)
    uint64_t bw_find_in_line(const uint8_t* line, uint8_t byte)
    size_t bw_count(const uint8_t* data, size_t size, uint8_t byte)
    size_t bw_count_in_line(const uint8_t* line, size_t start, size_t size, uint8_t byte)

    size_t bw_pack_runs(const uint8_t* data, size_t eights, uint8_t* flags, uint8_t* heads)
    void bw_unpack_runs(const uint8_t* flags, const uint8_t* heads, size_t eights, uint8_t* data)
