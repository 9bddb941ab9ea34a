# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Places the anchors of one chunk, and looks them up in the table of all earlier ones."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from bwzip.filters.lz77.hashes cimport fill_gear, scrambled
from bwzip.filters.lz77.items cimport (
    DENSE_ANCHOR, FAR_ANCHOR, LONG_ANCHOR, PRICE_BITS, SHORT_ANCHOR, VALUE_BITS, kind_of,
    pack_anchor, position_of, value_of,
)
from bwzip.native.simd cimport bw_prefetch

cdef enum:
    SHORT_SHIFT = 2  # Of the Gear hash,
    SHORT_LENGTH = 64 // SHORT_SHIFT  # which then covers so many bytes.
    UNROLLED = 8  # So many bytes share one test for the end of a loop.
    LONG_SHIFT = 8  # The same for the hash of 8 short anchors.
    BATCH = 64  # Bytes whose dense anchors are gathered without a branch.
    AHEAD = 16  # Entries of the table that are on their way from memory.

# An entry of the table is one word: from the top, the position in the frame where an anchor was
# last seen, how often it was seen, and a fingerprint, which is the lowest bits of its hash.
cdef enum:
    COUNT_BITS = 5
    FINGERPRINT_BITS = 19
    MAX_COUNT = (1 << COUNT_BITS) - 1

cdef uint64_t ALL_HASHES = <uint64_t>-1
cdef uint64_t[256] GEAR
fill_gear(GEAR)


cdef inline uint64_t anchor_at(uint64_t position, uint64_t kind, uint64_t hash) noexcept nogil:
    return pack_anchor(position, kind, hash >> 64 - VALUE_BITS)


cdef inline Py_ssize_t roll(
    uint64_t* rolling, const uint8_t* data, Py_ssize_t i, Py_ssize_t stop, uint64_t chosen
) noexcept nogil:
    """Hash the bytes from `i` on, until the hash is below `chosen` or `stop` is reached.

    Return the position after the last byte.
    """
    cdef int step
    while i + UNROLLED <= stop:
        for step in range(<int>UNROLLED):
            if rolling[0] < chosen:
                return i + step
            rolling[0] = (rolling[0] << SHORT_SHIFT) + GEAR[data[i + step]]
        i += UNROLLED
    while i < stop and rolling[0] >= chosen:
        rolling[0] = (rolling[0] << SHORT_SHIFT) + GEAR[data[i]]
        i += 1
    return i


def place_sparse(
    const uint8_t[::1] chunk, int spacing, uint64_t far_spacing, uint64_t[::1] anchors
):
    """Write anchors at places that the bytes choose, so that copies have theirs in the same places.

    Short anchors are about `spacing` bytes apart. Half of them come with a long one, and a few with
    a far one. `anchors` has room for three in every spacing / 4 bytes. Return their number.
    """
    cdef uint64_t rolling = 0, long_rolling = 0, hash
    cdef int least_gap = spacing // 4, most_gap = 8 * spacing
    cdef uint64_t chosen = ALL_HASHES // (spacing - least_gap)
    cdef uint64_t chosen_far = ALL_HASHES // max(far_spacing // spacing, 2)
    cdef Py_ssize_t i = 0, count = 0, stop, size = chunk.shape[0]
    with nogil:
        while True:
            # The gap has bounds, since in periodic data every place may be chosen, or none.
            stop = min(i + least_gap, size)
            # No hash is below 0, and bytes before the last SHORT_LENGTH would leave no trace.
            i = roll(&rolling, &chunk[0], max(i, stop - SHORT_LENGTH), stop, 0)
            i = roll(&rolling, &chunk[0], i, min(i + most_gap, size), chosen)
            if i == size:
                break
            hash = scrambled(rolling)
            long_rolling = (long_rolling << LONG_SHIFT) + hash
            anchors[count] = anchor_at(i - 1, SHORT_ANCHOR, hash)
            count += 1
            # These two are always written, but overwritten unless their hash is chosen.
            anchors[count] = anchor_at(i - 1, LONG_ANCHOR, scrambled(long_rolling))
            count += long_rolling > ALL_HASHES // 2
            anchors[count] = anchor_at(i - 1, FAR_ANCHOR, scrambled(long_rolling))
            count += ~long_rolling < chosen_far
    return count


