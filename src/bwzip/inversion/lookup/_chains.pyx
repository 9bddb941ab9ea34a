# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Extends substrings by look-up. tables.py describes the two tables, and records.py the pieces.

The successor of a row comes from counts of the BWT itself, so it is a permutation of the rows
whatever the bytes are, and no BWT can lead outside the arrays.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bwzip.native.simd cimport (
    bw_choose_simd, bw_claim, bw_find_in_line, bw_leading_zeros, bw_popcount, bw_prefetch,
    bw_trailing_zeros,
)

cdef extern from *:
    """
    BW_WHOLE_AVX2 static void bw_grow_avx2(void *);
    """

cdef bint avx2 = bw_choose_simd()

cdef enum:
    LANES = 64  # Substrings that grow side by side, so that their cache misses overlap.
    SECTION = 23  # The shift of the sections within which an entry counts. A full count fits too.
    CELL = 128  # Places of the BWT that share their entries in the packed table.
    TAKEN = 0  # What the threads share: the stretches that have had their start,
    LOGGED = 8  # the bytes in the log,
    LISTED = 9  # and the pieces.

SECTION_SHIFT, CELL_SIZE, LANE_COUNT = SECTION, CELL, LANES
SHARED_WORDS, SHARED_LOGGED, SHARED_LISTED = LISTED + 1, LOGGED, LISTED


def fill_plain(const uint8_t[::1] data, uint32_t[::1] table, uint32_t[::1] entries):
    """Write the entry of each byte of `data`. `entries` has the next one for each byte value."""
    cdef Py_ssize_t k, size = data.shape[0]
    cdef const uint8_t* source = &data[0]
    cdef uint32_t* target = &table[0]
    cdef uint32_t* entry = &entries[0]
    cdef uint32_t value
    cdef size_t byte
    with nogil:
        for k in range(size):
            byte = source[k]
            value = entry[byte]
            target[k], entry[byte] = value, value + 256


cdef inline int split_cell(const uint8_t* cell, uint8_t* values, uint64_t* places) noexcept nogil:
    """List the distinct bytes of a cell, and for each its places in both halves. Count them."""
    cdef uint64_t low = ~0ULL, high = ~0ULL
    cdef int count = 0
    while low | high:
        values[count] = cell[bw_trailing_zeros(low if low else high) + (0 if low else 64)]
        places[2 * count] = bw_find_in_line(cell, values[count])
        places[2 * count + 1] = bw_find_in_line(cell + 64, values[count])
        low, high = low ^ places[2 * count], high ^ places[2 * count + 1]
        count += 1
    return count


cdef inline int planes_for(int count) noexcept nogil:
    return 63 - bw_leading_zeros(2 * count - 1)


