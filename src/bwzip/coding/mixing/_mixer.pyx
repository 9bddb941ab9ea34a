# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The way into the mixing models of model.pxd."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memcpy

from bwzip.coding.mixing.decisions cimport queue_word
from bwzip.coding.mixing.lanes cimport bw_restore, bw_truncate
from bwzip.coding.mixing.model cimport code_runs, start
from bwzip.coding.mixing.state cimport (
    BINS, DECODE, SIMD, STRONG, BitCoder, MixerState, PackedConstants, state_bytes, weight_bytes,
)
from bwzip.format.mixing cimport CERTAIN_MISS, LOGITS
from bwzip.native.runs cimport bw_bit_length
from bwzip.native.simd cimport bw_choose_simd, bw_trailing_zeros


cdef extern from "lanes.h":
    """
    BW_WHOLE_AVX2 static void bw_code_avx2(void *, int);
    """

cdef enum:
    # A run's decisions, and what is left in the bins, complete no more symbols than this.
    SPARE_SYMBOLS = 2 * BINS
    CACHE_LINE = 64

cdef bint avx2 = bw_choose_simd()


cdef void code_avx2 "bw_code_avx2"(void* coder, int mode) noexcept nogil:
    if mode == 0:
        code_runs(<BitCoder*>coder, SIMD)
    elif mode == DECODE:
        code_runs(<BitCoder*>coder, SIMD | DECODE)
    elif mode == STRONG:
        code_runs(<BitCoder*>coder, SIMD | STRONG)
    else:
        code_runs(<BitCoder*>coder, SIMD | STRONG | DECODE)


cdef void code(BitCoder* coder, int mode) noexcept nogil:
    cdef unsigned rounding
    if avx2:
        rounding = bw_truncate()
        code_avx2(coder, mode)
        bw_restore(rounding)
    elif mode & STRONG:
        code_runs(coder, STRONG | mode & DECODE)
    else:
        code_runs(coder, mode & DECODE)


def memory_size(bint strong):
    """The bytes that a `Mixer` works in."""
    return state_bytes(strong * STRONG) + weight_bytes(strong * STRONG) + CACHE_LINE


def most_symbols(size_t size):
    """A length of the log that `size` bytes can't fill. No run has 32 decisions for each byte."""
    return 4 * size + SPARE_SYMBOLS


cdef class Mixer:
    """The model of one chunk, whose first byte is `first`, as a `Kernel` of segments.py.

    `memory` has `memory_size` bytes of any value. For each logit, `misses` has the chance of a
    miss out of 2**15, and `bins` a number under 64.
    """

    cdef uint8_t[::1] memory
    cdef BitCoder coder
    cdef int mode

    def __init__(
        self,
        uint8_t[::1] memory,
        bint strong,
        const uint32_t[::1] constants,
        const uint16_t[::1] misses,
        const uint8_t[::1] bins,
        uint8_t first,
    ):
        cdef uint8_t* aligned = &memory[-<uintptr_t>&memory[0] % CACHE_LINE]
        cdef MixerState* state = <MixerState*>aligned
        cdef int i, sign
        self.memory, self.mode, self.coder.state = memory, strong * STRONG, state
        self.coder.weights = <uint32_t*>(aligned + state_bytes(self.mode))
        with nogil:
            start(&self.coder, self.mode, first)
            memcpy(&state.constants, &constants[0], sizeof(PackedConstants))
            for i in range(LOGITS):
                sign = 1 if i >= LOGITS // 2 else -1
                state.logits[i].errors[0] = sign * misses[i]
                state.logits[i].errors[1] = sign * (misses[i] - CERTAIN_MISS)
                state.logits[i].bin = bins[i]

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        cdef BitCoder* coder = &self.coder
        cdef int queue
        cdef uint64_t bits
        coder.data, coder.at, coder.end = <uint8_t*>&data[0], 0, data.shape[0]
        coder.log, coder.full_log = &log[0], &log[log.shape[0] - SPARE_SYMBOLS]
        with nogil:
            for queue in range(BINS):
                coder.state.bits[queue] = queue_word(0, 0)
            coder.batch_end = coder.state.batch
            code(coder, self.mode)
            for queue in range(BINS):
                bits = coder.state.bits[queue]
                if bits != queue_word(0, 0):
                    coder.log[0] = queue << 8 | bits >> bw_trailing_zeros(bits) + 1
                    coder.log += 1
        return coder.at, coder.log - &log[0]

    def decode(self, const uint8_t[::1] symbols, uint32_t[::1] places, uint8_t[::1] data):
        cdef BitCoder* coder = &self.coder
        cdef int queue, unused
        coder.data, coder.at, coder.end = &data[0], 0, data.shape[0]
        coder.symbols, coder.last_place = &symbols[0], symbols.shape[0] - 8
        with nogil:
            for queue in range(BINS):
                coder.state.places[queue], coder.state.bits[queue] = places[queue], 1
            coder.held_bin, coder.held_bits = 0, 1
            code(coder, self.mode | DECODE)
            coder.state.bits[coder.held_bin] = coder.held_bits
            for queue in range(BINS):
                unused = bw_bit_length(coder.state.bits[queue] >> 1)
                places[queue] = coder.state.places[queue] - unused // 8
        return coder.at
