# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The way into the shortlist model of model.pxd."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uintptr_t
from libc.string cimport memcpy, memset

from bwzip.coding.shortlist.model cimport (
    DECODE, EXPECTATIONS, LISTED, SIMD, NumberClasses, RunCoder, ShortlistState, code_runs,
    make_keys,
)
from bwzip.format.shortlist cimport LANES, QUEUES
from bwzip.native.runs cimport bw_start_order
from bwzip.native.simd cimport bw_choose_simd

from math import isqrt

from bwzip.format.models import ESCAPE_EXTRA_BITS, LENGTH_EXTRA_BITS


cdef extern from "keys.h":
    """
    BW_WHOLE_AVX2 static void bw_code_avx2(void *, int);
    """

cdef enum:
    MOST_SYMBOLS_OF_A_RUN = 4
    CACHE_LINE = 64

QUEUE_COUNT = QUEUES
STATE_SIZE = sizeof(ShortlistState) + CACHE_LINE

cdef bint avx2 = bw_choose_simd()


cdef void code_avx2 "bw_code_avx2"(void* coder, int mode) noexcept nogil:
    if mode & DECODE:
        code_runs(<RunCoder*>coder, SIMD | DECODE)
    else:
        code_runs(<RunCoder*>coder, SIMD)


cdef void code(RunCoder* coder, int mode) noexcept nogil:
    if avx2:
        code_avx2(coder, mode)
    else:
        code_runs(coder, mode & DECODE)


cdef void list_classes(NumberClasses* classes, tuple extra_bits):
    cdef uint32_t start = 0, number, number_class
    for number_class in range(len(extra_bits)):
        classes.start[number_class] = start
        classes.extra_bits[number_class] = extra_bits[number_class]
        for number in range(start, LISTED):
            classes.of_number[number] = number_class
        start += 1u << classes.extra_bits[number_class]


cdef class Shortlist:
    """The model of one chunk, whose first byte is `first`, as a `Kernel` of segments.py.

    `memory` has STATE_SIZE bytes of any value. Each segment starts with `use_extra_bits`.
    """

    cdef uint8_t[::1] memory, extra
    cdef RunCoder coder

    def __init__(self, uint8_t[::1] memory, uint8_t first):
        cdef ShortlistState* state = <ShortlistState*>&memory[-<uintptr_t>&memory[0] % CACHE_LINE]
        cdef uint8_t[256] order
        cdef int i
        memset(state, 0, sizeof(ShortlistState))
        list_classes(&state.lengths, LENGTH_EXTRA_BITS)
        list_classes(&state.escapes, ESCAPE_EXTRA_BITS)
        for i in range(EXPECTATIONS):
            state.length_level[i] = isqrt(i)
        bw_start_order(order, first)
        for i in range(LANES):
            state.values[i] = order[i]
        memcpy(state.others, order + LANES, 256 - LANES)
        self.memory, self.coder.state, self.coder.latest = memory, state, order[0]
        make_keys(&self.coder, 0)

    def use_extra_bits(self, uint8_t[::1] extra):
        """`extra` ends in 8 spare bytes. To be written, it has a byte for each entry of the log."""
        self.extra, self.coder.extra, self.coder.last_extra = extra, &extra[0], extra.shape[0] - 8
        self.coder.extra_bits = self.coder.open_byte = 0

    def count_extra_bits(self):
        """Return how many the segment has written or read."""
        return self.coder.extra_bits

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        cdef RunCoder* coder = &self.coder
        coder.data, coder.at, coder.end = <uint8_t*>&data[0], 0, data.shape[0]
        coder.log, coder.full_log = &log[0], &log[log.shape[0] - MOST_SYMBOLS_OF_A_RUN]
        with nogil:
            code(coder, 0)
        return coder.at, coder.log - &log[0]

    def decode(self, const uint8_t[::1] symbols, uint32_t[::1] places, uint8_t[::1] data):
        """Every byte of `symbols` is under 16."""
        cdef RunCoder* coder = &self.coder
        coder.data, coder.at, coder.end = &data[0], 0, data.shape[0]
        coder.symbols, coder.last_place = &symbols[0], symbols.shape[0] - 1
        with nogil:
            memcpy(coder.state.places, &places[0], sizeof(coder.state.places))
            code(coder, DECODE)
            memcpy(&places[0], coder.state.places, sizeof(coder.state.places))
        return coder.at