def measure_packed(const uint8_t[::1] data):
    """Return the number of words that `fill_packed` writes for these whole cells."""
    cdef uint8_t[CELL] values
    cdef uint64_t[2 * CELL] places
    cdef Py_ssize_t cell, words = 0
    cdef int count
    with nogil:
        for cell in range(data.shape[0] // CELL):
            count = split_cell(&data[cell * CELL], values, places)
            words += count + 4 * planes_for(count)
    return words


def fill_packed(
    const uint8_t[::1] data,
    uint32_t[::1] table,
    uint32_t start,
    uint32_t[::1] directory,
    uint32_t[::1] entries,
):
    """Write whole cells to `table` from `start` on, and list them."""
    cdef uint8_t[CELL] values
    cdef uint64_t[2 * CELL] places
    cdef uint64_t low, high
    cdef Py_ssize_t cell
    cdef int count, planes, plane, j
    cdef uint32_t* words
    with nogil:
        for cell in range(data.shape[0] // CELL):
            count = split_cell(&data[cell * CELL], values, places)
            planes, words = planes_for(count), &table[start]
            for plane in range(planes):
                low = high = 0
                for j in range(count):
                    low |= places[2 * j] & -<uint64_t>(j >> plane & 1)
                    high |= places[2 * j + 1] & -<uint64_t>(j >> plane & 1)
                memcpy(words + 2 * plane, &low, 8)
                memcpy(words + 2 * (planes + plane) + count, &high, 8)
            for j in range(count):
                words[2 * planes + j] = entries[values[j]] + (bw_popcount(places[2 * j]) << 8)
                entries[values[j]] = words[2 * planes + j] + (bw_popcount(places[2 * j + 1]) << 8)
            directory[cell] = start << 3 | planes
            start += count + 4 * planes


cdef struct Table:
    const uint32_t* words
    const uint32_t* directory  # Of a packed table.
    const int64_t* bases
    int64_t size, primary
    int shift  # Of the stretches of rows, each of which has one start.

cdef struct Lanes:
    int64_t live, room
    int64_t[LANES] place, start
    uint8_t* cursor[LANES]
    uint8_t* bottom[LANES]

cdef struct Work:
    Table table
    Lanes* lanes
    int64_t* shared
    uint8_t* log
    uint64_t* pieces
    int64_t first_cell, limit


cdef inline int64_t start_in(Table* t, uint64_t stretch) noexcept nogil:
    """Row 0 in the first stretch, and scattered rows in the others, which no period avoids."""
    return (stretch << t.shift) + (stretch * 0x9E3779B97F4A7C15ULL >> 1 >> 63 - t.shift)


cdef inline void fetch_cell(Table* t, int64_t place) noexcept nogil:
    cdef const uint32_t* listed = t.directory + (place >> 7)
    cdef uint32_t skipped = 2 * (listed[0] & 7), later = -(place >> 6 & 1)
    cdef uint32_t first = (listed[0] >> 3) + (skipped & later)
    cdef uint32_t last = (listed[1] >> 3) - (skipped & ~later) - 1
    bw_prefetch(t.words + first)
    bw_prefetch(t.words + (first + last >> 1))
    bw_prefetch(t.words + last)


cdef inline uint32_t packed_entry(Table* t, int64_t place) noexcept nogil:
    cdef const uint32_t* listed = t.directory + (place >> 7)
    cdef uint64_t planes = listed[0] & 7, later = -(place >> 6 & 1), at = place & 63
    cdef uint64_t first = listed[0] >> 3, index = 0, same = ~0ULL, plane, bits, bit
    cdef const uint32_t* half = t.words + first + ((listed[1] >> 3) - 2 * planes - first & later)
    for plane in range(planes):
        memcpy(&bits, half + 2 * plane, 8)
        bit = bits >> at & 1
        index, same = index | bit << plane, same & (bits ^ bit - 1)
    # The entry holds for the middle of the cell, so the first half counts backwards.
    bits = bw_popcount(same & (~0ULL << at ^ later))
    return t.words[first + 2 * planes + index] + ((bits ^ ~later) - ~later << 8)


cdef inline bint take_start(Work* work, int64_t lane) noexcept nogil:
    cdef Table* t = &work.table
    cdef int64_t row = t.primary
    while row == t.primary:
        row = start_in(t, bw_claim(work.shared + TAKEN, 1))
    if row <= t.size:
        work.lanes.start[lane], work.lanes.place[lane] = row, row - (row > t.primary)
    return row <= t.size


cdef bint finish(Work* work, int64_t lane, int64_t row, bint met) noexcept nogil:
    """Log a lane's piece, and give it more work or give it up. Say whether the log is full."""
    cdef Lanes* lanes = work.lanes
    cdef int64_t length = lanes.bottom[lane] + lanes.room - lanes.cursor[lane], last
    cdef int64_t at = bw_claim(work.shared + LOGGED, length)
    cdef uint64_t* piece = work.pieces + 4 * bw_claim(work.shared + LISTED, 1)
    memcpy(work.log + at, lanes.cursor[lane], length)
    piece[0], piece[1], piece[2] = work.first_cell + at, length, lanes.start[lane]
    piece[3] = 0 if row == work.table.primary else row
    lanes.cursor[lane], lanes.start[lane] = lanes.bottom[lane] + lanes.room, row
    if met and not take_start(work, lane):
        last = lanes.live = lanes.live - 1
        lanes.place[lane], lanes.start[lane] = lanes.place[last], lanes.start[last]
        lanes.cursor[lane], lanes.bottom[lane] = lanes.cursor[last], lanes.bottom[last]
    return at + length >= work.limit


cdef inline void grow_lanes(Work* work, bint packed) noexcept nogil:
    cdef Table t = work.table
    cdef Lanes* lanes = work.lanes
    cdef int64_t lane, place, row
    cdef uint32_t entry
    cdef uint8_t* cursor
    cdef bint met
    while lanes.live:
        lane = lanes.live
        while lane:
            lane -= 1
            place, cursor = lanes.place[lane], lanes.cursor[lane] - 1
            if packed:
                fetch_cell(&t, lanes.place[lane - LANES // 2 & LANES - 1])
            entry = packed_entry(&t, place) if packed else t.words[place]
            row = t.bases[(place >> SECTION << 8) + (entry & 255)] + (entry >> 8)
            place = row - (row >= t.primary)
            bw_prefetch(t.directory + (place >> 7) if packed else t.words + place)
            cursor[0] = <uint8_t>entry
            lanes.place[lane], lanes.cursor[lane] = place, cursor
            met = row == t.primary or row == start_in(&t, row >> t.shift)
            if (met or cursor == lanes.bottom[lane]) and finish(work, lane, row, met):
                return


cdef void grow_avx2 "bw_grow_avx2"(void* work) noexcept nogil:
    if (<Work*>work).table.directory:
        grow_lanes(<Work*>work, True)
    else:
        grow_lanes(<Work*>work, False)


cdef class Grower:
    """One thread's substrings. Each takes the next start, and grows until it reaches another.

    Each of the LANES rows of `space` holds one, and a substring that fills it is cut there.
    `shared` starts as zeros, and is the same for all the growers of a table.
    """

    cdef object arrays
    cdef Work work
    cdef Lanes lanes

    def __init__(self, table, int shift, uint8_t[:, ::1] space, int64_t[::1] shared):
        cdef const uint32_t[::1] words = table.words, directory = table.directory
        cdef const int64_t[:, ::1] bases = table.bases
        cdef Lanes* lanes = &self.lanes
        self.arrays = table, space, shared
        self.work.table = Table(&words[0], NULL, &bases[0, 0], table.size, table.primary, shift)
        if directory.shape[0]:
            self.work.table.directory = &directory[0]
        self.work.lanes, self.work.shared, lanes.room = lanes, &shared[0], space.shape[1]
        while lanes.live < LANES and take_start(&self.work, lanes.live):
            lanes.bottom[lanes.live] = &space[lanes.live, 0]
            lanes.cursor[lanes.live] = lanes.bottom[lanes.live] + lanes.room
            lanes.live += 1

    def grow(self, uint8_t[::1] log, int64_t first_cell, int64_t limit, uint64_t[:, ::1] pieces):
        """Add pieces until one ends past `limit` in the log. Say whether any are left to grow."""
        cdef Work* work = &self.work
        work.log, work.pieces = &log[0], &pieces[0, 0]
        work.first_cell, work.limit = first_cell, limit
        with nogil:
            if avx2:
                grow_avx2(work)
            else:
                grow_lanes(work, work.table.directory != NULL)
        return self.lanes.live > 0


def paste_pieces(
    const uint8_t[::1] log,
    int64_t first_cell,
    const int64_t[:, ::1] placed,
    int64_t origin,
    uint8_t[::1] window,
):
    """Copy placed pieces, which touch the window at position `origin`, from the log into it."""
    cdef Py_ssize_t k, count = placed.shape[0]
    cdef int64_t start, end, skipped
    with nogil:
        for k in range(count):
            if k + 2 < count:
                bw_prefetch(&log[placed[k + 2, 0] - first_cell])
            end = placed[k, 2] - origin
            start = end - placed[k, 1]
            skipped, end = max(-start, 0), min(end, window.shape[0])
            start += skipped
            memcpy(&window[start], &log[placed[k, 0] - first_cell + skipped], end - start)
