# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The way into the mixing models of model.pxd."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

from bwzip.coding.mixing.model cimport code_runs
from bwzip.native.runs cimport bw_bit_length, bw_trailing_zeros
from bwzip.coding.mixing.state cimport (
    BINS, DECODE, LOGITS, SIMD, STRONG, Coder, Constants, State, start, state_bytes, weight_bytes,
)


cdef extern from "lanes.h" nogil:
    """
    BW_WHOLE_AVX2 static void bw_code_avx2(void *, int);
    """
    int bw_choose_simd()
    unsigned bw_truncate()
    void bw_restore(unsigned)

# A run has at most 59 decisions. They, and what is left in the bins, complete no more symbols.
cdef enum:
    SPARE_SYMBOLS = 2 * BINS

cdef bint avx2 = bw_choose_simd()


cdef void code_avx2 "bw_code_avx2"(void* coder, int mode) noexcept nogil:
    if mode == 0:
        code_runs(<Coder*>coder, SIMD)
    elif mode == DECODE:
        code_runs(<Coder*>coder, SIMD | DECODE)
    elif mode == STRONG:
        code_runs(<Coder*>coder, SIMD | STRONG)
    else:
        code_runs(<Coder*>coder, SIMD | STRONG | DECODE)


cdef void code(Coder* coder, int mode) noexcept nogil:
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
    return state_bytes(strong * STRONG) + weight_bytes(strong * STRONG)


cdef class Mixer:
    """The model of one chunk, whose first byte is `first`.

    `memory` holds `memory_size` zeros. For each of the 1,024 logits, `misses` has the chance of a
    miss out of 2**15, and `bins` a number under 64.
    """

    cdef uint8_t[::1] memory
    cdef Coder coder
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
        cdef State* state = <State*>&memory[0]
        cdef int i, sign
        self.memory, self.mode, self.coder.state = memory, strong * STRONG, state
        self.coder.weights = <uint32_t*>&memory[state_bytes(self.mode)]
        with nogil:
            memcpy(&state.constants, &constants[0], sizeof(Constants))
            for i in range(LOGITS):
                sign = 1 if i >= LOGITS // 2 else -1
                state.logits[i].errors[0] = sign * misses[i]
                state.logits[i].errors[1] = sign * (misses[i] - 32767)
                state.logits[i].bin = bins[i]
            start(state, self.mode, first)

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        """Log symbols as queue * 256 + symbol, until `data` ends or `log` is nearly full.

        Return how many bytes were coded, and how many symbols logged.
        """
        cdef Coder* coder = &self.coder
        cdef int queue
        cdef uint32_t bits
        coder.data, coder.at, coder.end = <uint8_t*>&data[0], 0, data.shape[0]
        coder.log, coder.full_log = &log[0], &log[log.shape[0] - SPARE_SYMBOLS]
        with nogil:
            for queue in range(BINS):
                coder.state.bits[queue] = 256
            code(coder, self.mode)
            for queue in range(BINS):
                bits = coder.state.bits[queue]
                if bits != 256:
                    coder.log[0] = queue << 8 | bits >> bw_trailing_zeros(bits) + 1
                    coder.log += 1
        return coder.at, coder.log - &log[0]

    def decode(self, const uint8_t[::1] symbols, uint32_t[::1] places, uint8_t[::1] data):
        """Fill `data` from the 64 queues that start at `places`, and move those past what was used.

        Return the length of all the runs. `symbols` ends in 8 spare bytes, and reads stay in it.
        """
        cdef Coder* coder = &self.coder
        cdef int queue, unused
        coder.data, coder.at, coder.end = &data[0], 0, data.shape[0]
        coder.symbols, coder.last_place = &symbols[0], symbols.shape[0] - 8
        with nogil:
            for queue in range(BINS):
                coder.state.places[queue], coder.state.bits[queue] = places[queue], 1
            code(coder, self.mode | DECODE)
            for queue in range(BINS):
                unused = bw_bit_length(coder.state.bits[queue] >> 1)
                places[queue] = coder.state.places[queue] - unused // 8
        return coder.at
