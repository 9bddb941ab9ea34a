"""A length less 1, as decisions: its size in unary, and then its bits after the leading one."""

from libc.stdint cimport uint32_t

from bwzip.coding.mixing.decisions cimport choose_weights, decide, plain_bits
from bwzip.coding.mixing.lanes cimport bw_follow, bw_join, bw_odds, bw_set_bias, bw_set_half
from bwzip.coding.mixing.state cimport (
    ALL_BYTES, MOST_LANES, SIMD, STRONG, BitCoder, Lineup, MixerState,
)
from bwzip.format.mixing cimport (
    CERTAIN_CHANCE, LAST_SIZE_NODE, LAST_SIZE_WITH_NODES, LENGTH, MAX_LENGTH_SIZE, NODES_OF_A_SIZE,
    PREDICTED_BITS,
)


cdef inline void length_inputs(
    MixerState* state, int mode, Lineup* run, size_t byte, uint32_t* inputs
) noexcept nogil:
    """Fill eight lanes: how rare the byte is by the overall tally, its means, and the bias."""
    bw_join(mode & SIMD, inputs, run.tallies[0].counts[byte], run.tallies[1].counts[byte])
    bw_odds(mode & SIMD, inputs, state.zeros, inputs, run.totals, run.prior)
    bw_set_half(mode & SIMD, inputs, state.means[byte])
    bw_set_bias(mode & SIMD, inputs)


cdef inline bint length_bit(
    BitCoder* coder, int mode, Lineup* run, size_t byte, size_t node, uint32_t* inputs, bint bit
) noexcept nogil:
    """Code one decision. The strong model has the node's chances in eight more lanes."""
    cdef MixerState* state = coder.state
    cdef uint32_t* overall = state.chances[ALL_BYTES][node]
    cdef uint32_t* own = state.chances[byte][node]
    cdef uint32_t[8] both
    if mode & STRONG:
        bw_join(mode & SIMD, both, overall, own)
        bw_odds(mode & SIMD, inputs + 8, state.zeros, both, state.certain, state.doubt)
    bit = decide(coder, mode, run, LENGTH, node, inputs, bit)
    if mode & STRONG:
        bw_follow(overall, (not bit) * CERTAIN_CHANCE, state.constants.chance_rates)
        bw_follow(own, (not bit) * CERTAIN_CHANCE, state.constants.chance_rates + 4)
    return bit


cdef inline size_t code_length(
    BitCoder* coder, int mode, Lineup* run, size_t byte, size_t rank_size, size_t length
) noexcept nogil:
    cdef MixerState* state = coder.state
    cdef uint32_t[MOST_LANES] inputs
    cdef size_t excess = length - 1, value = 1, node, last_sizes
    cdef int size = 0, unpredicted, place
    length_inputs(state, mode, run, byte, inputs)
    choose_weights(coder, mode, run, LENGTH, 0, 0)
    if mode & STRONG:
        last_sizes = 16 * (state.last[byte] % 16) + state.last[state.order[0]] % 16
        choose_weights(coder, mode, run, LENGTH, 1, 16 * (rank_size - 1) + coder.lengths)
        choose_weights(coder, mode, run, LENGTH, 2, byte)
        choose_weights(coder, mode, run, LENGTH, 3, last_sizes)

    while size < MAX_LENGTH_SIZE:
        node = min(size, <int>LAST_SIZE_NODE)
        if not length_bit(coder, mode, run, byte, node, inputs, excess >> size != 0):
            break
        size += 1
    if size < 2:  # The size is the number itself.
        return size + 1

    node = LAST_SIZE_NODE + NODES_OF_A_SIZE * (min(size, <int>LAST_SIZE_WITH_NODES) - 2)
    unpredicted = max(size - 1 - PREDICTED_BITS, 0)
    for place in range(size - 2, unpredicted - 1, -1):
        value = 2 * value + length_bit(
            coder, mode, run, byte, node + value, inputs, excess >> place & 1
        )
    return plain_bits(coder, mode, value, unpredicted, excess) + 1
