"""The mixing models: a run becomes binary decisions, each predicted and then queued by its bin.

One piece of code serves both models, both directions and both kinds of arithmetic. `mode` is a
constant at each entry point, so the compiler makes a copy for each with the other branches gone.
When decoding, the arguments that hold the run or a decision are ignored. No index depends on the
queues except through a rank, which is under 256, and the size of a length, which is clipped. The
size of a number is its count of bits.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t, uint64_t

from bwzip.native.runs cimport (
    bw_bit_length, bw_load_little, bw_put_run, bw_rank, bw_run_length, bw_to_front,
    bw_trailing_zeros,
)
from bwzip.coding.mixing.state cimport (
    AFTER_BYTE, AFTER_PAIR, CONTEXTS, DECODE, LENGTH, LOGITS, MAX_LENGTH_SIZE, NODES, RANK, SETS,
    SIMD, STRONG, Coder, Constants, Logit, Mixing, Run, State, Tally, lanes_of, sets_of,
)

ctypedef const uint32_t* Lanes

cdef extern from "lanes.h" nogil:
    bint bw_unlikely(bint)
    void* bw_settle(void*)
    uint32_t bw_log(uint32_t)
    void bw_join(int, uint32_t*, Lanes, Lanes)
    void bw_sum(int, uint32_t*, size_t, const uint8_t*, size_t, Lanes, Lanes)
    void bw_odds(int, uint32_t*, Lanes, Lanes, Lanes, Lanes)
    void bw_set_bias(int, uint32_t*)
    void bw_set_half(int, uint32_t*, Lanes)
    int32_t bw_mix(int, Lanes, int, Lanes, uint32_t**, int)
    void bw_train(int, Lanes, int, int16_t, Lanes, uint32_t**, int)
    void bw_follow(uint32_t*, uint32_t, Lanes)
    void bw_credit(uint32_t*, uint32_t*, Lanes, Lanes, uint32_t)
    void bw_grow(uint32_t*, uint32_t*, Lanes, Lanes)
    bint bw_crowded(Lanes)
    void bw_shrink(uint32_t*, uint32_t*, Lanes)


cdef inline uint64_t refill(Coder* coder, size_t queue) noexcept nogil:
    cdef uint32_t place = coder.state.places[queue]
    coder.state.places[queue] = place + 7
    return bw_load_little(coder.symbols + min(place, coder.last_place)) << 8 >> 8 | 1ULL << 56


cdef inline size_t transfer(Coder* coder, int mode, size_t queue, size_t miss) noexcept nogil:
    """Append `miss` to a queue, or take it from there."""
    cdef uint64_t bits = coder.state.bits[queue], full
    if mode & DECODE:
        if bw_unlikely(bits == 1):
            bits = refill(coder, queue)
        coder.state.bits[queue] = bits >> 1
        return bits & 1
    bits = (bits | miss << 9) >> 1
    full = bits & 1
    coder.log[0] = queue << 8 | bits >> 1
    coder.log += full
    coder.state.bits[queue] = bits if not full else 256
    return miss


cdef inline size_t plain_bits(
    Coder* coder, int mode, size_t value, int count, size_t bits
) noexcept nogil:
    """Code the lowest `count` of `bits` at even odds, and append them to `value`."""
    cdef int place
    for place in range(count - 1, -1, -1):
        value = 2 * value + transfer(coder, mode, 0, bits >> place & 1)
    return value


cdef inline bint decide(
    Coder* coder, int mode, Run* run, int kind, size_t node, Lanes inputs, bint bit
) noexcept nogil:
    """Predict one decision, code it, and learn from it."""
    cdef Mixing* mixing = &coder.state.constants.mixing[kind]
    cdef int lanes = lanes_of(mode), count = sets_of(mode), i
    cdef uint32_t* sets[SETS]
    for i in range(count):
        sets[i] = run.sets[i] + (NODES * kind + node) * CONTEXTS * lanes
    cdef int32_t mixed = bw_mix(mode & SIMD, inputs, lanes, mixing.start, sets, count)
    cdef size_t guess = mixed >= 0, index = (mixed >> 14) + LOGITS // 2
    if bw_unlikely(index >= LOGITS):
        index = guess * (LOGITS - 1)
    cdef Logit* logit = &coder.state.logits[index]
    cdef size_t miss = transfer(coder, mode, logit.bin, bit ^ guess)
    coder.misses += miss
    bw_train(mode & SIMD, inputs, lanes, logit.errors[miss], mixing.rates[0], sets, count)
    return miss != guess if mode & DECODE else bit


cdef inline void choose(Coder* coder, int mode, Run* run, int set, size_t context) noexcept nogil:
    run.sets[set] = coder.weights + (set * 2 * NODES * CONTEXTS + context) * lanes_of(mode)


cdef inline uint32_t* sums_at(Coder* coder, int mode, size_t rank) noexcept nogil:
    return coder.state.sums + rank * lanes_of(mode)


cdef inline bint rank_reaches(
    Coder* coder, int mode, Run* run, size_t node, size_t low, size_t cut, Lanes end, size_t rank
) noexcept nogil:
    """Code whether a rank of at least `low` reaches `cut`. `end` sums up to its upper bound."""
    cdef uint32_t[16] inputs
    cdef int at
    for at in range(0, lanes_of(mode), 8):
        bw_odds(
            mode & SIMD, inputs + at, sums_at(coder, mode, low) + at,
            sums_at(coder, mode, cut) + at, end + at, run.prior + at,
        )
    bw_set_bias(mode & SIMD, inputs)
    if mode & STRONG:
        choose(coder, mode, run, 3, coder.state.last[coder.state.order[low]])
    return decide(coder, mode, run, RANK, node, inputs, rank >= cut)


cdef inline void sum_counts(
    Coder* coder, int mode, Run* run, size_t low, size_t high
) noexcept nogil:
    """Carry the sums on from one even rank to a higher one."""
    cdef int at
    for at in range(0, lanes_of(mode), 8):
        bw_sum(
            mode & SIMD, sums_at(coder, mode, low) + at, lanes_of(mode), coder.state.order + low,
            high - low, run.tallies[at // 4].counts[0], run.tallies[at // 4 + 1].counts[0],
        )


cdef inline size_t narrow(
    Coder* coder, int mode, Run* run, size_t low, size_t high, size_t rank
) noexcept nogil:
    cdef size_t cut, node
    while high - low > 1:
        cut = (low + high) >> 1
        node = 7 + cut if cut < 16 else 23 + bw_trailing_zeros(cut)
        if rank_reaches(coder, mode, run, node, low, cut, sums_at(coder, mode, high), rank):
            low = cut
        else:
            high = cut
    return low


cdef inline size_t code_far_rank(Coder* coder, int mode, Run* run, size_t rank) noexcept nogil:
    """Predicting a rank from 128 on is slow and seldom pays, so it pauses after each failure."""
    if coder.wait:
        coder.wait -= 1
        return plain_bits(coder, mode, 1, 7, rank)
    coder.misses = 0
    sum_counts(coder, mode, run, 128, 256)
    rank = narrow(coder, mode, run, 128, 256, rank)
    coder.pause = coder.wait = (2 * coder.pause + 1) & 31 if coder.misses > 2 else coder.pause >> 1
    return rank


cdef inline size_t code_rank(Coder* coder, int mode, Run* run, size_t rank) noexcept nogil:
    """Double a bound until it exceeds the rank, and then halve the range that is left."""
    cdef size_t low = 1, high = 2, node = 0
    if coder.mean_rank >= 5 << 10:  # Where ranks are high, a higher start saves decisions.
        high, node = 16, 8
    elif coder.mean_rank >= 5 << 9:
        high, node = 4, 7
    if mode & STRONG:
        choose(coder, mode, run, 1, (coder.mean_rank >> 10) * 16 + coder.recent)
        choose(coder, mode, run, 2, coder.state.order[0])
    sum_counts(coder, mode, run, 0, high)
    while rank_reaches(coder, mode, run, node, low, high, run.totals, rank):
        if high == 128:
            return code_far_rank(coder, mode, run, rank)
        low, high, node = high, 2 * high, bw_trailing_zeros(high)
        sum_counts(coder, mode, run, low, high)
    return narrow(coder, mode, run, low, high, rank)


cdef inline bint length_bit(
    Coder* coder, int mode, Run* run, size_t byte, size_t node, uint32_t* inputs, bint bit
) noexcept nogil:
    cdef State* state = coder.state
    cdef Constants* constants = &state.constants
    cdef uint32_t[8] both
    if mode & STRONG:
        bw_join(mode & SIMD, both, state.chances[256][node], state.chances[byte][node])
        bw_odds(mode & SIMD, inputs + 8, state.zeros, both, constants.certain, constants.doubt)
    bit = decide(coder, mode, run, LENGTH, node, inputs, bit)
    if mode & STRONG:
        bw_follow(state.chances[256][node], (not bit) << 16, constants.chance_rates)
        bw_follow(state.chances[byte][node], (not bit) << 16, constants.chance_rates + 4)
    return bit


cdef inline size_t code_length(
    Coder* coder, int mode, Run* run, size_t byte, size_t rank_size, size_t extra
) noexcept nogil:
    """Code a length less 1: its number of bits in unary, and then those below the first."""
    cdef State* state = coder.state
    cdef uint32_t[16] inputs
    cdef size_t value = 1, node
    cdef int size = 0, place
    bw_join(mode & SIMD, inputs, run.tallies[0].counts[byte], run.tallies[1].counts[byte])
    bw_odds(mode & SIMD, inputs, state.zeros, inputs, run.totals, run.prior)
    bw_set_half(mode & SIMD, inputs, state.means[byte])
    bw_set_bias(mode & SIMD, inputs)
    if mode & STRONG:
        choose(coder, mode, run, 1, (rank_size - 1) * 16 + coder.lengths)
        choose(coder, mode, run, 2, byte)
        choose(coder, mode, run, 3, state.last[byte] % 16 * 16 + state.last[state.order[0]] % 16)
    while size < MAX_LENGTH_SIZE:
        if not length_bit(coder, mode, run, byte, min(size, 13), inputs, extra >> size != 0):
            break
        size += 1
    if size < 2:
        return size
    node = 13 + 3 * (min(size, 7) - 2)
    for place in range(size - 2, max(size - 4, -1), -1):
        value = 2 * value + length_bit(
            coder, mode, run, byte, node + value, inputs, extra >> place & 1
        )
    return plain_bits(coder, mode, value, size - 3, extra)


cdef inline void shrink(Tally* tally) noexcept nogil:
    cdef uint32_t[4] shifts
    cdef int lane
    for lane in range(4):
        shifts[lane] = bw_bit_length(tally.step[lane]) - 12
        tally.step[lane] >>= shifts[lane]
    bw_shrink(tally.counts[0], tally.total, shifts)


cdef inline void count(
    Constants* constants, Tally* tally, int at, size_t byte, size_t size
) noexcept nogil:
    bw_credit(tally.counts[byte], tally.total, tally.step, constants.slopes + at, size)
    if bw_unlikely(bw_crowded(tally.total)):
        shrink(tally)
    bw_grow(tally.step, tally.prior, constants.decays + at, constants.priors + at)


cdef inline void remember(
    Coder* coder, int mode, Run* run, size_t byte, size_t rank, size_t length
) noexcept nogil:
    cdef State* state = coder.state
    cdef Constants* constants = &state.constants
    cdef size_t size = bw_bit_length(length - 1), rank_size = bw_bit_length(rank)
    cdef Tally* tally = &state.tallies[AFTER_BYTE + byte]
    count(constants, run.tallies[0], 0, byte, min(size, 6))
    count(constants, run.tallies[1], 4, byte, min(size, 6))
    if mode & STRONG:
        count(constants, run.tallies[2], 8, byte, min(size, 6))
        count(constants, run.tallies[3], 12, byte, min(size, 6))
        # Bytes that follow each other mostly do so in both orders.
        bw_credit(tally.counts[state.order[0]], tally.total, tally.step, state.zeros, 0)
        state.last[byte] = rank_size * 16 + min(size, 15)
        coder.recent = min(rank_size - 1, 3) * 4 + min(size, 3)
        coder.lengths = coder.lengths % 4 * 4 + min(size, 3)
    bw_follow(state.means[byte], bw_log(length), constants.mean_rates)
    coder.mean_rank += (<int32_t>(rank_size << 10) - coder.mean_rank) >> 5
    bw_to_front(state.order, rank)


cdef inline Tally* tally_at(State* state, size_t number) noexcept nogil:
    return <Tally*>bw_settle(&state.tallies[number])


cdef inline void begin(Coder* coder, int mode, Run* run) noexcept nogil:
    """Choose the tallies for the next run, and line up their totals and priors."""
    cdef State* state = coder.state
    cdef uint32_t one = state.order[0], other = state.order[1]
    cdef uint32_t pair = (min(one, other) | max(one, other) << 8) * 0x9E3779B1u
    cdef Tally** of = run.tallies
    cdef int at
    choose(coder, mode, run, 0, 0)
    of[0], of[1] = tally_at(state, 0), tally_at(state, AFTER_BYTE + one)
    if mode & STRONG:
        of[2], of[3] = tally_at(state, 1), tally_at(state, AFTER_PAIR + (pair >> 23))
    for at in range(0, lanes_of(mode) // 4, 2):
        bw_join(mode & SIMD, run.totals + 4 * at, of[at].total, of[at + 1].total)
        bw_join(mode & SIMD, run.prior + 4 * at, of[at].prior, of[at + 1].prior)


cdef inline void code_runs(Coder* shared, int mode) noexcept nogil:
    """Code runs until the data ends or the log is full. A forged run may leave `at` past `end`."""
    cdef Coder coder = shared[0]  # A copy that no store can alias stays in registers.
    cdef uint8_t* order = coder.state.order
    cdef size_t rank = 0, length = 1, byte
    cdef Run run
    while coder.at < coder.end and (mode & DECODE or coder.log < coder.full_log):
        if not mode & DECODE:
            rank = bw_rank(order, coder.data[coder.at])
            length = bw_run_length(coder.data + coder.at, coder.end - coder.at)
        begin(&coder, mode, &run)
        rank = code_rank(&coder, mode, &run, rank)
        byte = order[rank]
        length = code_length(&coder, mode, &run, byte, bw_bit_length(rank), length - 1) + 1
        if mode & DECODE:
            bw_put_run(coder.data + coder.at, coder.end - coder.at, byte, length)
        coder.at += length
        remember(&coder, mode, &run, byte, rank, length)
    shared[0] = coder
