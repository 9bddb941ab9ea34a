# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Extends substrings by scan. See records.py for the fields.

The successor of a row comes from counts of the BWT itself, so it is a permutation of the rows
whatever the bytes are, and no BWT can lead outside the arrays.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from bwzip.native.simd cimport (
    bw_choose_simd, bw_count, bw_popcount, bw_prefetch, bw_trailing_zeros,
)
from bwzip.native.tiles cimport TILE, page_slot

bw_choose_simd()

ctypedef fused word_t:
    uint32_t
    uint64_t

cdef enum:
    PAGE = 12  # The shift of the pages of a scanned chunk.
    AHEAD = 16  # Headers between a prefetch and its use.

cdef int64_t NEVER = <int64_t>1 << 62  # A row after all others.

PAGE_SHIFT = PAGE

# A chunk of the BWT, and for each byte the latest place at which it was ranked, with that rank.
cdef struct Scan:
    const uint8_t* data
    const uint8_t* column
    const uint16_t* pages
    const int64_t* groups
    int64_t columns
    int64_t[256] place
    int64_t[256] rank


cdef inline int64_t pick(bint condition, int64_t yes, int64_t no) noexcept nogil:
    return no ^ (yes ^ no) & -<int64_t>condition  # A branch would often be mispredicted.


cdef inline int64_t rank_at(Scan* scan, uint8_t byte, int64_t place) noexcept nogil:
    """Count `byte` before `place`, from its latest rank or the nearest page edge, if nearer."""
    cdef int64_t page = (place + (1 << PAGE - 1)) >> PAGE, known = page << PAGE
    cdef int64_t j = scan.column[byte], columns = scan.columns
    cdef const uint16_t* counted = scan.pages + page_slot(page, j, columns)
    cdef int64_t rank = scan.groups[(page >> 16 - PAGE) * columns + j] + counted[0]
    cdef int64_t distance = pick(known > place, known - place, place - known)
    cdef bint latest = place - scan.place[byte] < distance
    bw_prefetch(counted + TILE * columns)
    rank, known = pick(latest, scan.rank[byte], rank), pick(latest, scan.place[byte], known)
    distance = pick(latest, place - known, distance)
    distance = bw_count(scan.data + pick(known > place, place, known), distance, byte)
    rank += pick(known > place, -distance, distance)
    scan.place[byte], scan.rank[byte] = place, rank
    return rank


def choose_starts(const uint64_t[::1] marks, int64_t unmarked, int64_t[::1] places):
    """Spread `places` evenly over the `unmarked` clear bits of `marks`, which are no fewer.

    The first clear bit of a word would be quicker to find, but in periodic text it lies next to a
    substring, and the rounds would double.
    """
    cdef int64_t k, wanted, count = places.shape[0], passed = 0, ahead
    cdef const uint64_t* word = &marks[0]
    cdef uint64_t clear = ~word[0]
    with nogil:
        for k in range(count):
            wanted = (2 * k + 1) * unmarked // (2 * count)
            ahead = passed + bw_popcount(clear)
            while ahead <= wanted:
                word += 1
                bw_prefetch(word + 256)
                passed, clear = ahead, ~word[0]
                ahead += bw_popcount(clear)
            while passed < wanted:
                passed, clear = passed + 1, clear & clear - 1
            places[k] = 64 * (word - &marks[0]) + bw_trailing_zeros(clear)


def extend(
    chunk,
    turn,
    uint64_t[::1] marks,
    const word_t[:, ::1] arrivals,
    const int64_t[::1] starts,
    const word_t[::1] slots,
    word_t[:, ::1] headers,
    uint32_t[::1] read,
    word_t[:, ::1] pieces,
    word_t[::1] freed,
):
    """Extend by one byte the substrings that arrive in a chunk, and new ones at `starts`.

    `arrivals` are headers sorted by row, `starts` are sorted unmarked places in the chunk, and
    `slots` are for them. The extended go to `headers`, with the byte in `read`. One that arrives
    at a mark is finished and goes to `pieces`. Slots that are now idle go to `freed`. Returns the
    numbers written to these three.
    """
    cdef const uint8_t[::1] data = chunk.data, column = chunk.column
    cdef const uint16_t[:, :, ::1] pages = chunk.pages
    cdef const int64_t[:, ::1] groups = chunk.groups
    cdef const int64_t[::1] base = chunk.base
    cdef int64_t origin = chunk.origin, primary = turn.primary, now = turn.number
    cdef int64_t slot_count = turn.slots, filler = turn.filler
    cdef int64_t s = 0, live = 0, ended = 0, idle = 0, place, row, next_start, line
    cdef const word_t* arrival = &arrivals[0, 0]
    cdef const word_t* no_arrival = arrival + 4 * arrivals.shape[0]
    cdef const word_t* header
    cdef word_t[4] fresh
    cdef word_t* extended = &headers[0, 0]
    cdef uint8_t byte
    cdef Scan scan
    scan.data, scan.column, scan.columns = &data[0], &column[0], pages.shape[1]
    scan.pages, scan.groups = &pages[0, 0, 0], &groups[0, 0]
    memset(scan.place, 0, sizeof(scan.place))
    memset(scan.rank, 0, sizeof(scan.rank))
    with nogil:
        next_start = origin + starts[0] if starts.shape[0] else NEVER
        while True:
            row = <int64_t>arrival[0] if arrival < no_arrival else NEVER
            if row < next_start:
                header, arrival = arrival, arrival + 4
            elif next_start == NEVER:
                break
            else:
                fresh[0], fresh[1], fresh[2], fresh[3] = next_start, slots[s], next_start, now
                s += 1
                next_start = origin + starts[s] if s < starts.shape[0] else NEVER
                if row == <int64_t>fresh[0]:  # The older substring has the row.
                    freed[idle], idle = fresh[1], idle + 1
                    continue
                header, row = fresh, fresh[0]
            place = row - origin
            if marks[place >> 6] >> (place & 63) & 1:
                pieces[ended, 0] = <int64_t>header[3] * slot_count + header[1]
                pieces[ended, 1], pieces[ended, 2] = now - header[3], header[2]
                pieces[ended, 3] = 0 if row == primary else row
                freed[idle], idle, ended = header[1], idle + 1, ended + 1
                continue
            marks[place >> 6] |= <uint64_t>1 << (place & 63)
            bw_prefetch(&marks[place >> 6] + 64)
            for line in range(0, 192, 64):
                bw_prefetch(scan.data + place + (1 << PAGE) + line)
            byte = scan.data[place]
            memcpy(extended + 4 * live, header, sizeof(fresh))
            extended[4 * live] = (
                base[byte] + rank_at(&scan, byte, place) - ((byte == filler) & (row > primary))
            )
            read[live], live = byte, live + 1
    return live, ended, idle


def log_bytes(
    const word_t[:, ::1] headers, const uint32_t[::1] read, int64_t first_slot, uint8_t[::1] column
):
    """Write each header's byte at its slot in `column`, which starts at `first_slot`."""
    cdef Py_ssize_t k, count = headers.shape[0]
    cdef uint8_t* target = &column[0]
    with nogil:
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(target + (headers[k + AHEAD, 1] - first_slot))
            target[headers[k, 1] - first_slot] = read[k]
