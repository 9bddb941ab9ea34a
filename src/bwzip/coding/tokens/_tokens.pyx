# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The fast model: one symbol for most runs, in a queue that the runs before it choose."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.runs cimport (
    bw_bit_length, bw_load_little, bw_put_run, bw_rank, bw_run_length, bw_start_order,
    bw_store_little, bw_to_front,
)

cdef enum:
    RANK_QUEUE = 0
    LENGTH_QUEUE = 1
    LONG_QUEUE = 2
    TOKEN_QUEUES = 3
    FAR_RANK = 32  # From here on a rank needs a symbol of its own,
    LONG_RUN = 8  # and so does a length.
    SYMBOLS_OF_A_RUN = 6

QUEUES = TOKEN_QUEUES + 16

# For each class: its first place among the ranked symbols, its extra bits, and a mask for them.
cdef uint8_t[16] START = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192]
cdef uint8_t[16] EXTRA = [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6]
cdef uint8_t[16] MASK = [(1 << EXTRA[number]) - 1 for number in range(16)]
CLASS_STARTS = tuple([START[number] for number in range(16)])

cdef struct Means:
    int32_t rank, length


cdef inline size_t token_queue(Means* means) noexcept nogil:
    return TOKEN_QUEUES + 2 * min(3 * means.rank >> 9, 7) + (means.length >= 384)


cdef inline void remember(Means* means, size_t rank, size_t token) noexcept nogil:
    means.rank += (256 * (bw_bit_length(rank) - 1) - means.rank) >> 3
    means.length += (256 * <int>(token & 7) - means.length) >> 2


cdef struct Queues:
    const uint8_t* symbols
    uint32_t* places
    uint32_t last_place


cdef inline size_t take(Queues* queues, size_t queue) noexcept nogil:
    cdef uint32_t place = queues.places[queue]
    queues.places[queue] = place + 1
    return queues.symbols[min(place, queues.last_place)]


cdef class Tokens:
    """The model of one chunk, whose first byte is `first`. Its methods are those of a `Mixer`."""

    cdef uint8_t order[256]
    cdef Means means

    def __init__(self, uint8_t first):
        bw_start_order(self.order, first)

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        cdef size_t at = 0, size = data.shape[0], rank, length, token, shift
        cdef Py_ssize_t logged = 0
        cdef Means means = self.means
        with nogil:
            while at < size and logged <= log.shape[0] - SYMBOLS_OF_A_RUN:
                rank, length = bw_rank(self.order, data[at]), bw_run_length(&data[at], size - at)
                token = min(rank, <size_t>FAR_RANK) - 1 << 3 | min(length, <size_t>LONG_RUN) - 1
                log[logged] = token_queue(&means) << 8 | token
                log[logged + 1] = RANK_QUEUE << 8 | rank
                logged += 1 + (rank >= FAR_RANK)
                log[logged] = LENGTH_QUEUE << 8 | min(length - LONG_RUN, 255u)
                logged += length >= LONG_RUN
                if length >= LONG_RUN + 255:
                    for shift in range(0, 24, 8):
                        log[logged] = LONG_QUEUE << 8 | length - LONG_RUN - 255 >> shift & 255
                        logged += 1
                at += length
                remember(&means, rank, token)
                bw_to_front(self.order, rank)
        self.means = means
        return at, logged

    def decode(self, const uint8_t[::1] symbols, uint32_t[::1] places, uint8_t[::1] data):
        cdef size_t at = 0, size = data.shape[0], rank, length, token, shift
        cdef Queues queues = Queues(&symbols[0], &places[0], symbols.shape[0] - 1)
        cdef Means means = self.means
        with nogil:
            while at < size:
                token = take(&queues, token_queue(&means))
                rank, length = (token >> 3) + 1, (token & 7) + 1
                if rank == FAR_RANK:
                    rank = take(&queues, RANK_QUEUE)
                if length == LONG_RUN:
                    length += take(&queues, LENGTH_QUEUE)
                    if length == LONG_RUN + 255:
                        for shift in range(0, 24, 8):
                            length += take(&queues, LONG_QUEUE) << shift
                bw_put_run(&data[at], size - at, self.order[rank], length)
                at += length
                remember(&means, max(rank, 1u), token)
                bw_to_front(self.order, rank)
        self.means = means
        return at


def to_trios(
    const uint8_t[::1] symbols,
    const int64_t[::1] lengths,
    const uint8_t[:, ::1] ranked,
    uint16_t[::1] trios,
    uint8_t[::1] extra,
):
    """Split queues of these `lengths` into trios and extra bits. Return the number of bits."""
    cdef uint8_t[256] classes, offsets
    cdef const uint8_t* symbol = &symbols[0]
    cdef uint16_t* written = &trios[0]
    cdef uint8_t* target = &extra[0]
    cdef uint64_t bits = 0, count = 0, trio
    cdef Py_ssize_t queue, left, i, j
    with nogil:
        for queue in range(lengths.shape[0]):
            for i in range(16):
                for j in range(1 << EXTRA[i]):
                    classes[ranked[queue, START[i] + j]] = i
                    offsets[ranked[queue, START[i] + j]] = j
            for left in range(lengths[queue], 0, -3):
                trio = 0
                for i in range(min(left, 3)):
                    j = symbol[i]
                    trio, bits = trio | classes[j] << 4 * i, bits | <uint64_t>offsets[j] << count
                    count += EXTRA[classes[j]]
                written[0] = trio
                bw_store_little(target, bits)
                symbol, written, target = symbol + min(left, 3), written + 1, target + count // 8
                bits, count = bits >> (count & ~7), count & 7
    return 8 * (target - &extra[0]) + count


def count_extra_bits(const uint16_t[::1] trios):
    cdef Py_ssize_t k, count = 0
    with nogil:
        for k in range(trios.shape[0]):
            count += EXTRA[trios[k] & 15] + EXTRA[trios[k] >> 4 & 15] + EXTRA[trios[k] >> 8]
    return count


def from_trios(
    const uint16_t[::1] trios,
    const int64_t[::1] ends,
    const uint8_t[:, ::1] ranked,
    const uint8_t[::1] extra,
    uint8_t[::1] symbols,
):
    """Undo `to_trios` for queues with these `ends` in `trios`."""
    cdef const uint16_t* source = &trios[0]
    cdef const uint8_t* packed = &extra[0]
    cdef const uint8_t* order
    cdef uint8_t* target = &symbols[0]
    cdef uint64_t bits, place = 0, trio, count
    cdef Py_ssize_t queue, k, i, start = 0
    with nogil:
        for queue in range(ends.shape[0]):
            order = &ranked[queue, 0]
            for k in range(start, ends[queue]):
                trio, bits = source[k], bw_load_little(packed + place // 8) >> place % 8
                for i in range(3):
                    count = EXTRA[trio & 15]
                    target[3 * k + i] = order[START[trio & 15] + (bits & MASK[trio & 15])]
                    trio, bits, place = trio >> 4, bits >> count, place + count
            start = ends[queue]
