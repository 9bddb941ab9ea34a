# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Loops over records of four words: distribution, list ranking and assembly. See records.py."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bwzip.native.simd cimport bw_prefetch

ctypedef fused word_t:
    uint32_t
    uint64_t

cdef enum:
    AHEAD = 16  # Records between a prefetch and its use.
    SPARE = 32  # Bytes that `fragment` may read past the last strand.

SPARE_BYTES = SPARE


def distribute(
    const word_t[:, ::1] records,
    const uint32_t[::1] keys,
    Py_ssize_t done,
    word_t[:, ::1] pool,
    int64_t[:, ::1] cursors,
):
    """Copy records from `done` on to their buckets' pages, until one is full; return how far.

    For each bucket, `cursors` has the next place in `pool` and the end of its page.
    """
    cdef Py_ssize_t count = records.shape[0]
    cdef int64_t* table = &cursors[0, 0]
    cdef const word_t* source = &records[0, 0]
    cdef word_t* target = &pool[0, 0]
    cdef int64_t* cursor
    with nogil:
        while done < count:
            cursor = table + 2 * keys[done]
            if cursor[0] == cursor[1]:
                break
            bw_prefetch(target + 4 * cursor[0] + 32)
            memcpy(target + 4 * cursor[0], source + 4 * done, 4 * sizeof(word_t))
            cursor[0] += 1
            done += 1
    return done


cdef inline uint64_t spread(uint64_t row, uint64_t size) noexcept nogil:
    return (row * 0x9E3779B97F4A7C15ULL >> 32) * size >> 32


def contract(
    const word_t[:, ::1] pieces,
    uint64_t low,
    uint64_t high,
    uint64_t first_cell,
    uint32_t[::1] table,
    word_t[:, ::1] members,
    word_t[:, ::1] merged,
):
    """Merge the pieces that meet in rows `low` to `high` - 1. All that touch them are given.

    Merged piece j gets cell `first_cell` + j, and each piece in it becomes a member. Pieces on a
    cycle within the rows are dropped. `table` is zeroed working space, longer than the number of
    pieces that start in the rows. Returns the numbers written to `members` and `merged`.
    """
    cdef Py_ssize_t k, piece, count = pieces.shape[0], listed = 0, made = 0
    cdef uint64_t place, size = table.shape[0], span = high - low, length, end = 0
    with nogil:
        for k in range(count):
            if pieces[k, 2] - low < span:
                place = spread(pieces[k, 2], size)
                while table[place]:
                    place = place + 1 if place + 1 < size else 0
                table[place] = k + 1
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(&table[spread(pieces[k + AHEAD, 3], size)])
                piece = table[spread(pieces[k + AHEAD // 2, 3], size)]
                bw_prefetch(&pieces[piece - (piece > 0), 0])
            if pieces[k, 2] - low < span:
                continue
            piece, length = k, 0
            while piece >= 0 and listed < count:
                members[listed, 0], members[listed, 1] = pieces[piece, 0], pieces[piece, 1]
                members[listed, 2], members[listed, 3] = made, length
                listed, length, end = listed + 1, length + pieces[piece, 1], pieces[piece, 3]
                if end - low >= span:
                    break
                place = spread(end, size)
                while table[place] and pieces[table[place] - 1, 2] != end:
                    place = place + 1 if place + 1 < size else 0
                piece = <Py_ssize_t>table[place] - 1
            merged[made, 0], merged[made, 1] = first_cell + made, length
            merged[made, 2], merged[made, 3] = pieces[k, 2], end
            made += 1
    return listed, made


def expand(
    const word_t[:, ::1] members,
    const word_t[::1] ends,
    uint64_t cells,
    word_t[:, ::1] logged,
    word_t[:, ::1] merged,
):
    """Place the members of merged pieces that end at the positions `ends`.

    Those with a cell below `cells` go to `logged`, the others to `merged`. Returns both numbers.
    """
    cdef Py_ssize_t k, plain = 0
    cdef word_t* record
    cdef bint is_plain
    with nogil:
        for k in range(members.shape[0]):
            is_plain = members[k, 0] < cells
            record = &logged[plain, 0] if is_plain else &merged[k - plain, 0]
            record[0], record[1] = members[k, 0], members[k, 1]
            record[2], record[3] = ends[members[k, 2]] - members[k, 3], 0
            plain += is_plain
    return plain, members.shape[0] - plain


def transpose(const uint8_t[:, ::1] columns, uint8_t[::1] strands):
    """Write the bytes that each slot read, last round first, which is their order in the text."""
    cdef Py_ssize_t rounds = columns.shape[0], slots = columns.shape[1], first, number, k
    cdef const uint8_t* source
    cdef uint8_t* target
    with nogil:
        for first in range(0, slots, 64):
            for number in range(rounds):
                source = &columns[number, first]
                target = &strands[(first + 1) * rounds - 1 - number]
                bw_prefetch(source + 64)
                for k in range(min(slots - first, 64)):
                    target[k * rounds] = source[k]


def fragment(
    const word_t[:, ::1] placed,
    const uint8_t[::1] strands,
    int64_t rounds,
    word_t slots,
    int64_t first_slot,
    int shift,
    word_t[:, ::1] fragments,
):
    """Cut placed pieces into fragments that lie within windows of 2**shift bytes of the text.

    `strands` are those from `first_slot` on. `fragments` has room. Returns the number made.
    """
    cdef Py_ssize_t k, made = 0, count = placed.shape[0]
    cdef int64_t position, end, size, most = 3 * sizeof(word_t) - 1
    cdef const uint8_t* source
    cdef const uint8_t* ahead[AHEAD]
    cdef uint8_t* body
    cdef word_t born
    with nogil:
        for k in range(-AHEAD, count):
            if k >= 0:
                end = placed[k, 2]
                position, source = end - placed[k, 1], ahead[k % AHEAD]
                while position < end:
                    size = min(end - position, most, ((position >> shift) + 1 << shift) - position)
                    fragments[made, 0] = position
                    body = <uint8_t*>&fragments[made, 1]
                    body[0] = size
                    memcpy(body + 1, source, 3 * sizeof(word_t) - 1)
                    made, position, source = made + 1, position + size, source + size
            if k + AHEAD < count:
                born = placed[k + AHEAD, 0] // slots
                end = (placed[k + AHEAD, 0] - born * slots - first_slot + 1) * rounds - born
                ahead[(k + AHEAD) % AHEAD] = &strands[end - placed[k + AHEAD, 1]]
                bw_prefetch(ahead[(k + AHEAD) % AHEAD])
    return made


def paste(const word_t[:, ::1] fragments, int64_t origin, uint8_t[::1] window):
    """Copy fragments into the window that starts at position `origin`; return the bytes copied."""
    cdef Py_ssize_t k, count = fragments.shape[0], total = 0
    cdef const uint8_t* body
    with nogil:
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(&window[fragments[k + AHEAD, 0] - origin])
            body = <const uint8_t*>&fragments[k, 1]
            memcpy(&window[fragments[k, 0] - origin], body + 1, body[0])
            total += body[0]
    return total
