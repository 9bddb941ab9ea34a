# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Splits symbols into trios of classes and extra bits, and joins them again.

`ranked` lists each queue's symbols from the commonest on. A class is a range of that list, and the
extra bits are the place within it. `extra` has 8 bytes to spare after the last of them.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.simd cimport bw_load_little, bw_store_little

from bwzip.format.models import TOKEN_CLASS_STARTS, TOKEN_EXTRA_BITS, TOKEN_SHARE_BITS

cdef enum:
    CLASS_BITS = 4
    CLASSES = 1 << CLASS_BITS
    TRIOS = CLASSES * CLASSES * CLASSES

cdef struct Split:  # What one symbol becomes.
    uint8_t symbol_class, extra_count, extra, padding

cdef struct Trio:  # For each of its symbols: where its class starts, and its extra bits.
    uint8_t start[3]
    uint8_t mask[3]
    uint8_t shift[3]
    uint8_t extra_count  # Of all three.

cdef uint8_t[CLASSES] START = list(TOKEN_CLASS_STARTS)
cdef uint8_t[CLASSES] EXTRA = list(TOKEN_EXTRA_BITS)
cdef Trio[TRIOS] DESCRIBED


cdef void describe_trios() noexcept:
    cdef int trio, i, symbol_class
    for trio in range(TRIOS):
        for i in range(3):
            symbol_class = (trio >> CLASS_BITS * i) % CLASSES
            DESCRIBED[trio].start[i] = START[symbol_class]
            DESCRIBED[trio].mask[i] = (1 << EXTRA[symbol_class]) - 1
            DESCRIBED[trio].shift[i] = DESCRIBED[trio].extra_count
            DESCRIBED[trio].extra_count += EXTRA[symbol_class]


describe_trios()

cdef struct ExtraBits:
    uint8_t* target
    uint64_t bits, count  # Those after the last whole byte.


cdef inline uint16_t split_symbols(
    const uint8_t* symbols, size_t count, const Split* splits, ExtraBits* writer
) noexcept nogil:
    """Write the extra bits of up to three symbols, and return their trio."""
    cdef const Split* split
    cdef size_t trio = 0, i
    for i in range(count):
        split = &splits[symbols[i]]
        trio |= split.symbol_class << CLASS_BITS * i
        writer.bits |= <uint64_t>split.extra << writer.count
        writer.count += split.extra_count
    bw_store_little(writer.target, writer.bits)
    writer.target += writer.count // 8
    writer.bits >>= writer.count & ~7
    writer.count %= 8
    return trio


def fill_frequencies(const uint32_t[:, ::1] shares, uint32_t total, uint32_t[:, ::1] frequencies):
    """A trio's frequency goes by the product of its three classes' shares, and is at least 1.

    Each queue has a row in both tables. What the rounding leaves of `total` goes to the first trio.
    """
    cdef int shift = 3 * TOKEN_SHARE_BITS
    cdef uint32_t[CLASSES] share
    cdef uint32_t* row
    cdef uint32_t frequency, unspent
    cdef uint64_t pair_weight
    cdef size_t queue, pair, i
    with nogil:
        for queue in range(<size_t>shares.shape[0]):
            row, unspent = &frequencies[queue, 0], total
            for i in range(CLASSES):
                share[i] = shares[queue, i]
            for pair in range(CLASSES * CLASSES):
                pair_weight = share[pair // CLASSES] * share[pair % CLASSES]
                pair_weight *= total - TRIOS
                for i in range(CLASSES):
                    frequency = (pair_weight * share[i] >> shift) + 1
                    row[CLASSES * pair + i] = frequency
                    unspent -= frequency
            row[0] += unspent


def to_trios(
    const uint8_t[::1] symbols,
    const int64_t[::1] lengths,
    const uint8_t[:, ::1] ranked,
    uint16_t[::1] trios,
    uint8_t[::1] extra,
):
    """Split queues of these `lengths`. Return the number of extra bits.

    `trios` has room for a third of each length, rounded up, and `extra` a byte for each symbol.
    """
    cdef Split[256] splits
    cdef ExtraBits writer = ExtraBits(&extra[0], 0, 0)
    cdef const uint8_t* source = &symbols[0]
    cdef uint16_t* target = &trios[0]
    cdef size_t queue, length, i, place
    with nogil:
        for queue in range(<size_t>lengths.shape[0]):
            for i in range(CLASSES):
                for place in range(1u << EXTRA[i]):
                    splits[ranked[queue, START[i] + place]] = Split(i, EXTRA[i], place, 0)
            length = lengths[queue]
            for i in range(length // 3):
                target[i] = split_symbols(source + 3 * i, 3, splits, &writer)
            source, target = source + length, target + length // 3
            if length % 3:
                target[0] = split_symbols(source - length % 3, length % 3, splits, &writer)
                target += 1
    return 8 * (writer.target - &extra[0]) + writer.count


def count_extra_bits(const uint16_t[::1] trios):
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(trios.shape[0]):
            count += DESCRIBED[trios[i]].extra_count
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
    cdef const Trio* trio
    cdef uint8_t* target = &symbols[0]
    cdef uint64_t place = 0
    cdef uint32_t bits, offset
    cdef Py_ssize_t queue, k, i, start = 0
    with nogil:
        for queue in range(ends.shape[0]):
            order = &ranked[queue, 0]
            for k in range(start, ends[queue]):
                trio, bits = &DESCRIBED[source[k]], bw_load_little(packed + place // 8) >> place % 8
                place += trio.extra_count
                for i in range(3):
                    offset = bits >> trio.shift[i] & trio.mask[i]
                    target[3 * k + i] = order[trio.start[i] + offset]
            start = ends[queue]
