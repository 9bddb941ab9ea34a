# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Hashing loops over one chunk of at most 2**20 bytes: its statistics, its seeds and their hits.

A seed is  end << 44 | kind << 42 | hash,  where `end` is the last of the bytes that were hashed.
A hit is the same with the distance to an earlier seed in place of the hash.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from bwzip.native.simd cimport bw_load_little, bw_prefetch

cdef enum:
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
    cdef uint64_t rolling = 0, chosen = <uint64_t>-1 // spacing
    cdef uint64_t[64] hashes
    cdef uint8_t[64] ends
    cdef Py_ssize_t block, i, found, count = 0
    with nogil:
        for block in range(0, chunk.shape[0], 64):
            found = 0
            for i in range(min(chunk.shape[0] - block, 64)):
                rolling = (rolling << shift) + GEAR[chunk[block + i]]
                hashes[found], ends[found] = rolling, i
                found += rolling <= chosen
            for i in range(min(found, seeds.shape[0] - count)):
                seeds[count] = seed(block + ends[i], DENSE, scrambled(hashes[i]))
                count += 1
    return count


cdef inline uint64_t slot_of(uint64_t seed, uint64_t size) noexcept nogil:
    # The first eighth of the table is kept for far seeds.
    cdef uint64_t fraction = (seed & HASH_MASK) >> FINGERPRINT_BITS, eighth = size >> 3
    cdef bint far = (seed >> HASH_BITS & 3) == FAR
    cdef uint64_t first = 0 if far else eighth, slots = eighth if far else size - eighth
    return first + (fraction * slots >> HASH_BITS - FINGERPRINT_BITS)


def look_up(uint64_t[::1] seeds, uint64_t base, uint64_t[::1] table, uint8_t[::1] seen):
    """Enter the seeds of the chunk at `base`, overwrite them with their hits, and count those.

    `seen[cell]` gets how often a short seed in that cell has now occurred. A hit is only a hint.
    """
    cdef uint64_t size = table.shape[0], seed, end, kind, entry, fingerprint, count, distance
    cdef uint64_t* slot
    cdef Py_ssize_t i, hits = 0
    cdef bint known
    cdef uint8_t ignored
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
            (&seen[end >> CELL_BITS] if kind == SHORT else &ignored)[0] = count
    return hits


def price_by_seeds(const uint8_t[::1] seen, const int32_t[::1] prices, int32_t[::1] cells):
    """Price each cell by how often the next short seed has occurred, 31 times at most."""
    cdef Py_ssize_t cell
    cdef uint8_t count = 0
    with nogil:
        for cell in reversed(range(cells.shape[0])):
            count = seen[cell] if seen[cell] else count
            cells[cell] = prices[count]


cdef inline uint64_t low_bytes(int count) noexcept nogil:
    return ~0ULL if count >= 8 else (1ULL << 8 * max(count, 0)) - 1


cdef inline uint64_t string_slot(const uint8_t* string, uint64_t* masks) noexcept nogil:
    cdef uint64_t head = (bw_load_little(string) & masks[0]) * GOLDEN
    return scrambled(head + (bw_load_little(string + 8) & masks[1])) >> 45


def price_by_strings(
    const uint8_t[::1] chunk,
    int length,
    uint8_t[::1] table,
    const int32_t[::1] prices,
    int32_t[::1] cells,
):
    """Price each cell by how often its strings of `length` bytes, 16 at most, are in the chunk.

    One string in four is taken as a sample. `table` has 2**19 zeros, and `prices` 256 entries.
    """
    cdef uint64_t[2] masks = [low_bytes(length), low_bytes(length - 8)]
    cdef Py_ssize_t i, last = chunk.shape[0] - 16
    cdef uint8_t* count
    with nogil:
        for i in range(0, last + 1, 4):
            count = &table[string_slot(&chunk[i], masks)]
            count[0] += count[0] < 255
        for i in range(0, last + 1, 4):
            cells[i + 2 >> CELL_BITS] += prices[table[string_slot(&chunk[i], masks)]]
