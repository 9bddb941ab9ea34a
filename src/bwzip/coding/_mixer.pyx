# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The adaptive models: runs to binary decisions, and each decision to or from its bin's queue.

One loop serves both models, both directions and both kinds of arithmetic. Its `mode` is a constant
at each entry point, so that the compiler makes a copy for each with the other branches gone.
"""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

cdef extern from "lanes.h" nogil:
    """
    BW_WHOLE_AVX2 static void bw_code_avx2(void *, int);
    __attribute__((flatten)) static void bw_code_portable(void *, int);
    """
    int bw_choose_simd()
    int bw_leading_zeros(uint64_t)
    int bw_trailing_zeros(uint64_t)
    uint64_t bw_load_little(const uint8_t*)
    int bw_log(uint32_t)
    void bw_add(int, uint32_t*, const uint32_t*, const uint32_t*, const uint32_t*)
    void bw_odds(int, int32_t*, const uint32_t*, const uint32_t*, const uint32_t*, const uint32_t*)
    void bw_set_last(int, int32_t*, int)
    void bw_set_half(int, int32_t*, int, int, int, int)
    int32_t bw_mix(int, const int32_t*, int, const int32_t*, uint32_t**, int)
    void bw_train(int, const int32_t*, int, int, const int32_t*, uint32_t**, int)
    uint32_t bw_tally(
        uint32_t*, uint32_t*, uint32_t*, uint32_t*, uint32_t,
        const int32_t*, const int32_t*, const int32_t*,
    )
    void bw_shrink(uint32_t*, uint32_t*, const uint32_t*)
    void bw_to_front(uint8_t*, unsigned)

cdef enum:  # The bits of `mode`.
    SIMD = 1
    DECODE = 2
    STRONG = 4

cdef enum:
    BINS = 64
    LOGITS = 1024
    SETS = 6
    NODES = 32
    CONTEXTS = 256
    BIAS = 512
    FIRST_STEP = 2048
    QUEUE_MASK = (1 << 20) - 1
    SPARE_SYMBOLS = 2 * BINS + 8  # One run, and what is left in the bins, always fit in these.

cdef struct Mixing:
    int32_t start[16]
    int32_t rates[SETS][16]

cdef struct Constants:  # As models.py packs them.
    int32_t decays[16]
    int32_t slopes[16]
    int32_t priors[16]
    Mixing mixing[4]
    int32_t knobs[16]

cdef struct Tally:
    uint32_t counts[256][4]
    uint32_t total[4]
    uint32_t step[4]
    uint32_t prior[4]
    uint32_t padding[4]

cdef struct History:
    int32_t fast, slow
    uint8_t length, rank, lengths

cdef struct State:
    Constants constants
    uint32_t sums[257][16]
    uint32_t nothing[16]
    Tally recent[2]
    Tally after[256]
    Tally after_two[1024]
    uint8_t order[256]
    History history[256]
    uint16_t chances[LOGITS]
    uint8_t bins[LOGITS]
    uint32_t bits[BINS]
    uint32_t places[BINS]
    uint32_t gains[4][NODES * 4]
    int32_t ranks, lengths, mean_rank, mean_length, slow_length, previous

cdef struct Coder:
    State* state
    uint32_t* weights
    uint8_t* data
    Py_ssize_t at, end
    uint8_t* queues
    uint16_t* log
    Py_ssize_t logged, room

cdef bint avx2 = bw_choose_simd()

cdef inline int bit_length(uint32_t value) noexcept nogil:
    return 63 - bw_leading_zeros(2 * <uint64_t>value + 1)


cdef inline int lanes_of(int mode) noexcept nogil:
    return 16 if mode & STRONG else 8


cdef inline int transfer(Coder* coder, int mode, int queue, int miss) noexcept nogil:
    """Append `miss` to a queue, or take it from there."""
    cdef State* state = coder.state
    cdef uint32_t bits = state.bits[queue], place, full
    if mode & DECODE:
        place = state.places[queue] + 1
        state.places[queue] = place
        state.bits[queue] = coder.queues[place >> 3 & QUEUE_MASK] >> (place & 7) & 1
        return bits
    bits = bits | miss << 9
    full = bits >> 1 & 1
    coder.log[coder.logged] = queue << 8 | bits >> 2
    coder.logged += full
    state.bits[queue] = 256 if full else bits >> 1
    return miss


cdef inline int decide(
    Coder* coder, int mode, int kind, int node, const int32_t* inputs, uint32_t** sets, int bit
) noexcept nogil:
    """Predict one decision, code it, and learn from it."""
    cdef State* state = coder.state
    cdef Mixing* mixing = &state.constants.mixing[kind]
    cdef int count = SETS if mode & STRONG else 3
    cdef int logit = bw_mix(mode & SIMD, inputs, lanes_of(mode), mixing.start, sets, count) >> 15
    cdef int guess = logit >= 0
    logit = min(max(logit, -LOGITS // 2), LOGITS // 2 - 1) + LOGITS // 2
    bit = transfer(coder, mode, state.bins[logit], bit ^ guess) ^ guess
    cdef int error = bit * 32767 - state.chances[logit]
    bw_train(mode & SIMD, inputs, lanes_of(mode), error, mixing.rates[0], sets, count)
    return bit


cdef inline uint32_t* weights_of(
    Coder* coder, int mode, int table, int context, int node
) noexcept nogil:
    return coder.weights + <size_t>((table * CONTEXTS + context) * NODES + node) * lanes_of(mode)


cdef inline void add_byte(
    int mode, uint32_t* sums, const uint32_t* start, Tally** tallies, size_t byte
) noexcept nogil:
    bw_add(mode & SIMD, sums, start, tallies[0].counts[byte], tallies[1].counts[byte])
    if mode & STRONG:
        bw_add(mode & SIMD, sums + 8, start + 8, tallies[2].counts[byte], tallies[3].counts[byte])


cdef inline int code_rank(
    Coder* coder, int mode, Tally** tallies, const uint32_t* prior, int rank
) noexcept nogil:
    cdef State* state = coder.state
    cdef int low = 1, high = 256, cut, summed = 1, node, lane
    cdef int32_t[16] inputs
    cdef uint32_t* sets[SETS]
    cdef int first
    add_byte(mode, state.sums[1], state.nothing, tallies, state.order[0])
    while high - low > 1:
        if high == 256 and low < 129:
            cut = max(2 * low - 1, 2)
            node = bit_length(low - 1)
            while summed < cut:
                add_byte(mode, state.sums[summed + 1], state.sums[summed], tallies, state.order[summed])
                summed += 1
        else:
            cut = (low + high + 1) >> 1
            node = 8 + (cut - 4) if cut < 17 else 21 + bit_length(high - low - 1)
            while summed < cut:
                add_byte(mode, state.sums[summed + 1], state.sums[summed], tallies, state.order[summed])
                summed += 1
        for lane in range(0, lanes_of(mode), 8):
            bw_odds(mode & SIMD, inputs + lane, state.sums[low] + lane, state.sums[cut] + lane, state.sums[high] + lane, prior + lane)
        bw_set_last(mode & SIMD, inputs, BIAS)
        first = state.order[low]
        sets[0] = weights_of(coder, mode, 0, state.mean_rank >> 8, node)
        sets[1] = weights_of(coder, mode, 1, state.ranks & 63 | (state.lengths & 3) << 6, node)
        sets[2] = weights_of(coder, mode, 2, state.history[first].length | state.history[first].rank << 4, node)
        if mode & STRONG:
            sets[3] = weights_of(coder, mode, 3, first, node)
            sets[4] = weights_of(coder, mode, 4, state.order[0], node)
            sets[5] = weights_of(coder, mode, 5, 0, node)
        if decide(coder, mode, 0, node, inputs, sets, rank >= cut):
            low = cut
        else:
            high = cut
    return low


cdef inline int length_bit(
    Coder* coder, int mode, int node, const int32_t* inputs, const int* contexts, int bit
) noexcept nogil:
    cdef uint32_t* sets[SETS]
    cdef int i
    for i in range(SETS if mode & STRONG else 3):
        sets[i] = weights_of(coder, mode, SETS + i, contexts[i], node)
    return decide(coder, mode, 1, node, inputs, sets, bit)


cdef inline uint32_t code_length(
    Coder* coder, int mode, Tally** tallies, const uint32_t* prior, int byte, int rank_class, uint32_t extra
) noexcept nogil:
    cdef State* state = coder.state
    cdef History* history = &state.history[byte]
    cdef int32_t[16] inputs
    cdef uint32_t[16] own
    cdef int[SETS] contexts
    cdef int lane, size = 0, place
    cdef uint32_t value = 1
    add_byte(mode, own, state.nothing, tallies, byte)
    for lane in range(0, lanes_of(mode), 8):
        bw_odds(mode & SIMD, inputs + lane, state.nothing, own + lane, state.sums[256] + lane, prior + lane)
    bw_set_half(mode & SIMD, inputs, history.fast >> 4, history.slow >> 4, state.mean_length >> 4, BIAS)
    contexts[0] = rank_class
    contexts[1] = state.lengths & 15 | (state.ranks & 3) << 4 | min(rank_class, 3) << 6
    contexts[2] = history.length | rank_class << 4
    contexts[3] = byte
    contexts[4] = history.lengths
    contexts[5] = 0
    while size < 23 and length_bit(coder, mode, min(size, 15), inputs, contexts, extra >> size != 0):
        size += 1
    if size < 2:
        return size
    for place in range(size - 2, -1, -1):
        if value < 4:
            value = 2 * value + length_bit(coder, mode, 16 + 3 * (min(size, 6) - 2) + value, inputs, contexts, extra >> place & 1)
        else:
            value = 2 * value + transfer(coder, mode, 0, extra >> place & 1)
    return value


cdef inline void shrink(Tally* tally, const int32_t* priors) noexcept nogil:
    cdef uint32_t[4] shifts
    cdef int lane
    for lane in range(4):
        shifts[lane] = bit_length(tally.step[lane]) - 12
        tally.step[lane] >>= shifts[lane]
        tally.prior[lane] = (tally.step[lane] >> priors[lane]) + 1
    bw_shrink(tally.counts[0], tally.total, shifts)


cdef inline void remember(
    State* state, int mode, Tally** tallies, int byte, int rank, uint32_t length
) noexcept nogil:
    cdef Constants* constants = &state.constants
    cdef History* history = &state.history[byte]
    cdef int i, size = bit_length(length - 1), rank_class = bit_length(rank - 1)
    cdef int scale = bw_log(length) << 4
    cdef Tally* tally
    for i in range(lanes_of(mode) // 4):
        tally = tallies[i]
        if bw_tally(
            tally.counts[byte], tally.total, tally.step, tally.prior, min(size, 6),
            constants.slopes + 4 * i, constants.decays + 4 * i, constants.priors + 4 * i,
        ) >> 28:
            shrink(tally, constants.priors + 4 * i)
    history.fast += (scale - history.fast) >> constants.knobs[0]
    history.slow += (scale - history.slow) >> constants.knobs[1]
    history.length = min(size, 15)
    history.lengths = history.lengths << 2 | min(size, 3)
    history.rank = rank_class
    state.mean_length += (scale - state.mean_length) >> constants.knobs[2]
    state.mean_rank += ((rank_class << 10) - state.mean_rank) >> constants.knobs[3]
    state.ranks = (state.ranks << 2 | min(rank_class, 3)) & 0xFFFF
    state.lengths = (state.lengths << 2 | min(size, 3)) & 0xFFFF
    state.previous = state.order[0]
    bw_to_front(state.order, rank)


cdef inline void code_runs(Coder* shared, int mode) noexcept nogil:
    cdef Coder coder = shared[0]  # A copy that no store can alias stays in registers.
    cdef State* state = coder.state
    cdef Tally* tallies[4]
    cdef uint32_t[16] prior
    cdef int rank = 0, byte, i, lane
    cdef Py_ssize_t length = 1
    tallies[0], tallies[2] = &state.recent[0], &state.recent[1]
    while coder.at < coder.end and (mode & DECODE or coder.logged < coder.room):
        if not mode & DECODE:
            byte, rank, length = coder.data[coder.at], 1, 1
            while state.order[rank & 255] != byte:
                rank += 1
            while coder.at + length < coder.end and coder.data[coder.at + length] == byte:
                length += 1
        tallies[1] = &state.after[state.order[0]]
        tallies[3] = &state.after_two[(state.order[0] * 29 + state.previous * 4) & 1023]
        for i in range(lanes_of(mode) // 4):
            if not tallies[i].step[0]:
                for lane in range(4):
                    tallies[i].step[lane] = FIRST_STEP
                    tallies[i].prior[lane] = 1
        for i in range(lanes_of(mode) // 8):
            bw_add(mode & SIMD, state.sums[256] + 8 * i, NULL, tallies[2 * i].total, tallies[2 * i + 1].total)
            bw_add(mode & SIMD, prior + 8 * i, NULL, tallies[2 * i].prior, tallies[2 * i + 1].prior)
        rank = code_rank(&coder, mode, tallies, prior, rank)
        byte = state.order[rank]
        length = code_length(&coder, mode, tallies, prior, byte, bit_length(rank - 1), length - 1) + 1
        if mode & DECODE:
            if length <= 16 <= coder.end - coder.at:
                memset(coder.data + coder.at, byte, 16)
            else:
                memset(coder.data + coder.at, byte, min(length, coder.end - coder.at))
        coder.at += length
        remember(state, mode, tallies, byte, rank, length)
    shared[0] = coder


cdef inline void code_as(Coder* coder, int mode, int simd) noexcept nogil:
    if mode == 0:
        code_runs(coder, simd)
    elif mode == DECODE:
        code_runs(coder, simd | DECODE)
    elif mode == STRONG:
        code_runs(coder, simd | STRONG)
    else:
        code_runs(coder, simd | STRONG | DECODE)


cdef void code_avx2 "bw_code_avx2"(void* coder, int mode) noexcept nogil:
    code_as(<Coder*>coder, mode, SIMD)


cdef void code_portable "bw_code_portable"(void* coder, int mode) noexcept nogil:
    code_as(<Coder*>coder, mode, 0)




def state_size(bint strong):
    """The bytes of memory that a `Mixer` needs."""
    return (sizeof(State) + 63) // 64 * 64 + 2 * SETS * CONTEXTS * NODES * 4 * lanes_of(strong * STRONG)


cdef class Mixer:
    cdef uint8_t[::1] memory
    cdef Coder coder
    cdef int mode

    def __init__(
        self, uint8_t[::1] memory, bint strong, const int32_t[::1] constants,
        const uint16_t[::1] chances, const uint8_t[::1] bins, uint8_t first,
    ):
        cdef State* state = <State*>&memory[0]
        cdef int i
        self.memory, self.mode, self.coder.state = memory, strong * STRONG, state
        self.coder.weights = <uint32_t*>&memory[(sizeof(State) + 63) // 64 * 64]
        memcpy(&state.constants, &constants[0], sizeof(Constants))
        memcpy(state.chances, &chances[0], sizeof(state.chances))
        memcpy(state.bins, &bins[0], sizeof(state.bins))
        for i in range(256):
            state.order[i] = i ^ 0x60
        bw_to_front(state.order, first ^ 0x60)

    cdef void run(self, int mode) noexcept nogil:
        if avx2:
            code_avx2(&self.coder, self.mode | mode)
        else:
            code_portable(&self.coder, self.mode | mode)

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        cdef Coder* coder = &self.coder
        cdef int queue
        cdef uint32_t bits
        coder.data, coder.at, coder.end = <uint8_t*>&data[0], 0, data.shape[0]
        coder.log, coder.logged, coder.room = &log[0], 0, log.shape[0] - SPARE_SYMBOLS
        with nogil:
            for queue in range(BINS):
                coder.state.bits[queue] = 256
            self.run(0)
            for queue in range(BINS):
                bits = coder.state.bits[queue]
                if bits != 256:
                    log[coder.logged] = queue << 8 | bits >> bw_trailing_zeros(bits) + 1
                    coder.logged += 1
        return coder.at, coder.logged

    def decode(self, const uint8_t[::1] queues, uint32_t[::1] places, uint8_t[::1] data):
        cdef Coder* coder = &self.coder
        cdef int queue
        coder.data, coder.at, coder.end = &data[0], 0, data.shape[0]
        coder.queues = <uint8_t*>&queues[0]
        with nogil:
            for queue in range(BINS):
                coder.state.places[queue] = 8 * places[queue]
                coder.state.bits[queue] = queues[places[queue] & QUEUE_MASK] & 1
            self.run(DECODE)
            for queue in range(BINS):
                places[queue] = (coder.state.places[queue] + 7) >> 3
        return coder.at


def distribute(const uint16_t[::1] log, uint8_t[::1] queues, uint32_t[:, ::1] counts):
    """Sort logged symbols by their queue, keeping their order, and count each in `counts`."""
    cdef Py_ssize_t i, total = 0
    cdef Py_ssize_t[BINS] places
    cdef uint32_t* flat = &counts[0, 0]
    with nogil:
        for i in range(log.shape[0]):
            flat[log[i]] += 1
        for i in range(BINS * 256):
            if not i & 255:
                places[i >> 8] = total
            total += flat[i]
        for i in range(log.shape[0]):
            queues[places[log[i] >> 8]] = <uint8_t>log[i]
            places[log[i] >> 8] += 1
