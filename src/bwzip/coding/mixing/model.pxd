"""The mixing models, run by run: a rank, a length, and what is remembered of them.

One piece of code serves both models, both directions and both kinds of arithmetic. `mode` is a
constant at each entry point, so the compiler makes a copy for each with the other branches gone.
When decoding, the arguments that hold the run or a decision are ignored. No index depends on the
queues except through a rank, which is under 256, and the size of a length, which is clipped. The
size of a number is its count of bits.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset

from bwzip.coding.mixing.decisions cimport queue_batch
from bwzip.coding.mixing.lanes cimport bw_follow, bw_log, bw_unlikely
from bwzip.coding.mixing.lengths cimport code_length
from bwzip.coding.mixing.ranks cimport code_rank
from bwzip.coding.mixing.state cimport (
    AFTER_BYTE, ALL_BYTES, BATCH, DECODE, MOST_LANES, OVERALL, SECOND_OVERALL, STRONG, BitCoder,
    Lineup, MixerState, context_words,
)
from bwzip.coding.mixing.tallies cimport clear_tally, count_run, line_up_tallies
from bwzip.format.mixing cimport (
    CERTAIN_CHANCE, CHANCE_DOUBT, MEAN_RANK_RATE, MEAN_RANK_UNIT, NODES,
)
from bwzip.native.runs cimport (
    bw_bit_length, bw_put_run, bw_rank, bw_run_length, bw_start_order, bw_to_front,
)


cdef inline void clear_chances(MixerState* state, size_t row) noexcept nogil:
    cdef int node, rate
    for node in range(NODES):
        for rate in range(4):
            state.chances[row][node][rate] = CERTAIN_CHANCE // 2


cdef inline void meet_byte(BitCoder* coder, int mode, uint32_t byte) noexcept nogil:
    """Make ready what belongs to a byte, when it first comes."""
    coder.state.byte_is_ready[byte] = True
    coder.lowest_byte = min(coder.lowest_byte, byte)
    coder.highest_byte = max(coder.highest_byte, byte)
    clear_tally(&coder.state.tallies[AFTER_BYTE + byte])
    if mode & STRONG:
        clear_chances(coder.state, byte)


cdef inline void start(BitCoder* coder, int mode, uint8_t first_byte) noexcept nogil:
    """Make a model that has learnt nothing, in a state of any contents."""
    cdef MixerState* state = coder.state
    cdef int lane
    memset(state, 0, <uint8_t*>state.logits - <uint8_t*>state)
    memset(state.sums, 0, MOST_LANES * sizeof(uint32_t))
    memset(coder.weights, 0, 2 * context_words(mode) * sizeof(uint32_t))
    for lane in range(8):
        state.doubt[lane], state.certain[lane] = CHANCE_DOUBT, CERTAIN_CHANCE
    clear_tally(&state.tallies[OVERALL])
    clear_tally(&state.tallies[SECOND_OVERALL])
    clear_chances(state, ALL_BYTES)
    bw_start_order(state.order, first_byte)
    coder.lowest_byte = coder.highest_byte = state.order[0]
    meet_byte(coder, mode, state.order[0])


cdef inline void remember(
    BitCoder* coder, int mode, Lineup* run, size_t byte, size_t rank, size_t length
) noexcept nogil:
    cdef MixerState* state = coder.state
    cdef size_t length_size = bw_bit_length(length - 1), rank_size = bw_bit_length(rank)
    count_run(coder, mode, run, byte, length_size)
    if mode & STRONG:
        state.last[byte] = 16 * rank_size + min(length_size, 15)
        coder.recent = 4 * min(rank_size - 1, 3) + min(length_size, 3)
        coder.lengths = 4 * (coder.lengths % 4) + min(length_size, 3)
    bw_follow(state.means[byte], bw_log(length), state.constants.mean_rates)
    coder.mean_rank += (<int32_t>(MEAN_RANK_UNIT * rank_size) - coder.mean_rank) >> MEAN_RANK_RATE
    bw_to_front(state.order, rank)


cdef inline void code_run(BitCoder* coder, int mode) noexcept nogil:
    cdef uint8_t* order = coder.state.order
    cdef size_t rank = 0, length = 1, byte
    cdef Lineup run
    if not mode & DECODE:
        rank = bw_rank(order, coder.data[coder.at])
        length = bw_run_length(coder.data + coder.at, coder.end - coder.at)
    line_up_tallies(coder, mode, &run)
    rank = code_rank(coder, mode, &run, rank)
    byte = order[rank]
    if bw_unlikely(not coder.state.byte_is_ready[byte]):
        meet_byte(coder, mode, byte)
    length = code_length(coder, mode, &run, byte, bw_bit_length(rank), length)
    remember(coder, mode, &run, byte, rank, length)
    if mode & DECODE:
        bw_put_run(coder.data + coder.at, coder.end - coder.at, byte, length)
    coder.at += length


cdef inline void code_runs(BitCoder* shared, int mode) noexcept nogil:
    """Code runs until the data ends or the log is full. A forged run may leave `at` past `end`."""
    cdef BitCoder coder = shared[0]  # A copy that no store can alias stays in registers.
    cdef uint8_t* full_batch
    if mode & DECODE:
        while coder.at < coder.end:
            code_run(&coder, mode)
    else:
        while coder.at < coder.end and coder.log < coder.full_log:
            # A decision completes at most one symbol, so the log can't fill up within a batch.
            full_batch = coder.state.batch + min(coder.full_log - coder.log, <Py_ssize_t>BATCH)
            while coder.at < coder.end and coder.batch_end < full_batch:
                code_run(&coder, mode)
            queue_batch(&coder)
    shared[0] = coder
