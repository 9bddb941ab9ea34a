"""The shortlist model, run by run: a byte, a length, and what is remembered of them.

One piece of code serves both directions and both kinds of arithmetic. `mode` is a constant at each
entry point, so the compiler makes a copy for each with the other branches gone. When decoding, the
arguments that hold the run are ignored. Any symbols under 16 and any extra bits are safe to decode.
"""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bwzip.coding.shortlist.keys cimport (
    bw_fade_and_credit, bw_find_lane, bw_keep_where_equal, bw_largest, bw_make_keys, bw_rank_all,
    bw_rank_of_lane, bw_sum_of_high_bytes,
)
from bwzip.format.shortlist cimport (
    AFTER_CREDIT, AFTER_RATE, ESCAPE, ESCAPE_QUEUES, ESCAPE_SIZE, EXPECTED_SHIFT, FAST_CREDIT,
    FAST_CREDIT_BY_CLASS, FAST_RATE, LANES, LAST_CANDIDATE, LAST_CREDITED_CLASS, LENGTH_QUEUES,
    LONG_QUEUE, LONG_RUN, MEAN_ESCAPE_RATE, MEAN_RANK_LEVELS, MEAN_RANK_RATE, MEAN_UNIT,
    OVERALL_RATE, OVERALL_WEIGHT, OWN_FAST_RATE, OWN_FAST_WEIGHT, OWN_SLOW_RATE, OWN_SLOW_WEIGHT,
    QUEUES, RANK_QUEUES, SHARE_LEVELS, SLOW_CREDIT, SLOW_RATE, SYMBOLS,
)
from bwzip.native.runs cimport bw_bit_length, bw_put_run, bw_rank, bw_run_length, bw_to_front
from bwzip.native.simd cimport bw_load_little, bw_store_little

cdef enum:  # The bits of `mode`.
    SIMD = 1
    DECODE = 2

cdef enum:
    LISTED = 512  # The numbers whose class is looked up. Beyond them each class is a power of two.
    EXPECTATIONS = 8 * SYMBOLS

cdef struct NumberClasses:  # A number is coded as a class, and extra bits for its place in that.
    uint32_t start[2 * SYMBOLS]
    uint8_t extra_bits[2 * SYMBOLS]
    uint8_t of_number[LISTED]

cdef struct Followers:  # How often each lane's byte came after one byte.
    uint16_t counts[LANES]
    uint16_t values[LANES]  # The shortlist when they were counted. A lane that has changed is void.

cdef struct LengthMeans:  # Of the classes of one byte's lengths.
    int32_t fast, slow

cdef struct ShortlistState:  # Starts as zeros.
    uint16_t values[LANES]  # The bytes on the shortlist. Each keeps its lane until it leaves.
    uint16_t fast[LANES]
    uint16_t slow[LANES]
    uint16_t after[LANES]  # The counts of the followers of the latest byte.
    uint16_t keys[LANES]
    Followers followers[256]
    LengthMeans means[256]
    uint8_t others[256]  # The 240 bytes that are not on the shortlist, the latest to leave first.
    uint32_t places[QUEUES]
    NumberClasses lengths, escapes
    uint8_t length_level[EXPECTATIONS]

cdef struct RunCoder:  # What changes with every run, and is small enough for registers.
    ShortlistState* state
    size_t latest
    int32_t mean_rank, mean_escape, mean_length
    uint8_t* data
    Py_ssize_t at, end
    uint8_t* extra
    size_t extra_bits  # How many have been written or read.
    # When encoding:
    uint16_t* log
    uint16_t* full_log
    uint64_t open_byte  # The extra bits after the last whole byte of them.
    # When decoding:
    const uint8_t* symbols
    uint32_t last_place
    size_t last_extra


cdef inline size_t transfer(RunCoder* coder, int mode, size_t queue, size_t symbol) noexcept nogil:
    """Append `symbol` to a queue, or take it from there."""
    cdef uint32_t place
    if mode & DECODE:
        place = coder.state.places[queue]
        coder.state.places[queue] = place + 1
        return coder.symbols[min(place, coder.last_place)]
    coder.log[0] = queue << 8 | symbol
    coder.log += 1
    return symbol


