"""What the mixing models of model.pxd remember, and how it lies in memory."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.runs cimport bw_start_order

cdef enum:  # The bits of `mode`.
    SIMD = 1
    DECODE = 2
    STRONG = 4

cdef enum:
    BINS = 64
    LOGITS = 1024
    SETS = 4
    NODES = 32  # For ranks, and as many again for lengths.
    CONTEXTS = 258  # 256, and padding that spreads the nodes over the cache.
    AFTER_BYTE = 2  # Two tallies count all runs. The others count those after a byte,
    AFTER_PAIR = AFTER_BYTE + 256  # and those after a hashed pair of bytes.
    TALLIES = AFTER_PAIR + 512
    MAX_LENGTH_SIZE = 23  # A chunk has at most 2**23 bytes.
    RANK = 0
    LENGTH = 1

cdef struct Mixing:
    uint32_t start[16]
    uint32_t rates[SETS][16]

cdef struct Constants:  # As models.py packs them.
    uint32_t decays[16]
    uint32_t slopes[16]
    uint32_t priors[16]
    Mixing mixing[2]
    uint32_t mean_rates[8]
    uint32_t chance_rates[8]
    uint32_t doubt[8]
    uint32_t certain[8]

cdef struct Tally:
    # How often each byte came, at four rates of forgetting. The past is not scaled down at each
    # run; the step grows instead. Totals stay under 2**31.
    uint32_t total[4]
    uint32_t step[4]
    uint32_t prior[4]
    uint32_t padding[4]
    uint32_t counts[256][4]

cdef struct Logit:
    int16_t errors[2]  # After a hit, and after a miss.
    uint32_t bin

cdef struct State:  # Starts as zeros.
    Constants constants
    uint32_t zeros[16]
    uint8_t order[256]
    uint8_t last[256]  # The sizes of each byte's latest rank and length.
    uint32_t means[256][4]  # Of the logarithms of each byte's lengths.
    uint64_t bits[BINS]  # What each queue has under way, with a set bit to mark the end.
    uint32_t places[BINS]
    Logit logits[LOGITS]
    uint32_t sums[257 * 16]  # Of the counts below each rank, as far as the run needs them.
    uint32_t chances[257][NODES][4]  # Of a 0 in a length: for each byte, and for all.
    Tally tallies[TALLIES]

cdef struct Coder:
    State* state
    uint32_t* weights
    uint32_t recent  # The sizes of the latest rank and length, two bits each.
    uint32_t lengths  # The sizes of the two latest lengths.
    int32_t mean_rank  # Of the sizes of ranks, times 1,024.
    uint32_t misses, pause, wait  # See code_far_rank.
    uint8_t* data
    Py_ssize_t at, end
    const uint8_t* symbols
    uint32_t last_place
    uint16_t* log
    uint16_t* full_log

cdef struct Run:
    Tally* tallies[4]
    uint32_t totals[16]
    uint32_t prior[16]
    uint32_t* sets[SETS]  # The weights of node 0.


cdef inline int lanes_of(int mode) noexcept nogil:
    return 16 if mode & STRONG else 8


cdef inline int sets_of(int mode) noexcept nogil:
    return SETS if mode & STRONG else 1


cdef inline size_t tallies_of(int mode) noexcept nogil:
    return TALLIES if mode & STRONG else AFTER_PAIR


cdef inline size_t state_bytes(int mode) noexcept nogil:
    """A multiple of 64, like every offset of a table, so that no vector straddles cache lines."""
    return sizeof(State) - (TALLIES - tallies_of(mode)) * sizeof(Tally)


cdef inline size_t weight_bytes(int mode) noexcept nogil:
    return sets_of(mode) * 2 * NODES * CONTEXTS * lanes_of(mode) * sizeof(uint32_t)


cdef inline void start(State* state, int mode, uint8_t first) noexcept nogil:
    cdef int i, lane
    bw_start_order(state.order, first)
    for i in range(<int>tallies_of(mode)):
        for lane in range(4):
            state.tallies[i].step[lane] = state.tallies[i].prior[lane] = 2048
    for i in range(257 * NODES * 4 if mode & STRONG else 0):
        (<uint32_t*>state.chances)[i] = 1 << 15
