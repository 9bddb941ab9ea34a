"""Tallies: counts of the bytes of recent runs, which fade at several rates."""

from libc.stdint cimport uint32_t
from libc.string cimport memset

from bwzip.coding.mixing.lanes cimport (
    bw_credit, bw_crowded, bw_grow, bw_join, bw_settle, bw_shrink, bw_unlikely,
)
from bwzip.coding.mixing.state cimport (
    AFTER_BYTE, AFTER_PAIR, COLUMNS, OVERALL, SECOND_OVERALL, SIMD, STRONG, BitCoder, Lineup,
    MixerState, PackedConstants, Tally, lanes_of,
)
from bwzip.format.mixing cimport FIRST_STEP_SIZE, LARGEST_CREDITED_SIZE, hash_pair
from bwzip.native.runs cimport bw_bit_length


cdef inline void clear_tally(Tally* tally) noexcept nogil:
    cdef int column
    memset(tally, 0, sizeof(Tally))
    for column in range(COLUMNS):
        tally.step[column] = tally.prior[column] = 1 << FIRST_STEP_SIZE - 1


cdef inline Tally* tally_at(MixerState* state, size_t number) noexcept nogil:
    return <Tally*>bw_settle(&state.tallies[number])


cdef inline void line_up_tallies(BitCoder* coder, int mode, Lineup* run) noexcept nogil:
    """Choose the tallies for the next run, and put their totals and priors side by side."""
    cdef MixerState* state = coder.state
    cdef Tally** tallies = run.tallies
    cdef uint32_t pair
    cdef int i
    tallies[0], tallies[1] = tally_at(state, OVERALL), tally_at(state, AFTER_BYTE + state.order[0])
    if mode & STRONG:
        pair = hash_pair(state.order[0], state.order[1])
        tallies[2], tallies[3] = tally_at(state, SECOND_OVERALL), tally_at(state, AFTER_PAIR + pair)
        if bw_unlikely(not state.pair_is_ready[pair]):
            state.pair_is_ready[pair] = True
            clear_tally(tallies[3])
    for i in range(0, lanes_of(mode) // COLUMNS, 2):
        bw_join(mode & SIMD, run.totals + COLUMNS * i, tallies[i].total, tallies[i + 1].total)
        bw_join(mode & SIMD, run.prior + COLUMNS * i, tallies[i].prior, tallies[i + 1].prior)


cdef inline void shrink(BitCoder* coder, int mode, Tally* tally) noexcept nogil:
    """Scale a tally down, so that its steps are about as small as at the start."""
    cdef size_t first_pair = coder.lowest_byte // 2
    cdef size_t pairs = coder.highest_byte // 2 + 1 - first_pair
    cdef uint32_t[COLUMNS] shifts
    cdef int column
    for column in range(COLUMNS):
        shifts[column] = bw_bit_length(tally.step[column]) - FIRST_STEP_SIZE
        tally.step[column] >>= shifts[column]
    bw_shrink(mode & SIMD, tally.counts[2 * first_pair], pairs, tally.total, shifts)


cdef inline void count_in(
    BitCoder* coder, int mode, Lineup* run, int number, size_t byte, size_t length_size
) noexcept nogil:
    """Count a run in one of the tallies that are lined up."""
    cdef PackedConstants* constants = &coder.state.constants
    cdef Tally* tally = run.tallies[number]
    cdef int lane = COLUMNS * number
    cdef size_t size = min(length_size, <size_t>LARGEST_CREDITED_SIZE)
    bw_credit(tally.counts[byte], tally.total, tally.step, constants.slopes + lane, size)
    if bw_unlikely(bw_crowded(tally.total)):
        shrink(coder, mode, tally)
    bw_grow(tally.step, tally.prior, constants.decays + lane, constants.priors + lane)


cdef inline void count_run(
    BitCoder* coder, int mode, Lineup* run, size_t byte, size_t length_size
) noexcept nogil:
    cdef MixerState* state = coder.state
    cdef Tally* after = &state.tallies[AFTER_BYTE + byte]
    count_in(coder, mode, run, 0, byte, length_size)
    count_in(coder, mode, run, 1, byte, length_size)
    if mode & STRONG:
        count_in(coder, mode, run, 2, byte, length_size)
        count_in(coder, mode, run, 3, byte, length_size)
        # Bytes that follow each other mostly do so in both orders.
        bw_credit(after.counts[state.order[0]], after.total, after.step, state.zeros, 0)
