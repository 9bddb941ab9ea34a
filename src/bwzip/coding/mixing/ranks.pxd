"""A rank, as decisions that each split a range of the move-to-front list in two.

The inputs of a decision are the log odds between the two parts, by each column of the tallies.
"""

from libc.stdint cimport uint32_t

from bwzip.coding.mixing.decisions cimport choose_weights, decide, plain_bits
from bwzip.coding.mixing.lanes cimport Lanes, bw_odds, bw_set_bias, bw_sum
from bwzip.coding.mixing.state cimport COLUMNS, MOST_LANES, SIMD, STRONG, BitCoder, Lineup, lanes_of
from bwzip.format.mixing cimport (
    FAR_RANK, FAR_RANK_BITS, HIGH_MEAN_RANK, LONGEST_PAUSE, MEAN_RANK_UNIT, MIDDLE_MEAN_RANK,
    MOST_FAR_MISSES, NODE_OF_ALIGNMENT, NODE_OF_CUT, NODE_STARTING_AT_4, NODE_STARTING_AT_16,
    OWN_NODE_CUTS, RANK,
)
from bwzip.native.simd cimport bw_trailing_zeros


cdef inline uint32_t* sums_below(BitCoder* coder, int mode, size_t rank) noexcept nogil:
    return coder.state.sums + rank * lanes_of(mode)


cdef inline void sum_counts(
    BitCoder* coder, int mode, Lineup* run, size_t low, size_t high
) noexcept nogil:
    """Carry the sums on from one even rank to a higher one."""
    cdef int lane
    for lane in range(0, lanes_of(mode), 8):
        bw_sum(
            mode & SIMD, sums_below(coder, mode, low) + lane, lanes_of(mode),
            coder.state.order + low, high - low,
            run.tallies[lane // COLUMNS].counts[0], run.tallies[lane // COLUMNS + 1].counts[0],
        )


cdef inline bint rank_reaches(
    BitCoder* coder, int mode, Lineup* run, size_t node, size_t low, size_t cut, Lanes end,
    size_t rank,
) noexcept nogil:
    """Code whether a rank of at least `low` reaches `cut`. `end` sums up to its upper bound."""
    cdef uint32_t[MOST_LANES] inputs
    cdef int lane
    for lane in range(0, lanes_of(mode), 8):
        bw_odds(
            mode & SIMD, inputs + lane, sums_below(coder, mode, low) + lane,
            sums_below(coder, mode, cut) + lane, end + lane, run.prior + lane,
        )
    bw_set_bias(mode & SIMD, inputs)
    if mode & STRONG:
        choose_weights(coder, mode, run, RANK, 3, coder.state.last[coder.state.order[low]])
    return decide(coder, mode, run, RANK, node, inputs, rank >= cut)


cdef inline size_t halving_node(size_t cut) noexcept nogil:
    return NODE_OF_CUT + cut if cut < OWN_NODE_CUTS else NODE_OF_ALIGNMENT + bw_trailing_zeros(cut)


cdef inline size_t narrow(
    BitCoder* coder, int mode, Lineup* run, size_t low, size_t high, size_t rank
) noexcept nogil:
    """Halve the range from `low` to below `high` until only the rank is left."""
    cdef size_t cut
    while high - low > 1:
        cut = (low + high) >> 1
        if rank_reaches(
            coder, mode, run, halving_node(cut), low, cut, sums_below(coder, mode, high), rank
        ):
            low = cut
        else:
            high = cut
    return low


cdef inline size_t code_far_rank(
    BitCoder* coder, int mode, Lineup* run, size_t rank
) noexcept nogil:
    """Predicting a far rank is slow and seldom pays, so it pauses after each failure."""
    if coder.wait:
        coder.wait -= 1
        return plain_bits(coder, mode, 1, FAR_RANK_BITS, rank)
    coder.misses = 0
    sum_counts(coder, mode, run, FAR_RANK, 256)
    rank = narrow(coder, mode, run, FAR_RANK, 256, rank)
    if coder.misses > MOST_FAR_MISSES:
        coder.pause = (2 * coder.pause + 1) & LONGEST_PAUSE
    else:
        coder.pause >>= 1
    coder.wait = coder.pause
    return rank


cdef inline size_t code_rank(BitCoder* coder, int mode, Lineup* run, size_t rank) noexcept nogil:
    """Double a bound until it exceeds the rank, and then halve the range that is left."""
    cdef size_t low = 1, high = 2, node = 0, mean_size = coder.mean_rank // MEAN_RANK_UNIT
    if coder.mean_rank >= HIGH_MEAN_RANK:  # Where ranks are high, a higher start saves decisions.
        high, node = 16, NODE_STARTING_AT_16
    elif coder.mean_rank >= MIDDLE_MEAN_RANK:
        high, node = 4, NODE_STARTING_AT_4
    choose_weights(coder, mode, run, RANK, 0, 0)
    if mode & STRONG:
        choose_weights(coder, mode, run, RANK, 1, 16 * mean_size + coder.recent)
        choose_weights(coder, mode, run, RANK, 2, coder.state.order[0])
    sum_counts(coder, mode, run, 0, high)
    while rank_reaches(coder, mode, run, node, low, high, run.totals, rank):
        if high == FAR_RANK:
            return code_far_rank(coder, mode, run, rank)
        low, high, node = high, 2 * high, bw_trailing_zeros(high)
        sum_counts(coder, mode, run, low, high)
    return narrow(coder, mode, run, low, high, rank)
