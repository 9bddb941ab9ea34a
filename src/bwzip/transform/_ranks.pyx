# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The byte loops of the gap scan and the merge. Bits are packed lowest first."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bwzip.native.simd cimport (
    bw_choose_simd, bw_count, bw_count_in_line, bw_count_side, bw_pack_runs, bw_prefetch,
    bw_unpack_runs,
)
from bwzip.native.tiles cimport page_slot

cdef extern from *:
    """
    BW_WHOLE_AVX2
    static void bw_walk_avx2(void *, const uint8_t *, size_t, const uint8_t *, void *);
    """

cdef bint avx2 = bw_choose_simd()

ctypedef fused rank_t:
    uint32_t
    uint64_t

cdef enum:
    LANES = 32  # Chains that run side by side, so that their cache misses overlap.
    AHEAD = 32  # Ranks between a prefetch and its use.
    PAGE = 8  # The shift of the pages that have a path without branches.
    SHORT = 32  # A gap of up to this many bytes is copied without a call.

cdef struct Tables:
    const uint8_t* bwt
    int64_t size
    int64_t first
    int last
    int shift
    int64_t columns
    const uint8_t* column
    const uint16_t* pages
    const int64_t* groups

# A step that is about to be taken, with the places of its counts.
cdef struct Query:
    int64_t row
    int64_t byte
    const uint16_t* page
    const int64_t* group


cdef Tables tables_of(ranker):
    cdef const uint8_t[::1] bwt = ranker.bwt, column = ranker.column
    cdef const uint16_t[:, :, ::1] pages = ranker.pages
    cdef const int64_t[:, ::1] groups = ranker.groups
    return Tables(
        &bwt[0], ranker.size, ranker.first, ranker.last, ranker.shift,
        pages.shape[1], &column[0], &pages[0, 0, 0], &groups[0, 0],
    )


cdef inline int64_t nearest_page(const Tables* t, int shift, int64_t row) noexcept nogil:
    if shift != PAGE and row + (1 << shift) > t.size:  # Only small pages come with padding.
        return row >> shift
    return (row + (1 << shift - 1)) >> shift


cdef inline Query locate(const Tables* t, int shift, uint8_t byte, int64_t row) noexcept nogil:
    cdef int64_t page = nearest_page(t, shift, row)
    cdef Query query
    query.row, query.byte = row, byte
    query.page = t.pages + page_slot(page, t.column[byte], t.columns)
    query.group = t.groups + (page >> 16 - shift) * 256 + byte
    return query


cdef inline Query ask(const Tables* t, int shift, uint8_t byte, int64_t row) noexcept nogil:
    cdef Query query = locate(t, shift, byte, row)
    bw_prefetch(t.bwt + row)
    bw_prefetch(t.bwt + (row & ~127) + (row >> 1 & 64))
    bw_prefetch(query.page)
    bw_prefetch(query.group)
    return query


cdef int64_t count_in_wide_page(const Tables* t, uint8_t byte, int64_t row) noexcept nogil:
    cdef int64_t edge = nearest_page(t, t.shift, row) << t.shift, count = 0, k
    if edge > row:
        return -<int64_t>bw_count(t.bwt + row, edge - row, byte)
    if row + 256 <= t.size:
        return bw_count(t.bwt + edge, row - edge, byte)
    for k in range(edge, row):
        count += t.bwt[k] == byte
    return count


cdef inline int64_t answer(const Tables* t, int shift, Query q, int64_t greater) noexcept nogil:
    """From the rank of a suffix, return that of the suffix one byte longer (Lemma 1)."""
    cdef int64_t count, after = q.row >> 7 & 1
    if shift == PAGE:
        count = bw_count_side(t.bwt + (q.row & ~127), q.row & 127, after, q.byte)
        count = (count ^ -after) + after
    else:
        count = count_in_wide_page(t, q.byte, q.row)
    # The hole holds `last` but counts as no byte, and the block's last suffix has no row here.
    count += (greater - (q.row > t.first)) & -<int64_t>(q.byte == t.last)
    return q.group[0] + q.page[0] + count


