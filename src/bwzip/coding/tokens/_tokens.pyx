# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The token model: one symbol for most runs, in a queue that the runs before it choose."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t

from bwzip.format.tokens cimport (
    FAR_RANK, LENGTH_BITS, LENGTH_QUEUE, LONG_MEAN_LENGTH, LONG_QUEUE, LONG_RUN, MEAN_LENGTH_RATE,
    MEAN_RANK_LEVELS, MEAN_RANK_RATE, MEAN_UNIT, QUEUES, RANK_QUEUE, TOKEN_QUEUES, VERY_LONG_BITS,
    VERY_LONG_RUN,
)
from bwzip.native.runs cimport (
    bw_bit_length, bw_put_run, bw_rank, bw_run_length, bw_start_order, bw_to_front,
)

cdef enum:
    MOST_SYMBOLS_OF_A_RUN = 6

QUEUE_COUNT = QUEUES

# For each rank: what the mean moves towards. That is its logarithm, rounded down.
cdef uint16_t[256] RANK_TARGETS = [MEAN_UNIT * (bw_bit_length(rank | 1) - 1) for rank in range(256)]

cdef struct TokenMeans:
    int32_t rank, length


cdef inline size_t token_queue(TokenMeans* means) noexcept nogil:
    """The mean size of the ranks counts in steps of two thirds of a bit."""
    cdef uint32_t level = min(3u * means.rank // (2u * MEAN_UNIT), MEAN_RANK_LEVELS - 1u)
    return TOKEN_QUEUES + 2 * level + (means.length >= LONG_MEAN_LENGTH)


cdef inline size_t make_token(size_t rank, size_t length) noexcept nogil:
    return (min(rank, <size_t>FAR_RANK) - 1) << LENGTH_BITS | (min(length, <size_t>LONG_RUN) - 1)


cdef inline int32_t moved(int32_t mean, int32_t target, int rate) noexcept nogil:
    """This is mean + ((target - mean) >> rate), in an order that waits less for `target`."""
    return (((1 << rate) - 1) * mean + target) >> rate


cdef inline void remember(TokenMeans* means, size_t rank, size_t token) noexcept nogil:
    means.rank = moved(means.rank, RANK_TARGETS[rank], MEAN_RANK_RATE)
    means.length = moved(means.length, MEAN_UNIT * (token % LONG_RUN), MEAN_LENGTH_RATE)


cdef struct TokenQueues:
    const uint8_t* symbols
    uint32_t last_place
    uint32_t places[QUEUES]
    uint8_t heads[QUEUES]  # The symbol at each place, so that a token waits for one load, not two.


cdef inline void move_to(TokenQueues* queues, size_t queue, uint32_t place) noexcept nogil:
    queues.places[queue] = place
    queues.heads[queue] = queues.symbols[min(place, queues.last_place)]


cdef inline size_t take(TokenQueues* queues, size_t queue) noexcept nogil:
    cdef size_t symbol = queues.heads[queue]
    move_to(queues, queue, queues.places[queue] + 1)
    return symbol


cdef inline uint16_t* log_run(
    uint16_t* log, size_t queue, size_t token, size_t rank, size_t length
) noexcept nogil:
    """Return the new end of the log. An entry that is not needed is written, but not counted."""
    cdef size_t shift
    log[0] = queue << 8 | token
    log[1] = RANK_QUEUE << 8 | rank
    log += 1 + (rank >= FAR_RANK)
    log[0] = LENGTH_QUEUE << 8 | min(length - LONG_RUN, 255u)
    log += length >= LONG_RUN
    if length >= VERY_LONG_RUN:
        for shift in range(0, VERY_LONG_BITS, 8):
            log[0] = LONG_QUEUE << 8 | (length - VERY_LONG_RUN) >> shift & 255
            log += 1
    return log


cdef class Tokens:
    """The model of one chunk, whose first byte is `first`, as a `Kernel` of segments.py."""

    cdef uint8_t order[256]
    cdef TokenMeans means

    def __init__(self, uint8_t first):
        bw_start_order(self.order, first)

    def encode(self, const uint8_t[::1] data, uint16_t[::1] log):
        cdef size_t at = 0, size = data.shape[0], rank, length, token
        cdef uint16_t* log_end = &log[0]
        cdef uint16_t* last_start = &log[log.shape[0] - MOST_SYMBOLS_OF_A_RUN]
        cdef TokenMeans means = self.means
        with nogil:
            while at < size and log_end <= last_start:
                rank, length = bw_rank(self.order, data[at]), bw_run_length(&data[at], size - at)
                bw_to_front(self.order, rank)
                token = make_token(rank, length)
                log_end = log_run(log_end, token_queue(&means), token, rank, length)
                remember(&means, rank, token)
                at += length
        self.means = means
        return at, log_end - &log[0]

    def decode(self, const uint8_t[::1] symbols, uint32_t[::1] places, uint8_t[::1] data):
        cdef size_t at = 0, size = data.shape[0], rank, length, token, shift, queue
        cdef uint8_t* target = &data[0]
        cdef TokenQueues queues
        queues.symbols, queues.last_place = &symbols[0], symbols.shape[0] - 1
        cdef TokenMeans means = self.means
        with nogil:
            for queue in range(QUEUES):
                move_to(&queues, queue, places[queue])
            while at < size:
                token = take(&queues, token_queue(&means))
                rank, length = token // LONG_RUN + 1, token % LONG_RUN + 1
                if rank == FAR_RANK:
                    rank = take(&queues, RANK_QUEUE)
                if length == LONG_RUN:
                    length += take(&queues, LENGTH_QUEUE)
                    if length == VERY_LONG_RUN:
                        for shift in range(0, VERY_LONG_BITS, 8):
                            length += take(&queues, LONG_QUEUE) << shift
                bw_put_run(target + at, size - at, self.order[rank], length)
                at += length
                remember(&means, rank, token)
                bw_to_front(self.order, rank)
            for queue in range(QUEUES):
                places[queue] = queues.places[queue]
        self.means = means
        return at