def place_dense(const uint8_t[::1] chunk, int shift, int spacing, uint64_t[::1] anchors):
    """Write anchors of 64 / shift bytes, about one in `spacing` and as many as fit. Count them."""
    cdef uint64_t rolling = 0, chosen = ALL_HASHES // spacing
    cdef uint64_t[BATCH] hashes
    cdef uint8_t[BATCH] places
    cdef Py_ssize_t start = 0, i, found, count = 0
    with nogil:
        while start < chunk.shape[0]:
            found = 0
            for i in range(min(chunk.shape[0] - start, BATCH)):
                rolling = (rolling << shift) + GEAR[chunk[start + i]]
                hashes[found], places[found] = rolling, i
                found += rolling <= chosen
            for i in range(min(found, anchors.shape[0] - count)):
                anchors[count] = anchor_at(start + places[i], DENSE_ANCHOR, scrambled(hashes[i]))
                count += 1
            start += BATCH
    return count


cdef struct Entry:
    uint64_t position
    uint64_t count
    uint64_t fingerprint


cdef inline uint64_t fingerprint_of(uint64_t word) noexcept nogil:
    return word & (1 << FINGERPRINT_BITS) - 1


cdef inline uint64_t pack_entry(Entry entry) noexcept nogil:
    return (entry.position << COUNT_BITS | entry.count) << FINGERPRINT_BITS | entry.fingerprint


cdef inline Entry unpack_entry(uint64_t word) noexcept nogil:
    cdef uint64_t upper = word >> FINGERPRINT_BITS
    return Entry(upper >> COUNT_BITS, upper & MAX_COUNT, fingerprint_of(word))


cdef inline uint64_t index_of(uint64_t anchor, uint64_t table_size) noexcept nogil:
    """Where an anchor belongs. The first eighth of the table is kept for far anchors."""
    cdef uint64_t fraction = value_of(anchor) >> FINGERPRINT_BITS, eighth = table_size // 8
    cdef bint far = kind_of(anchor) == FAR_ANCHOR
    cdef uint64_t first = 0 if far else eighth, room = eighth if far else table_size - eighth
    return first + (fraction * room >> VALUE_BITS - FINGERPRINT_BITS)


def look_up(uint64_t[::1] anchors, uint64_t base, uint64_t[::1] table, uint8_t[::1] copies):
    """Enter the anchors of the chunk at `base`, overwrite them with their hits, and count those.

    For each interval of prices that has a short anchor, `copies` gets how often that has now
    occurred. A hit is only a hint, since different bytes may have the same fingerprint.
    """
    cdef uint64_t size = table.shape[0], anchor, position, index, count
    cdef int64_t distance
    cdef Entry entry
    cdef Py_ssize_t i, hits = 0
    cdef uint8_t ignored
    cdef bint is_short
    with nogil:
        for i in range(anchors.shape[0]):
            if i + AHEAD < anchors.shape[0]:
                bw_prefetch(&table[index_of(anchors[i + AHEAD], size)])
            # No branch depends on the table, so that several entries are fetched at once.
            anchor = anchors[i]
            position, index = position_of(anchor), index_of(anchor, size)
            entry = unpack_entry(table[index])
            count = entry.count * (entry.fingerprint == fingerprint_of(anchor))
            distance = base + position - entry.position
            anchors[hits] = pack_anchor(position, kind_of(anchor), distance)
            hits += (count > 0) & (distance > 0)
            count += count < MAX_COUNT
            table[index] = pack_entry(Entry(base + position, count, fingerprint_of(anchor)))
            is_short = kind_of(anchor) == SHORT_ANCHOR
            (&copies[position >> PRICE_BITS] if is_short else &ignored)[0] = count
    return hits
