# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Hashing loops over one chunk of at most 2**20 bytes: its statistics, its seeds and their hits.

A seed is  end << 44 | kind << 42 | hash,  where `end` is the last of the bytes that were hashed.
A hit is the same with the distance to an earlier seed in place of the hash.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

cdef extern from "simd.h" nogil:
    void bw_prefetch(const void* address)

cpdef enum:
    SHORT  # 32 bytes.
    LONG  # 8 short seeds in a row.
    FAR  # The same, but so rare that the table never forgets them.
    DENSE  # A few bytes, in data without context.

cdef enum:
    HASH_BITS = 42
    FINGERPRINT_BITS = 19  # An entry is  position << 24 | count << 19 | fingerprint.
    MAX_COUNT = 31
    CELL_BITS = 4
    AHEAD = 16  # Entries in flight from memory.

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15
cdef uint64_t HASH_MASK = (1ULL << HASH_BITS) - 1

# Adding these to a number that moves left by s bits a byte hashes the last 64/s bytes.
cdef uint64_t[256] GEAR
cdef uint64_t state = 0
for value in range(256):
    state = (state + 1) * GOLDEN
    state ^= state >> 29
    GEAR[value] = state


cdef inline uint64_t scrambled(uint64_t word) noexcept nogil:
    return (word ^ word >> 32) * GOLDEN


cdef inline uint64_t seed(uint64_t end, uint64_t kind, uint64_t hash) noexcept nogil:
    return (end << 2 | kind) << HASH_BITS | hash >> 64 - HASH_BITS


def count_familiar(const uint8_t[::1] sample, int shift, uint32_t[::1] table):
    """Count the strings of 64/shift bytes that occurred before. `table` has 2**16 zeros."""
    cdef uint64_t rolling = 0, hash
    cdef Py_ssize_t i, familiar = 0
    with nogil:
        for i in range(sample.shape[0]):
            rolling = (rolling << shift) + GEAR[sample[i]]
            hash = scrambled(rolling)
            familiar += table[hash >> 48] == <uint32_t>(hash >> 16)
            table[hash >> 48] = <uint32_t>(hash >> 16)
    return familiar