cdef inline Py_ssize_t lane_length(Py_ssize_t size) noexcept nogil:
    return (size // LANES + 64) | 65  # No multiple of 128, or the lanes would share cache sets.


cdef inline int64_t next_width(
    const Tables* t, int shift, Query low, int64_t width, int64_t greater, int64_t row
) noexcept nogil:
    """The width of an interval after the step that takes its low end to `row`."""
    if shift == PAGE and (low.row & 63) + width <= 64:
        return bw_count_in_line(t.bwt + (low.row & ~63), low.row & 63, width, low.byte) - (
            (low.byte == t.last) & (<uint64_t>(t.first - low.row) < <uint64_t>width)
        )
    if width == 1:
        return (t.bwt[low.row] == low.byte) & (low.row != t.first)
    return answer(t, shift, locate(t, shift, low.byte, low.row + width), greater) - row


cdef inline void walk_lanes(
    Tables t, int shift, const uint8_t* text, Py_ssize_t size, const uint8_t* bits, rank_t* ranks
) noexcept nogil:
    cdef Query[LANES] low
    cdef int64_t[LANES] width
    cdef Py_ssize_t length = lane_length(size), depth, lane, k
    cdef int64_t row, span, greater
    cdef uint8_t byte
    for lane in range(LANES):
        low[lane], width[lane] = ask(&t, shift, text[min((lane + 1) * length, size) - 1], 0), t.size
    for depth in range(length - 1, -1, -1):
        lane, k = 0, depth
        while k < size:
            greater, byte = bits[k >> 3] >> (k & 7) & 1, text[k - (depth > 0)]
            row = answer(&t, shift, low[lane], greater)
            ranks[k] = 2 * row
            if width[lane]:
                span = next_width(&t, shift, low[lane], width[lane], greater, row)
                ranks[k], width[lane] = 2 * row + (span != width[lane]), span
                if span > 64:
                    ask(&t, shift, byte, row + span)
            low[lane] = ask(&t, shift, byte, row)
            lane, k = lane + 1, k + length


cdef void walk_avx2 "bw_walk_avx2"(
    void* tables, const uint8_t* text, size_t size, const uint8_t* bits, void* ranks
) noexcept nogil:
    """The usual case, compiled as one function."""
    walk_lanes((<Tables*>tables)[0], PAGE, text, size, bits, <uint32_t*>ranks)


def walk(ranker, const uint8_t[::1] text, const uint8_t[::1] greater, rank_t[::1] ranks):
    """Rank the suffixes that start in `text` among those of the block, without a first rank.

    Bit k of `greater` compares the suffix after text[k] with the end of the block. Each lane
    starts with the interval of all ranks, which shrinks to the true one once the text read is
    nowhere in the block. ranks[k] gets twice the interval's low end, plus 1 if it shrank there.
    """
    cdef Tables t = tables_of(ranker)
    with nogil:
        if avx2 and t.shift == PAGE and sizeof(rank_t) == 4:
            walk_avx2(&t, &text[0], text.shape[0], &greater[0], &ranks[0])
        else:
            walk_lanes(t, t.shift, &text[0], text.shape[0], &greater[0], &ranks[0])


def settle(
    ranker, const uint8_t[::1] text, const uint8_t[::1] greater, rank_t[::1] ranks, int64_t row
):
    """Finish `walk`, given the rank of the suffix after `text`. Return the rank of its first.

    Where an interval kept its width, the true rank kept its distance from the low end, so only
    the steps at which it shrank are taken again. The true ranks are then `ranks >> 1`.
    """
    cdef Tables t = tables_of(ranker)
    cdef Py_ssize_t k = text.shape[0], length = lane_length(k), start
    cdef int64_t distance, bit
    with nogil:
        while k:
            start, distance = (k - 1) // length * length, row
            while distance and k > start:
                k -= 1
                if ranks[k] & 1:
                    bit = greater[k >> 3] >> (k & 7) & 1
                    row = answer(&t, t.shift, locate(&t, t.shift, text[k], row), bit)
                    distance = row - <int64_t>(ranks[k] >> 1)
                else:
                    row = (ranks[k] >> 1) + distance
                ranks[k] = 2 * row
            k, row = start, ranks[start] >> 1
    return row


def tally(const uint32_t[::1] ranks, uint16_t[::1] gaps, int64_t[::1] wrapped):
    """Count `ranks >> 1` in `gaps`. List each gap that wraps to 0, and return their number."""
    cdef Py_ssize_t k, count = 0, size = ranks.shape[0]
    cdef uint16_t* counters = &gaps[0]
    cdef uint32_t row
    with nogil:
        for k in range(size):
            if k + AHEAD < size:
                bw_prefetch(counters + (ranks[k + AHEAD] >> 1))
            row = ranks[k] >> 1
            counters[row] += 1
            if not counters[row]:
                wrapped[count] = row
                count += 1
    return count


def interleave(
    const uint16_t[::1] gaps,
    const int64_t[::1] wrapped,
    int64_t[::1] state,
    const uint8_t[::1] old,
    const uint8_t[::1] new,
    uint8_t[::1] out,
    Py_ssize_t width,
):
    """Write gaps[j] old items, then new item j, and so on, until one of the arrays ends.

    Items have `width` <= 8 bytes. `wrapped` is sorted and ends in len(gaps). `state` starts as
    zeros: the next gap, the old bytes still due, and the next of `wrapped`. Returns the bytes
    taken from `old` and from `new`.
    """
    cdef int64_t j = state[0], due = state[1], wrap = state[2], count, limit
    cdef Py_ssize_t taken = 0, added = 0, old_size = old.shape[0], room = out.shape[0]
    cdef const uint8_t* source = &old[0]
    cdef const uint8_t* fresh = &new[0]
    cdef const uint16_t* gap = &gaps[0]
    cdef uint8_t* target = &out[0]
    with nogil:
        while True:
            count = min(due, old_size - taken, room - taken - added)
            if count:
                memcpy(target + taken + added, source + taken, count)
            taken, due = taken + count, due - count
            if due or j == gaps.shape[0]:
                break
            limit = min(wrapped[wrap], j + (new.shape[0] - added - 8) // width) if j else 0
            while j < limit:
                count = gap[j] * width
                if count > SHORT or taken + SHORT > old_size or taken + added + SHORT + 8 > room:
                    break
                memcpy(target + taken + added, fresh + added, 8)
                added += width
                memcpy(target + taken + added, source + taken, SHORT)
                taken, j = taken + count, j + 1
            if j == gaps.shape[0]:
                break
            if j:
                if added + width > min(new.shape[0], room - taken):
                    break
                memcpy(target + taken + added, fresh + added, width)
                added += width
            due = gap[j] * width
            while wrapped[wrap] == j:
                due, wrap = due + (width << 16), wrap + 1
            j += 1
    state[0], state[1], state[2] = j, due, wrap
    return taken, added


def pack_runs(const uint8_t[::1] data, uint8_t[::1] out):
    """Write a bit for each byte, set if it differs from the one before, then the bytes so marked.

    len(data) is a multiple of 8, and `out` has room for the worst case. Returns the length.
    """
    cdef size_t eights = data.shape[0] // 8, heads
    with nogil:
        heads = bw_pack_runs(&data[0], eights, &out[0], &out[eights])
    return eights + heads


def unpack_runs(const uint8_t[::1] packed, uint8_t[::1] data):
    """Undo `pack_runs`. `packed` has 8 bytes of any value after what that wrote."""
    cdef size_t eights = data.shape[0] // 8
    with nogil:
        bw_unpack_runs(&packed[0], &packed[eights], eights, &data[0])
