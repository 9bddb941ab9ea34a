# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The two halves of `price.py`: keys that sort bytes by context, and a small adaptive model."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

cdef enum:
    FRACTION_BITS = 8  # Logarithms and costs are in 256ths of a bit.
    LOGARITHMS = 8192  # Above every count and every chance below.
    CERTAIN = 1 << 16  # The unit of a chance.
    CHANCE_SHIFT = 4  # Brings a chance within the table of logarithms.
    LEARNING_SHIFT = 5  # A chance moves by a 32nd of its error.
    HISTORIES = 64  # A repeat is predicted from whether the last six bytes were repeats.
    # Any other byte is predicted from its counts in three windows of recent bytes.
    SHORT = 16
    MEDIUM = 128
    LONG = 2048
    STEADY_WEIGHT = 3  # Of a count in the long window, where that predicts alone.
    BATCH = 64  # The cheaper of the two predictions is taken for so many bytes at a time.

cdef uint16_t log2[LOGARITHMS]


cdef void fill_logarithms() noexcept nogil:
    """In integers, so that every machine agrees. Squaring a number doubles its logarithm."""
    cdef uint64_t value, mantissa, logarithm
    for value in range(1, LOGARITHMS):
        logarithm = 0
        while value >> logarithm > 1:
            logarithm += 1
        mantissa = value << 30 >> logarithm
        for _ in range(FRACTION_BITS):
            mantissa = mantissa * mantissa >> 30
            logarithm = 2 * logarithm + (mantissa >> 31)
            mantissa >>= mantissa >> 31
        log2[value] = logarithm


fill_logarithms()


def context_keys(const uint8_t[:, ::1] texts, uint64_t[:, ::1] keys, int position_bits):
    """Give each byte a key: the next byte, four bits of each byte after that, and its position.

    `keys` has the shape of `texts`, and a position in one text fits in `position_bits`.
    """
    cdef Py_ssize_t index, position
    cdef uint64_t following, further, digest
    with nogil:
        for index in range(texts.shape[0]):
            following = further = 0
            for position in range(texts.shape[1] - 1, -1, -1):
                keys[index, position] = (
                    (following << 56 | further) >> position_bits << position_bits | position
                )
                # This keeps the digits, the space, the comma, the point and the minus apart.
                digest = (following + 2 * (following >> 4)) & 15
                further = further >> 4 | digest << 52
                following = texts[index, position]


def put_in_order(
    const uint8_t[:, ::1] texts,
    const uint64_t[:, ::1] keys,
    int position_bits,
    uint8_t[:, ::1] ordered,
):
    """Copy the bytes of each text in the order of their sorted `keys`. All have one shape."""
    cdef uint64_t mask = (<uint64_t>1 << position_bits) - 1
    cdef Py_ssize_t index, row
    with nogil:
        for index in range(texts.shape[0]):
            for row in range(texts.shape[1]):
                ordered[index, row] = texts[index, keys[index, row] & mask]


def count_bits(const uint8_t[:, ::1] texts, int64_t[::1] bits):
    """Fill `bits` with what the model spends on each text, which is not empty."""
    cdef Py_ssize_t index
    with nogil:
        for index in range(texts.shape[0]):
            bits[index] = bits_of(&texts[index, 0], texts.shape[1])


cdef int64_t bits_of(const uint8_t *text, Py_ssize_t size) noexcept nogil:
    cdef uint8_t recent[LONG]
    cdef uint32_t mixed[256]  # The counts of all three windows, each with the same total weight.
    cdef uint32_t steady[256]  # The counts of the long window alone.
    cdef int chances[HISTORIES]
    cdef uint32_t mixed_total = 256, steady_total = 256, history = 0
    cdef int64_t cost = 0, mixed_cost = 0, steady_cost = 0
    cdef Py_ssize_t row
    cdef uint8_t byte, previous = 0
    cdef int chance, repeat
    memset(recent, 0, sizeof(recent))
    for row in range(256):
        mixed[row] = steady[row] = 1
    for row in range(HISTORIES):
        chances[row] = CERTAIN // 2
    for row in range(size):
        byte = text[row]
        repeat = byte == previous

        chance = chances[history]
        chances[history] += (repeat * (CERTAIN - 1) - chance) >> LEARNING_SHIFT
        chance = chance if repeat else CERTAIN - chance
        cost += log2[CERTAIN >> CHANCE_SHIFT] - log2[chance >> CHANCE_SHIFT | 1]
        history = (2 * history + repeat) % HISTORIES
        mixed_cost += (1 - repeat) * (log2[mixed_total - mixed[previous]] - log2[mixed[byte]])
        steady_cost += (1 - repeat) * (log2[steady_total - steady[previous]] - log2[steady[byte]])
        if row % BATCH == BATCH - 1:
            cost += min(mixed_cost, steady_cost)
            mixed_cost = steady_cost = 0

        mixed_total += slide(mixed, recent, row, byte, SHORT, LONG // SHORT)
        mixed_total += slide(mixed, recent, row, byte, MEDIUM, LONG // MEDIUM)
        mixed_total += slide(mixed, recent, row, byte, LONG, 1)
        steady_total += slide(steady, recent, row, byte, LONG, STEADY_WEIGHT)
        recent[row % LONG] = previous = byte
    return (cost + min(mixed_cost, steady_cost)) >> FRACTION_BITS


cdef inline uint32_t slide(
    uint32_t *counts, const uint8_t *recent, size_t row, uint8_t byte, size_t window, int weight
) noexcept nogil:
    """Move a window on to `byte`, and return by how much the total of `counts` has grown."""
    counts[byte] += weight
    if row < window:
        return weight
    counts[recent[(row - window) % LONG]] -= weight
    return 0
