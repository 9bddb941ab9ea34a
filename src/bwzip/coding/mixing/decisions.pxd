"""One binary decision: the mixer predicts it, its bin's queue holds it, and the mixer learns.

The place of a queue is known only when the mixer has finished. Where speculative store bypass is
off, as on many virtual machines, a store to that place holds up every later load, and with them the
next decision. So both directions put such stores off.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from bwzip.coding.mixing.lanes cimport Lanes, bw_mix, bw_train, bw_unlikely
from bwzip.coding.mixing.state cimport (
    BINS, CONTEXTS, DECODE, SETS, SIMD, BitCoder, Lineup, Logit, PackedMixing, context_words,
    lanes_of, sets_of,
)
from bwzip.format.mixing cimport EVEN_BIN, LOGIT_SHIFT, LOGITS
from bwzip.native.simd cimport bw_load_little, bw_trailing_zeros

cdef enum:
    REFILL_BYTES = 7  # With the sentinel above them, they fill a word.


cdef inline uint64_t queue_word(uint64_t bits, int count) noexcept nogil:
    """The encoder's word for a queue: its `count` latest bits at the top, then a sentinel."""
    return (bits << 1 | 1) << (63 - count)


cdef inline void log_whole_symbols(BitCoder* coder, size_t bin) noexcept nogil:
    """Log the symbols that are complete in a queue's word, and keep the bits after them."""
    cdef int sentinel = bw_trailing_zeros(coder.state.bits[bin]), count = 63 - sentinel
    cdef uint64_t bits = coder.state.bits[bin] >> sentinel >> 1
    while count >= 8:
        coder.log[0] = bin << 8 | bits & 255
        coder.log += 1
        bits, count = bits >> 8, count - 8
    coder.state.bits[bin] = queue_word(bits, count)


cdef inline void append_bit(BitCoder* coder, uint64_t decision) noexcept nogil:
    cdef size_t bin = decision >> 1
    cdef uint64_t bits = coder.state.bits[bin] >> 1 | decision << 63
    coder.state.bits[bin] = bits
    if bw_unlikely(bits & 1):
        log_whole_symbols(coder, bin)


cdef inline void queue_batch(BitCoder* coder) noexcept nogil:
    """Move the batch of decisions to their queues, and log every symbol that they complete."""
    cdef const uint8_t* decision = coder.state.batch
    cdef uint64_t eight
    cdef size_t i
    while decision + 8 <= coder.batch_end:
        eight = bw_load_little(decision)
        for i in range(8):
            append_bit(coder, eight >> 8 * i & 255)
        decision += 8
    for i in range(<size_t>(coder.batch_end - decision)):
        append_bit(coder, decision[i])
    for i in range(BINS):
        log_whole_symbols(coder, i)
    coder.batch_end = coder.state.batch


cdef inline uint64_t refill(BitCoder* coder, size_t bin) noexcept nogil:
    """The decoder's word for a queue: its next bits at the bottom, and the sentinel above."""
    cdef uint32_t place = coder.state.places[bin]
    cdef uint64_t sentinel = 1ULL << 8 * REFILL_BYTES
    coder.state.places[bin] = place + REFILL_BYTES
    return bw_load_little(coder.symbols + min(place, coder.last_place)) & (sentinel - 1) | sentinel


cdef inline size_t take_bit(BitCoder* coder, size_t bin) noexcept nogil:
    """What is left of the queue's word is held back, and stored when the next bit is taken."""
    coder.state.bits[coder.held_bin] = coder.held_bits
    cdef uint64_t bits = coder.state.bits[bin]
    if bw_unlikely(bits == 1):
        bits = refill(coder, bin)
    coder.held_bin, coder.held_bits = bin, bits >> 1
    return bits & 1


cdef inline size_t transfer(BitCoder* coder, int mode, size_t bin, size_t bit) noexcept nogil:
    """Append `bit` to a bin's queue, or take it from there."""
    if mode & DECODE:
        return take_bit(coder, bin)
    coder.batch_end[0] = 2 * bin + bit
    coder.batch_end += 1
    return bit


cdef inline size_t plain_bits(
    BitCoder* coder, int mode, size_t value, int count, size_t bits
) noexcept nogil:
    """Code the lowest `count` of `bits` at even odds, and append them to `value`."""
    cdef int place
    for place in range(count - 1, -1, -1):
        value = 2 * value + transfer(coder, mode, EVEN_BIN, bits >> place & 1)
    return value


cdef inline uint32_t* weights_of(
    BitCoder* coder, int mode, int topic, size_t number
) noexcept nogil:
    return coder.weights + (2 * number + topic) * context_words(mode)


cdef inline void choose_weights(
    BitCoder* coder, int mode, Lineup* run, int topic, int set, size_t context
) noexcept nogil:
    """Line up the weights that one set has for a context. Those of set 0 are ready at the start."""
    if set == 0:
        run.sets[0] = weights_of(coder, mode, topic, 0)
        return
    run.sets[set] = weights_of(coder, mode, topic, 1 + (set - 1) * CONTEXTS + context)
    if bw_unlikely(not coder.state.weights_are_ready[set][topic][context]):
        coder.state.weights_are_ready[set][topic][context] = True
        memset(run.sets[set], 0, context_words(mode) * sizeof(uint32_t))


cdef inline bint decide(
    BitCoder* coder, int mode, Lineup* run, int topic, size_t node, Lanes inputs, bint bit
) noexcept nogil:
    """Predict one decision, code it, and learn from it."""
    cdef PackedMixing* mixing = &coder.state.constants.mixing[topic]
    cdef int lanes = lanes_of(mode), count = sets_of(mode), i
    cdef uint32_t* sets[SETS]
    for i in range(count):
        sets[i] = run.sets[i] + node * lanes
    cdef int32_t mixed = bw_mix(mode & SIMD, inputs, lanes, mixing.start, sets, count)
    cdef size_t guess = mixed >= 0, index = (mixed >> LOGIT_SHIFT) + LOGITS // 2
    if bw_unlikely(index >= LOGITS):
        index = guess * (LOGITS - 1)
    cdef Logit* logit = &coder.state.logits[index]
    cdef size_t missed = transfer(coder, mode, logit.bin, bit ^ guess)
    coder.misses += missed
    bw_train(mode & SIMD, inputs, lanes, logit.errors[missed], mixing.rates[0], sets, count)
    return missed != guess if mode & DECODE else bit
