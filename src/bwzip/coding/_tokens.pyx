# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The fast model: one symbol for most runs, in a queue that the runs before it choose."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t

from bwzip.coding.runs cimport (
    bw_bit_length, bw_put_run, bw_rank, bw_run_length, bw_start_order, bw_to_front,
)

cdef enum:
    MOST_QUEUES = 64
    RANK_QUEUE = 0
    LENGTH_QUEUE = 1
    LONG_QUEUE = 2
    TOKEN_QUEUES = 3
    FAR_RANK = 32  # From here on a rank needs a symbol of its own,
    LONG_RUN = 8  # and so does a length.
    SYMBOLS_OF_A_RUN = 6

QUEUES = TOKEN_QUEUES + 16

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


def distribute(const uint16_t[::1] log, uint8_t[::1] symbols, uint32_t[:, ::1] counts):
    """Sort logged symbols by queue, keeping their order, and count them in 64 rows of `counts`."""
    cdef Py_ssize_t i, total = 0
    cdef Py_ssize_t[MOST_QUEUES] places
    cdef uint32_t* flat = &counts[0, 0]
    cdef uint8_t* sorted_symbols = &symbols[0]
    cdef uint16_t entry
    with nogil:
        for i in range(log.shape[0]):
            flat[log[i]] += 1
        for i in range(MOST_QUEUES * 256):
            if not i & 255:
                places[i >> 8] = total
            total += flat[i]
        for i in range(log.shape[0]):
            entry = log[i]
            sorted_symbols[places[entry >> 8]] = <uint8_t>entry
            places[entry >> 8] += 1
