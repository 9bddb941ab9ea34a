# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Keeps the substrings from overlapping, by the marks. See entries.py for the fields.

`marks` has a bit for each row of one chunk, from row `origin` on.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from bwzip.inversion.entries cimport ADDRESS, BORN, END, FIELDS, LENGTH, ROW, SLOT, START, word_t
from bwzip.native.simd cimport bw_choose_simd, bw_popcount, bw_prefetch, bw_trailing_zeros

bw_choose_simd()

cdef enum:
    AHEAD = 256  # Words of marks between a prefetch and its use.

cdef int64_t NEVER = <int64_t>1 << 62  # A row after all others.


def choose_starts(const uint64_t[::1] marks, int64_t origin, int64_t unmarked, word_t[::1] rows):
    """Spread `rows` evenly over the `unmarked` rows of the chunk, which are no fewer.

    The paper takes the first unmarked rows. In periodic text those lie next to substrings, and the
    rounds would double.
    """
    cdef int64_t k, count = rows.shape[0], wanted, passed = 0, passed_after_word
    cdef const uint64_t* word = &marks[0]
    cdef uint64_t clear = ~word[0]  # The unmarked rows of `word` that have not been passed.
    with nogil:
        for k in range(count):
            wanted = (2 * k + 1) * unmarked // (2 * count)
            passed_after_word = passed + bw_popcount(clear)
            while passed_after_word <= wanted:
                word += 1
                bw_prefetch(word + AHEAD)
                passed, clear = passed_after_word, ~word[0]
                passed_after_word += bw_popcount(clear)
            while passed < wanted:
                passed, clear = passed + 1, clear & (clear - 1)
            rows[k] = origin + 64 * (word - &marks[0]) + bw_trailing_zeros(clear)


def claim_rows(
    uint64_t[::1] marks,
    int64_t origin,
    current_round,
    const word_t[:, ::1] arrivals,
    const word_t[::1] starts,
    const word_t[::1] slots,
    word_t[:, ::1] growing,
    word_t[:, ::1] pieces,
    word_t[::1] freed,
):
    """Mark the rows of the headers that arrive in a chunk, and of new ones at `starts`.

    `arrivals` are sorted by row, `starts` are sorted unmarked rows, and `slots` are for those.
    Headers that get their row go to `growing`, still sorted. One that finds it marked has met
    another substring, and goes to `pieces`. Slots that are now idle go to `freed`. Returns the
    numbers written to these three.
    """
    cdef int64_t now = current_round.number, primary = current_round.primary
    cdef int64_t slot_count = current_round.slots
    cdef int64_t started = 0, claimed = 0, ended = 0, idle = 0, row, next_start, offset
    cdef const word_t* arrival = &arrivals[0, 0]
    cdef const word_t* arrivals_end = arrival + FIELDS * arrivals.shape[0]
    cdef const word_t* header
    cdef word_t[FIELDS] fresh
    cdef word_t* target = &growing[0, 0]
    cdef uint64_t* words = &marks[0]
    cdef uint64_t bit
    with nogil:
        next_start = <int64_t>starts[0] if starts.shape[0] else NEVER
        while arrival < arrivals_end or next_start != NEVER:
            row = <int64_t>arrival[ROW] if arrival < arrivals_end else NEVER
            if row < next_start:
                header, arrival = arrival, arrival + FIELDS
            else:
                fresh[ROW], fresh[START] = next_start, next_start
                fresh[SLOT], fresh[BORN] = slots[started], now
                started += 1
                next_start = <int64_t>starts[started] if started < starts.shape[0] else NEVER
                if row == <int64_t>fresh[ROW]:  # The older substring gets the row.
                    freed[idle], idle = fresh[SLOT], idle + 1
                    continue
                header, row = fresh, fresh[ROW]
            offset = row - origin
            bit = <uint64_t>1 << (offset & 63)
            if words[offset >> 6] & bit:
                pieces[ended, ADDRESS] = <int64_t>header[BORN] * slot_count + header[SLOT]
                pieces[ended, LENGTH] = now - header[BORN]
                pieces[ended, START] = header[START]
                pieces[ended, END] = 0 if row == primary else row
                freed[idle], idle, ended = header[SLOT], idle + 1, ended + 1
            else:
                words[offset >> 6] |= bit
                bw_prefetch(words + (offset >> 6) + AHEAD // 4)
                memcpy(target + FIELDS * claimed, header, sizeof(fresh))
                claimed += 1
    return claimed, ended, idle
