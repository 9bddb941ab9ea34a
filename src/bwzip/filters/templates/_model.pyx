# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The model of the templates filter: each byte is a hit of its prediction, or else eight bits.

Each of these decisions has a weight for each of INPUTS contexts, found by hashing. Their sum is the
logit of a 1, and each weight then moves towards the outcome: this is logistic regression. As in the
models of the BWT, the logit names a bin, and the bin's queue holds whether the likelier outcome
missed. One piece of code serves both directions; the decoder ignores the byte that it is given.
"""

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from bwzip.filters.templates.predictor cimport (
    Places, Predictor, advance, choose_guides, expect, hashed, last_bytes, last_hits,
    predicted_by, start_predictor,
)
from bwzip.format.mixing cimport LOGITS
from bwzip.format.templates cimport (
    CHANCE_BITS, EARLY_RATE, ERROR_SHIFT, HISTORY, HIT_BITS, INPUTS, LEAST_RATE, MAX_USES,
    NIBBLE_BITS, RATE_DELAY, RATE_SHIFT, WEIGHT_SHIFT,
)
from bwzip.native.simd cimport bw_choose_simd, bw_prefetch, bw_trailing_zeros


cdef extern from "trees.h" nogil:
    void bw_clear_tree(int16_t* tree)
    void bw_add_tree(int16_t* tree, const int16_t* other)
    void bw_add_masked(int16_t* tree, const int16_t* mask, int16_t value)
    void bw_add_scaled(int16_t* tree, const int16_t* other, int16_t factor, int shift)

cdef enum:
    QUEUES = 64
    NODES = 16  # Of the binary tree of a nibble. The root is node 1.
    USES = 0
    # The encoder's bits for a queue enter at bit 8 and move down, behind a mark that starts there.
    NO_BITS = 1 << 8
    SPARE_SYMBOLS = 2 * QUEUES  # One byte, and what is left in the queues, complete no more.

bw_choose_simd()

cdef struct HitWeight:
    int16_t value
    int16_t uses

# A number for each node of a nibble. In a tree of weights, entry USES counts their uses.
cdef struct Tree:
    int16_t[<int>NODES] at

# For a nibble and each of its bits: all ones at the node that decides this bit, and else zeros.
cdef Tree[NODES][4] ON_PATH
for leaf in range(NODES):
    for depth in range(4):
        ON_PATH[leaf][depth].at[(NODES + leaf) >> 4 - depth] = -1

cdef struct Logit:
    uint16_t chance  # Of a 1, out of 2**CHANCE_BITS.
    uint16_t bin

cdef struct Tables:  # Start as zeros.
    Tree[1 << NIBBLE_BITS] nibbles
    HitWeight[1 << HIT_BITS] hits
    Places places

cdef struct Coder:
    Predictor predictor
    Tables* tables
    Logit[<int>LOGITS] logits
    int16_t[MAX_USES + 1] rates
    uint32_t[QUEUES] bits  # What each queue has under way, with a set bit to mark the end.
    uint16_t* log  # To encode.
    const uint8_t* symbols  # To decode.
    uint32_t* queue_places
    uint32_t last_place


cdef inline bint transfer(Coder* coder, bint decoding, size_t queue, bint bit) noexcept nogil:
    """Append `bit` to a queue, or take it from there. A symbol has eight, the first one lowest."""
    cdef uint32_t bits = coder.bits[queue]
    cdef bint full
    if decoding:
        if bits == 1:
            bits = coder.symbols[min(coder.queue_places[queue], coder.last_place)] | 1 << 8
            coder.queue_places[queue] += 1
        coder.bits[queue] = bits >> 1
        return bits & 1
    bits = bits >> 1 | bit << 8
    full = bits & 1
    coder.log[0] = queue << 8 | bits >> 1
    coder.log += full
    coder.bits[queue] = NO_BITS if full else bits
    return bit


cdef inline bint decide(
    Coder* coder, bint decoding, int16_t total, bint bit, int16_t* error
) noexcept nogil:
    """Code a decision whose weights add up to `total`. Return it, and write how wrong that was."""
    cdef int index = min(max((total >> WEIGHT_SHIFT) + LOGITS // 2, 0), LOGITS - 1)
    cdef Logit logit = coder.logits[index]
    cdef bint likelier = index >= LOGITS // 2
    cdef bint missed = transfer(coder, decoding, logit.bin, bit ^ likelier)
    if decoding:
        bit = likelier ^ missed
    error[0] = (bit << CHANCE_BITS) - logit.chance
    return bit


cdef inline int rounded(int value, int shift) noexcept nogil:
    return value + (1 << shift - 1) >> shift


cdef inline uint64_t index_of(uint64_t context, int input, int bits) noexcept nogil:
    return hashed(context * INPUTS + input, bits)


cdef inline bint code_hit(
    Coder* coder, bint decoding, uint64_t guess, uint64_t second_guess, bint hit
) noexcept nogil:
    cdef const Predictor* predictor = &coder.predictor
    cdef uint64_t agree = guess == second_guess
    cdef uint64_t[<int>INPUTS] contexts = [
        predictor.first.hits,
        last_hits(predictor.first, 12) << 1 | agree,
        (last_hits(predictor.first, 4) << 4 | last_hits(predictor.second, 4)) << 1 | agree,
        last_bytes(predictor, 1) << 8 | guess,
        last_bytes(predictor, 2) << 8 | guess,
    ]
    cdef HitWeight* weights[<int>INPUTS]
    cdef HitWeight* weight
    cdef int16_t error, total = 0
    cdef int i
    for i in range(<int>INPUTS):
        weights[i] = &coder.tables.hits[index_of(contexts[i], i, HIT_BITS)]
        total += weights[i].value
    hit = decide(coder, decoding, total, hit, &error)
    for i in range(<int>INPUTS):
        weight = weights[i]
        weight.value += rounded(error * coder.rates[weight.uses], ERROR_SHIFT + RATE_SHIFT)
        weight.uses += weight.uses < MAX_USES
    return hit


cdef inline void find_trees(
    Coder* coder, const uint64_t* contexts, size_t prefix, Tree** trees
) noexcept nogil:
    """`prefix` is 0 for the high nibble of a byte, and for the low one 1 more than the high one."""
    cdef int i
    for i in range(<int>INPUTS):
        trees[i] = &coder.tables.nibbles[index_of(contexts[i] * 17 + prefix, i, NIBBLE_BITS)]
        bw_prefetch(trees[i])


cdef inline size_t code_nibble(
    Coder* coder, bint decoding, Tree** trees, size_t nibble
) noexcept nogil:
    """Whole trees are added up and trained, since that takes no longer than four of their nodes."""
    cdef Tree totals, errors
    cdef int16_t[4] bit_errors
    cdef int16_t uses
    cdef size_t node = 1
    cdef int i
    cdef bint bit
    bw_clear_tree(totals.at)
    for i in range(<int>INPUTS):
        bw_add_tree(totals.at, trees[i].at)
    for i in range(4):
        bit = decide(coder, decoding, totals.at[node], nibble >> 3 - i & 1, &bit_errors[i])
        node = 2 * node + bit
    nibble = node - NODES
    bw_clear_tree(errors.at)
    for i in range(4):
        bw_add_masked(errors.at, ON_PATH[nibble][i].at, rounded(bit_errors[i], ERROR_SHIFT))
    for i in range(<int>INPUTS):
        uses = trees[i].at[USES]
        bw_add_scaled(trees[i].at, errors.at, coder.rates[uses], RATE_SHIFT)
        trees[i].at[USES] = uses + (uses < MAX_USES)
    return nibble


cdef inline uint8_t code_miss(
    Coder* coder, bint decoding, uint64_t guess, uint64_t second_guess, uint8_t byte
) noexcept nogil:
    cdef const Predictor* predictor = &coder.predictor
    cdef uint64_t[<int>INPUTS] contexts = [
        guess,
        second_guess << 1 | last_hits(predictor.second, 1),
        last_bytes(predictor, 1),
        last_bytes(predictor, 2),
        last_bytes(predictor, 4) >> 24 << 2 | predictor.position % 4,  # For words of four bytes.
    ]
    cdef Tree* high_trees[<int>INPUTS]
    cdef Tree* low_trees[<int>INPUTS]
    find_trees(coder, contexts, 0, high_trees)
    if not decoding:
        find_trees(coder, contexts, 1 + (byte >> 4), low_trees)
    cdef size_t high = code_nibble(coder, decoding, high_trees, byte >> 4)
    if decoding:
        find_trees(coder, contexts, 1 + high, low_trees)
    return high << 4 | code_nibble(coder, decoding, low_trees, byte & 15)


cdef inline void code_byte(Coder* coder, bint decoding, uint8_t* at) noexcept nogil:
    choose_guides(&coder.predictor)
    cdef uint8_t guess = predicted_by(&coder.predictor, coder.predictor.first)
    cdef uint8_t second_guess = predicted_by(&coder.predictor, coder.predictor.second)
    cdef uint8_t byte = guess
    expect(&coder.predictor, guess if decoding else at[0])
    if not code_hit(coder, decoding, guess, second_guess, at[0] == guess):
        byte = code_miss(coder, decoding, guess, second_guess, at[0])
    if decoding:
        at[0] = byte
    advance(&coder.predictor, byte)


def memory_size(Py_ssize_t size):
    """The bytes that a `TemplateModel` of `size` bytes works in."""
    return sizeof(Tables) + HISTORY + size


cdef class TemplateModel:
    """The model of one chunk. Its two methods are those of a `Kernel` in coding/segments.py.

    `memory` has `memory_size` bytes. For each logit, `misses` has the chance that the likelier
    outcome misses, out of 2**15, and `bins` a number under 64.
    """

    cdef uint8_t[::1] memory
    cdef uint8_t* data  # The chunk so far, after HISTORY copies of its first byte.
    cdef Coder coder

    def __init__(
        self,
        uint8_t[::1] memory,
        const uint16_t[::1] misses,
        const uint8_t[::1] bins,
        uint8_t first_byte,
    ):
        cdef Coder* coder = &self.coder
        cdef int i, chance
        self.memory, self.data = memory, &memory[0] + sizeof(Tables) + HISTORY
        with nogil:
            coder.tables = <Tables*>&memory[0]
            memset(coder.tables, 0, sizeof(Tables))
            memset(self.data - HISTORY, first_byte, HISTORY)
            coder.predictor = start_predictor(self.data, &coder.tables.places)
            for i in range(<int>LOGITS):
                chance = misses[i] // 2
                if i >= LOGITS // 2:
                    chance = (1 << CHANCE_BITS) - chance
                coder.logits[i] = Logit(chance, bins[i])
            for i in range(MAX_USES + 1):
                coder.rates[i] = LEAST_RATE + EARLY_RATE // (i + RATE_DELAY)

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        cdef Coder* coder = &self.coder
        cdef uint8_t* segment = self.data + coder.predictor.position
        cdef uint16_t* full_log = &log[log.shape[0] - SPARE_SYMBOLS]
        cdef Py_ssize_t coded = 0
        cdef int queue
        cdef uint32_t bits
        with nogil:
            memcpy(segment, &data[0], data.shape[0])
            coder.log = &log[0]
            for queue in range(<int>QUEUES):
                coder.bits[queue] = NO_BITS
            while coded < data.shape[0] and coder.log < full_log:
                code_byte(coder, False, segment + coded)
                coded += 1
            for queue in range(<int>QUEUES):
                bits = coder.bits[queue]
                if bits != NO_BITS:
                    coder.log[0] = queue << 8 | bits >> bw_trailing_zeros(bits) + 1
                    coder.log += 1
        return coded, coder.log - &log[0]

    def decode(self, const uint8_t[::1] symbols, uint32_t[::1] places, uint8_t[::1] data):
        cdef Coder* coder = &self.coder
        cdef uint8_t* segment = self.data + coder.predictor.position
        cdef Py_ssize_t i
        coder.symbols, coder.last_place = &symbols[0], symbols.shape[0] - 1
        coder.queue_places = &places[0]
        with nogil:
            for i in range(<int>QUEUES):
                coder.bits[i] = 1
            for i in range(data.shape[0]):
                code_byte(coder, True, segment + i)
            memcpy(&data[0], segment, data.shape[0])
        return data.shape[0]
