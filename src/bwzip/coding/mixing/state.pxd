"""What the mixing models remember, and how it lies in memory.

The state takes megabytes, of which a small chunk uses little. So only its head is cleared at the
start, and each large part when it is first needed.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.format.mixing cimport LOGITS, NODES, PAIR_BITS

cdef enum:  # The bits of `mode`, which says which copy of the code is running.
    SIMD = 1
    DECODE = 2
    STRONG = 4

cdef enum:
    BINS = 64
    MOST_LANES = 16
    COLUMNS = 4  # Of a tally. Each fills one lane.
    SETS = 4
    CONTEXTS = 256  # Of each set of weights.
    PADDED_NODES = NODES + 1  # The padding spreads the contexts over the cache.
    ALL_BYTES = 256  # The row of `chances` that all bytes share.
    BATCH = 4096  # The encoder queues its decisions when it has about so many.
    MOST_DECISIONS_OF_A_RUN = 64

cdef enum:  # The tallies. Two count all runs, and the others those after a byte or a hashed pair.
    OVERALL = 0
    SECOND_OVERALL = 1
    AFTER_BYTE = 2
    AFTER_PAIR = AFTER_BYTE + 256
    TALLIES = AFTER_PAIR + (1 << PAIR_BITS)

cdef struct PackedMixing:
    uint32_t start[MOST_LANES]
    uint32_t rates[SETS][MOST_LANES]

cdef struct PackedConstants:  # As __init__.py packs them.
    uint32_t decays[MOST_LANES]
    uint32_t slopes[MOST_LANES]
    uint32_t priors[MOST_LANES]
    PackedMixing mixing[2]  # By topic.
    uint32_t mean_rates[8]
    uint32_t chance_rates[8]

cdef struct Tally:
    # How often each byte came, at four rates of forgetting. The past is not scaled down at each
    # run; the step grows instead. Totals stay under 2**31.
    uint32_t total[COLUMNS]
    uint32_t step[COLUMNS]
    uint32_t prior[COLUMNS]
    uint32_t padding[COLUMNS]
    uint32_t counts[256][COLUMNS]

cdef struct Logit:
    int16_t errors[2]  # After a hit, and after a miss.
    uint32_t bin

cdef struct MixerState:  # Each table starts a cache line, so that no vector straddles two.
    PackedConstants constants
    uint32_t zeros[MOST_LANES]
    uint32_t doubt[8]
    uint32_t certain[8]
    uint8_t order[256]
    uint8_t last[256]  # The sizes of each byte's latest rank and length, four bits each.
    uint32_t means[256][4]  # Of the logarithms of each byte's lengths.
    uint64_t bits[BINS]  # What each queue has under way, ended by a sentinel: a set bit.
    uint32_t places[BINS]
    uint8_t byte_is_ready[256]
    uint8_t pair_is_ready[1 << PAIR_BITS]
    uint8_t weights_are_ready[SETS][2][CONTEXTS]
    Logit logits[LOGITS]  # The head ends before this.
    uint8_t batch[BATCH + MOST_DECISIONS_OF_A_RUN]  # For each decision: 2 * bin + missed.
    uint32_t sums[257 * MOST_LANES]  # Of the counts below each rank, as far as the run needs them.
    uint32_t chances[257][NODES][4]  # Of a 0 in a length: for each byte, and for all.
    Tally tallies[TALLIES]

cdef struct BitCoder:  # What changes with every run, and is small enough for registers.
    MixerState* state
    uint32_t* weights
    uint32_t recent  # The sizes of the latest rank and length, two bits each.
    uint32_t lengths  # The sizes of the two latest lengths, two bits each.
    int32_t mean_rank
    uint32_t misses, pause, wait  # See code_far_rank.
    uint32_t lowest_byte, highest_byte  # No tally has a count outside these.
    uint8_t* data
    Py_ssize_t at, end
    # When encoding:
    uint8_t* batch_end
    uint16_t* log
    uint16_t* full_log
    # When decoding:
    const uint8_t* symbols
    uint32_t last_place
    size_t held_bin  # See take_bit.
    uint64_t held_bits

cdef struct Lineup:  # What is lined up for the run that is being coded.
    Tally* tallies[4]
    uint32_t totals[MOST_LANES]
    uint32_t prior[MOST_LANES]
    uint32_t* sets[SETS]  # The weights of node 0.


cdef inline int lanes_of(int mode) noexcept nogil:
    return MOST_LANES if mode & STRONG else 8


cdef inline int sets_of(int mode) noexcept nogil:
    return SETS if mode & STRONG else 1


cdef inline size_t state_bytes(int mode) noexcept nogil:
    return sizeof(MixerState) - (0 if mode & STRONG else (TALLIES - AFTER_PAIR) * sizeof(Tally))


cdef inline size_t context_words(int mode) noexcept nogil:
    """The number of weights for one topic in one context."""
    return PADDED_NODES * lanes_of(mode)


cdef inline size_t weight_bytes(int mode) noexcept nogil:
    """Set 0 has a single context."""
    cdef size_t contexts = 1 + (sets_of(mode) - 1) * CONTEXTS
    return 2 * contexts * context_words(mode) * sizeof(uint32_t)
