# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finding the LMS positions of a text, placing them in their buckets, and naming by comparison.

`order` always has an entry for each symbol of the text, which has two or more. `starts` has the
first row of each symbol's bucket, and then the number of rows.
"""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcmp, memset

from bwzip.native.simd cimport (
    bw_choose_simd, bw_pack_flags, bw_popcount, bw_prefetch, bw_trailing_zeros,
)
from bwzip.transform.sorter.symbols cimport Substring, symbol_t

bw_choose_simd()

cdef enum:
    GROUP = 64  # Positions whose types are found together, as the bits of a word.
    AHEAD = 32  # Entries between a prefetch and its use.


cdef inline uint64_t packed(const uint8_t* flags) noexcept nogil:
    """GROUP bytes that are 0 or 1, as bits."""
    cdef uint64_t bits = 0
    cdef int k
    for k in range(0, GROUP, 8):
        bits |= bw_pack_flags(flags + k) << k
    return bits


cdef inline uint64_t find_lms(
    const symbol_t* text, Py_ssize_t size, Py_ssize_t base, uint64_t* is_s
) noexcept nogil:
    """Return a word whose bit k is set if position base + k + 1 is LMS.

    Groups go from right to left. `is_s` has the type of base + GROUP, and gets that of `base`.
    """
    cdef uint8_t[GROUP] less, same
    cdef Py_ssize_t k
    if base + GROUP < size:
        for k in range(GROUP):
            less[k] = text[base + k] < text[base + k + 1]
            same[k] = text[base + k] == text[base + k + 1]
    else:
        for k in range(GROUP):
            less[k] = base + k + 1 < size and text[base + k] < text[base + k + 1]
            same[k] = base + k + 1 < size and text[base + k] == text[base + k + 1]
    # A position is S if its symbol is less than the next, or the same as the next, which is S.
    # Each step hands the type down a run of equal symbols, twice as far as the step before.
    cdef uint64_t after = is_s[0] << GROUP - 1, in_run = packed(same)
    cdef uint64_t s_types = packed(less) | in_run & after
    for k in range(6):
        s_types |= in_run & s_types >> (1 << k)
        in_run &= in_run >> (1 << k)
    is_s[0] = s_types & 1
    return (s_types >> 1 | after) & ~s_types


cdef inline Py_ssize_t write_positions(uint64_t lms, Py_ssize_t base, int32_t* out) noexcept nogil:
    """Write out a word of `find_lms`, and return the number of positions."""
    cdef Py_ssize_t count = 0
    while lms:
        out[count] = base + 1 + bw_trailing_zeros(lms)
        lms &= lms - 1
        count += 1
    return count


def list_lms(const symbol_t[::1] text, int32_t[::1] order):
    """Write the LMS positions to the end of `order`, rising, and return their number."""
    cdef Py_ssize_t size = text.shape[0], group, first = size
    cdef uint64_t is_s = 0, lms
    with nogil:
        for group in range((size - 1) // GROUP, -1, -1):
            lms = find_lms(&text[0], size, group * GROUP, &is_s)
            first -= bw_popcount(lms)
            write_positions(lms, group * GROUP, &order[0] + first)
    return size - first


def list_substrings(Py_ssize_t size, Py_ssize_t count, int32_t[::1] order):
    """From the `count` positions that `list_lms` wrote, list the substrings at the front."""
    cdef const int32_t* positions = &order[size - count]
    cdef Substring* substrings = <Substring*>&order[0]
    cdef Py_ssize_t k
    cdef int32_t position = positions[0], end
    with nogil:
        for k in range(count):  # Writing never overtakes reading, since 2 * count < size.
            end = positions[k + 1] if k + 1 < count else size - 1
            substrings[k], position = Substring(position, end + 1 - position), end


def find_buckets(const int32_t[::1] text, int32_t[::1] starts):
    """Fill `starts`, which has one entry more than there are symbols."""
    cdef Py_ssize_t k, size = text.shape[0]
    cdef const int32_t* symbols = &text[0]
    cdef int32_t* counts = &starts[1]
    with nogil:
        memset(&starts[0], 0, starts.shape[0] * sizeof(int32_t))
        for k in range(size):
            if k + AHEAD < size:
                bw_prefetch(counts + symbols[k + AHEAD])
            counts[symbols[k]] += 1
        for k in range(1, starts.shape[0] - 1):
            counts[k] += counts[k - 1]


def place_unsorted(const int32_t[::1] text, int32_t[::1] ends, int32_t[::1] order):
    """Empty `order`, and put each LMS position at the end of its bucket. Changes `ends`."""
    cdef Py_ssize_t size = text.shape[0], group, k, count
    cdef int32_t[GROUP] positions
    cdef int32_t* end
    cdef uint64_t is_s = 0
    with nogil:
        memset(&order[0], 0, size * sizeof(int32_t))
        for group in range((size - 1) // GROUP, -1, -1):
            count = write_positions(
                find_lms(&text[0], size, group * GROUP, &is_s), group * GROUP, positions
            )
            for k in range(count):
                end = &ends[text[positions[k]]]
                end[0] -= 1
                order[end[0]] = positions[k]


def count_at(const symbol_t[::1] text, const int32_t[::1] positions, int32_t[::1] counts):
    """Count how often each symbol is at one of the `positions`."""
    cdef Py_ssize_t k, count = positions.shape[0]
    cdef const symbol_t* symbols = &text[0]
    cdef const int32_t* places = &positions[0]
    cdef int32_t* counters = &counts[0]
    cdef symbol_t symbol, next_symbol
    with nogil:
        memset(counters, 0, counts.shape[0] * sizeof(int32_t))
        next_symbol = symbols[places[0]] if count else 0
        for k in range(count):
            if symbol_t is not uint8_t and k + AHEAD < count:
                bw_prefetch(counters + symbols[places[k + AHEAD]])
            symbol, next_symbol = next_symbol, symbols[places[min(k + 1, count - 1)]]
            counters[symbol] += 1


def place_sorted(
    Py_ssize_t count, const int32_t[::1] lms_counts, const int32_t[::1] starts, int32_t[::1] order
):
    """Move the `count` sorted entries with which `order` begins to the ends of their buckets.

    `lms_counts` says how many each bucket gets. All other rows are emptied.
    """
    cdef int32_t* rows = &order[0]
    cdef Py_ssize_t row, symbol, last
    cdef int32_t entry
    with nogil:
        memset(rows + count, 0, (order.shape[0] - count) * sizeof(int32_t))
        for symbol in range(lms_counts.shape[0] - 1, -1, -1):
            last = starts[symbol + 1] - 1
            for row in range(last, last - lms_counts[symbol], -1):
                count -= 1
                entry, rows[count] = rows[count], 0
                rows[row] = entry


cdef inline void note_lengths(const int32_t* text, Py_ssize_t size, int32_t* notes) noexcept nogil:
    """Note each LMS substring's length at half its position. The last, which is unique, gets 1."""
    cdef Py_ssize_t group, base, k, count, following = 0
    cdef int32_t[GROUP] positions
    cdef uint64_t is_s = 0
    for group in range((size - 1) // GROUP, -1, -1):
        base = group * GROUP
        count = write_positions(find_lms(text, size, base, &is_s), base, positions)
        for k in range(count - 1, -1, -1):
            notes[positions[k] >> 1] = max(following - positions[k], 0) + 1
            following = positions[k]


def name_sorted(const int32_t[::1] text, int32_t[::1] order):
    """Write the reduced text to the end of `order`, and return its number of names.

    `order` has the LMS positions in the order of their substrings, and zeros between them.
    """
    cdef Py_ssize_t size = text.shape[0], count = 0, k, first = size
    cdef int32_t* rows = &order[0]
    cdef const int32_t* symbols = &text[0]
    cdef int32_t* notes  # LMS positions are two or more apart, so each has its own at half of it.
    cdef int32_t position, length, previous = 0, previous_length = 0, names = 0, note
    with nogil:
        for k in range(size):
            position = rows[k]
            rows[count] = position
            count += position != 0
        notes = rows + count
        memset(notes, 0, size // 2 * sizeof(int32_t))
        note_lengths(symbols, size, notes)
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(notes + (rows[k + AHEAD] >> 1))
                bw_prefetch(symbols + rows[k + AHEAD])
            position = rows[k]
            length = notes[position >> 1]
            if length != previous_length or memcmp(
                symbols + position, symbols + previous, length * sizeof(int32_t)
            ):
                names += 1
            notes[position >> 1] = names  # Counted from 1, since 0 is no note.
            previous, previous_length = position, length
        for k in range(size // 2 - 1, -1, -1):
            note = notes[k]
            rows[first - 1] = note - 1
            first -= note != 0
    return names


def invert(const int32_t[::1] text, int32_t[::1] order):
    """Write the suffix array of a text in which each symbol occurs once."""
    cdef Py_ssize_t position
    with nogil:
        for position in range(text.shape[0]):
            order[text[position]] = position