def count_pairs(const uint8_t[::1] chunk, uint32_t[::1] counts):
    """Add each pair of neighbouring bytes to the 2**16 `counts`."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(1, chunk.shape[0]):
            counts[chunk[i] << 8 | chunk[i - 1]] += 1


def sow_sparse(const uint8_t[::1] chunk, int spacing, uint64_t far_spacing, uint64_t[::1] seeds):
    """Write seeds at places that the bytes choose, so that copies have theirs in the same places.

    `seeds` has room for three in every spacing/4 bytes. Return their number.
    """
    cdef uint64_t rolling = 0, row = 0, hash
    cdef uint64_t chosen = <uint64_t>-1 // (spacing - spacing // 4)
    cdef uint64_t far = <uint64_t>-1 // max(far_spacing // spacing, 2)
    cdef Py_ssize_t i = 0, count = 0, stop, size = chunk.shape[0]
    with nogil:
        while True:
            # Bounds on the gap, since in periodic data every place may be chosen, or none.
            stop = min(i + spacing // 4, size)
            while i < stop:
                rolling = (rolling << 2) + GEAR[chunk[i]]
                i += 1
            stop = min(i + 8 * spacing, size)
            while i < stop and rolling >= chosen:
                rolling = (rolling << 2) + GEAR[chunk[i]]
                i += 1
            if i == size:
                break
            hash = scrambled(rolling)
            row = (row << 8) + hash
            seeds[count] = seed(i - 1, SHORT, hash)
            count += 1
            seeds[count] = seed(i - 1, LONG, scrambled(row))
            count += row >> 63
            seeds[count] = seed(i - 1, FAR, scrambled(row))
            count += ~row < far
    return count


def sow_dense(const uint8_t[::1] chunk, int shift, int spacing, uint64_t[::1] seeds):
    """Write seeds of 64/shift bytes, about one in `spacing` and as many as fit. Count them."""
    cdef uint64_t rolling = 0, previous = 0, chosen = <uint64_t>-1 // spacing
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(chunk.shape[0]):
            if count == seeds.shape[0]:
                break
            previous, rolling = rolling, (rolling << shift) + GEAR[chunk[i]]
            seeds[count] = seed(i, DENSE, scrambled(rolling))
            count += (rolling <= chosen) & (rolling != previous)
    return count


cdef inline uint64_t slot_of(uint64_t seed, uint64_t size) noexcept nogil:
    # The first eighth of the table is kept for far seeds.
    cdef uint64_t fraction = (seed & HASH_MASK) >> FINGERPRINT_BITS, eighth = size >> 3
    cdef bint far = (seed >> HASH_BITS & 3) == FAR
    cdef uint64_t first = 0 if far else eighth, slots = eighth if far else size - eighth
    return first + (fraction * slots >> HASH_BITS - FINGERPRINT_BITS)


def look_up(uint64_t[::1] seeds, uint64_t base, uint64_t[::1] table, uint8_t[:, ::1] seen):
    """Enter the seeds of the chunk at `base`, overwrite them with their hits, and count those.

    `seen[kind, cell]` gets how often a seed in that cell has now occurred. A hit is only a hint.
    """
    cdef uint64_t size = table.shape[0], seed, end, kind, entry, fingerprint, count, distance
    cdef uint64_t* slot
    cdef Py_ssize_t i, hits = 0
    cdef bint known
    with nogil:
        for i in range(seeds.shape[0]):
            if i + AHEAD < seeds.shape[0]:
                bw_prefetch(&table[slot_of(seeds[i + AHEAD], size)])
            seed = seeds[i]
            end, kind = seed >> HASH_BITS + 2, seed >> HASH_BITS & 3
            fingerprint = seed & (1 << FINGERPRINT_BITS) - 1
            slot = &table[slot_of(seed, size)]
            entry = slot[0]
            known = (entry & (1 << FINGERPRINT_BITS) - 1) == fingerprint
            count = (entry >> FINGERPRINT_BITS & MAX_COUNT) * known
            distance = base + end - (entry >> 24)
            seeds[hits] = seed & ~HASH_MASK | distance & HASH_MASK
            hits += (count > 0) & (<int64_t>distance > 0)
            count += count < MAX_COUNT
            slot[0] = (base + end) << 24 | count << FINGERPRINT_BITS | fingerprint
            seen[kind, end >> CELL_BITS] = count
    return hits


def price_by_seeds(const uint8_t[:, ::1] seen, const int32_t[:, ::1] prices, int32_t[::1] cells):
    """Price each cell by how often the next short seed and the next long one have occurred."""
    cdef Py_ssize_t cell
    cdef uint8_t short_count = 0, long_count = 0
    with nogil:
        for cell in reversed(range(cells.shape[0])):
            short_count = seen[<int>SHORT, cell] if seen[<int>SHORT, cell] else short_count
            long_count = seen[<int>LONG, cell] if seen[<int>LONG, cell] else long_count
            cells[cell] = prices[0, short_count] + prices[1, long_count]


def price_by_strings(
    const uint8_t[::1] chunk,
    int shift,
    uint8_t[::1] table,
    const int32_t[::1] prices,
    int32_t[::1] cells,
):
    """Price each cell by how often its strings of 64/shift bytes are in the chunk.

    One string in four is taken as a sample. `table` has 2**19 zeros, and `prices` 256 entries.
    """
    cdef uint64_t rolling = 0
    cdef uint8_t* count
    cdef Py_ssize_t i
    with nogil:
        for i in range(chunk.shape[0]):
            rolling = (rolling << shift) + GEAR[chunk[i]]
            if i & 3 == 3:
                count = &table[scrambled(rolling) >> 45]
                count[0] += count[0] < 255
        rolling = 0
        for i in range(chunk.shape[0]):
            rolling = (rolling << shift) + GEAR[chunk[i]]
            if i & 3 == 3:
                cells[i >> CELL_BITS] += prices[table[scrambled(rolling) >> 45]]