cdef inline size_t code_within_class(
    RunCoder* coder, int mode, NumberClasses* classes, size_t number_class, size_t number
) noexcept nogil:
    """Code the extra bits of a number whose class is known."""
    cdef size_t start = classes.start[number_class], count = classes.extra_bits[number_class]
    cdef size_t whole = coder.extra_bits // 8, used = coder.extra_bits % 8
    cdef uint64_t bits
    coder.extra_bits += count
    if mode & DECODE:
        bits = bw_load_little(coder.extra + min(whole, coder.last_extra)) >> used
        return start + (bits & (1ULL << count) - 1)
    bits = coder.open_byte | <uint64_t>(number - start) << used
    bw_store_little(coder.extra + whole, bits)
    coder.open_byte = bits >> (used + count & ~7)
    return number


cdef inline void follow(int32_t* mean, size_t value, int rate) noexcept nogil:
    mean[0] += (<int32_t>(MEAN_UNIT * value) - mean[0]) >> rate


cdef inline size_t lane_of_rank(ShortlistState* state, int mode, size_t rank) noexcept nogil:
    cdef uint16_t[LANES] ranks
    bw_rank_all(mode & SIMD, ranks, state.keys)
    return bw_find_lane(mode & SIMD, ranks, rank)


cdef inline size_t rank_queue(RunCoder* coder, int mode) noexcept nogil:
    """Choose by the best candidate's share of all scores, and by how high ranks have been."""
    cdef uint16_t* keys = coder.state.keys
    cdef uint32_t best = bw_largest(mode & SIMD, keys) >> 8
    cdef uint32_t share = <uint32_t>SHARE_LEVELS * best // (
        bw_sum_of_high_bytes(mode & SIMD, keys) + 1u
    )
    cdef uint32_t height = min(<uint32_t>coder.mean_rank // MEAN_UNIT, MEAN_RANK_LEVELS - 1u)
    return RANK_QUEUES + SHARE_LEVELS * height + share


cdef inline size_t code_escape(RunCoder* coder, int mode, size_t byte) noexcept nogil:
    """Code a byte by its place among the others, and swap it for the last candidate."""
    cdef ShortlistState* state = coder.state
    cdef size_t lane = lane_of_rank(state, mode, LAST_CANDIDATE)
    cdef size_t place = 0 if mode & DECODE else bw_rank(state.others, byte)
    cdef size_t queue = ESCAPE_QUEUES + <uint32_t>coder.mean_escape // (2 * MEAN_UNIT)
    cdef size_t place_class = transfer(coder, mode, queue, state.escapes.of_number[place])
    place = code_within_class(coder, mode, &state.escapes, place_class, place)
    follow(&coder.mean_escape, place_class, MEAN_ESCAPE_RATE)
    byte = state.others[place]
    bw_to_front(state.others, place)
    state.others[0] = state.values[lane]
    state.values[lane] = byte
    state.fast[lane] = state.slow[lane] = state.after[lane] = 0
    return byte


cdef inline void make_keys(RunCoder* coder, int mode) noexcept nogil:
    cdef ShortlistState* state = coder.state
    cdef Followers* followers = &state.followers[coder.latest]
    bw_keep_where_equal(mode & SIMD, state.after, followers.counts, followers.values, state.values)
    bw_make_keys(
        mode & SIMD, state.keys, state.fast, state.slow, state.after, state.values, coder.latest
    )


cdef inline void count_follower(RunCoder* coder, int mode, size_t byte) noexcept nogil:
    cdef ShortlistState* state = coder.state
    cdef Followers* followers = &state.followers[coder.latest]
    bw_fade_and_credit(
        mode & SIMD, followers.counts, state.after, AFTER_RATE, state.values, byte, AFTER_CREDIT
    )
    memcpy(followers.values, state.values, sizeof(state.values))


cdef inline void count_run(
    ShortlistState* state, int mode, size_t byte, size_t length_class, bint escaped
) noexcept nogil:
    """A byte that has just entered the shortlist earns half as much."""
    cdef size_t credited_class = min(length_class, <size_t>LAST_CREDITED_CLASS)
    cdef size_t fast = FAST_CREDIT + FAST_CREDIT_BY_CLASS * credited_class >> escaped
    cdef size_t slow = SLOW_CREDIT >> escaped
    bw_fade_and_credit(mode & SIMD, state.fast, state.fast, FAST_RATE, state.values, byte, fast)
    bw_fade_and_credit(mode & SIMD, state.slow, state.slow, SLOW_RATE, state.values, byte, slow)


cdef inline size_t length_queue(RunCoder* coder, size_t byte, size_t rank) noexcept nogil:
    """Choose by the class that the means lead one to expect, and by whether the best byte came."""
    cdef LengthMeans* means = &coder.state.means[byte]
    cdef uint32_t expected = (
        OWN_FAST_WEIGHT * means.fast
        + OWN_SLOW_WEIGHT * means.slow
        + OVERALL_WEIGHT * coder.mean_length
    )
    return LENGTH_QUEUES + 2 * coder.state.length_level[expected >> EXPECTED_SHIFT] + (rank != 0)


cdef inline size_t code_length(
    RunCoder* coder, int mode, size_t byte, size_t rank, size_t length
) noexcept nogil:
    """Code a length less 1, and learn from its class."""
    cdef ShortlistState* state = coder.state
    cdef size_t excess = length - 1
    cdef size_t symbol = state.lengths.of_number[excess] if excess < LISTED else LONG_RUN
    symbol = transfer(coder, mode, length_queue(coder, byte, rank), symbol)
    cdef size_t length_class = symbol
    if symbol == LONG_RUN:
        length_class += transfer(coder, mode, LONG_QUEUE, bw_bit_length(excess // LISTED) - 1)
    excess = code_within_class(coder, mode, &state.lengths, length_class, excess)

    follow(&state.means[byte].fast, symbol, OWN_FAST_RATE)
    follow(&state.means[byte].slow, symbol, OWN_SLOW_RATE)
    follow(&coder.mean_length, symbol, OVERALL_RATE)
    count_run(state, mode, byte, symbol, rank == ESCAPE)
    return excess + 1


cdef inline void code_run(RunCoder* coder, int mode) noexcept nogil:
    """The next keys are made before the length is coded, so that neither waits for the other."""
    cdef ShortlistState* state = coder.state
    cdef size_t byte = 0, length = 1, rank = ESCAPE, lane
    if not mode & DECODE:
        byte = coder.data[coder.at]
        length = bw_run_length(coder.data + coder.at, coder.end - coder.at)
        lane = bw_find_lane(mode & SIMD, state.values, byte)
        if lane < LANES:
            rank = bw_rank_of_lane(mode & SIMD, state.keys, lane)

    rank = transfer(coder, mode, rank_queue(coder, mode), rank)
    if rank == ESCAPE:
        byte = code_escape(coder, mode, byte)
        follow(&coder.mean_rank, ESCAPE_SIZE, MEAN_RANK_RATE)
    else:
        if mode & DECODE:
            byte = state.values[lane_of_rank(state, mode, rank)]
        follow(&coder.mean_rank, bw_bit_length(rank), MEAN_RANK_RATE)
    count_follower(coder, mode, byte)
    coder.latest = byte
    make_keys(coder, mode)

    length = code_length(coder, mode, byte, rank, length)
    if mode & DECODE:
        bw_put_run(coder.data + coder.at, coder.end - coder.at, byte, length)
    coder.at += length


cdef inline void code_runs(RunCoder* shared, int mode) noexcept nogil:
    """Code runs until the data ends or the log is full. A forged run may leave `at` past `end`."""
    cdef RunCoder coder = shared[0]  # A copy that no store can alias stays in registers.
    while coder.at < coder.end and (mode & DECODE or coder.log < coder.full_log):
        code_run(&coder, mode)
    shared[0] = coder
