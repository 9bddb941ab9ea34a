# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops of list ranking. See ranking.py, and entries.py for the fields."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from bwzip.inversion.entries cimport (
    ADDRESS, END, LENGTH, OFFSET, PARENT, POSITION, START, UNUSED, word_t,
)
from bwzip.native.simd cimport bw_prefetch

cdef enum:
    AHEAD = 16  # Entries between a prefetch and its use.


def count_starts(const word_t[:, ::1] pieces, int shift, int64_t[::1] counts):
    """Add each piece to the count of the strip of 2**shift rows in which it starts."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(pieces.shape[0]):
            counts[pieces[k, START] >> shift] += 1


def lowest_windows(
    const word_t[:, ::1] pieces,
    int shift,
    const uint32_t[::1] window_of_strip,
    uint32_t none,
    uint32_t[::1] windows,
):
    """Write the lower of the windows in which each piece starts and ends. Row 0 is in `none`."""
    cdef Py_ssize_t k
    cdef uint64_t start, end
    with nogil:
        for k in range(pieces.shape[0]):
            start, end = pieces[k, START], pieces[k, END]
            windows[k] = min(
                window_of_strip[start >> shift] if start else none,
                window_of_strip[end >> shift] if end else none,
            )


cdef inline uint64_t home_of(uint64_t row, uint64_t size) noexcept nogil:
    """Where the search for a row begins in a hash table of `size`, by Fibonacci hashing."""
    return (row * 0x9E3779B97F4A7C15ULL >> 32) * size >> 32


def contract(
    const word_t[:, ::1] pieces,
    uint64_t low,
    uint64_t high,
    uint64_t first_address,
    uint32_t[::1] table,
    word_t[:, ::1] members,
    word_t[:, ::1] merged,
):
    """Merge the pieces that meet in rows `low` to `high` - 1. All that touch them are given.

    Merged piece j gets address `first_address` + j. Each piece in it becomes a member with PARENT
    j, and with the bytes to its right as OFFSET. Pieces on a cycle within the rows are dropped.
    `table` is zeros, more than there are pieces that start in the rows; it gets their numbers,
    counted from 1. Returns the numbers written to `members` and `merged`.
    """
    cdef Py_ssize_t k, piece, count = pieces.shape[0], listed = 0, made = 0
    cdef uint64_t at, size = table.shape[0], rows = high - low, length, end = 0
    with nogil:
        for k in range(count):
            if pieces[k, START] - low < rows:
                at = home_of(pieces[k, START], size)
                while table[at]:
                    at = at + 1 if at + 1 < size else 0
                table[at] = k + 1
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(&table[home_of(pieces[k + AHEAD, END], size)])
                piece = table[home_of(pieces[k + AHEAD // 2, END], size)]
                bw_prefetch(&pieces[piece - (piece > 0), 0])
            if pieces[k, START] - low < rows:
                continue
            # This piece comes from outside. Follow the list from it until it leaves the rows.
            piece, length = k, 0
            while piece >= 0 and listed < count:
                members[listed, ADDRESS] = pieces[piece, ADDRESS]
                members[listed, LENGTH] = pieces[piece, LENGTH]
                members[listed, PARENT], members[listed, OFFSET] = made, length
                listed, length, end = listed + 1, length + pieces[piece, LENGTH], pieces[piece, END]
                if end - low >= rows:
                    break
                at = home_of(end, size)
                while table[at] and pieces[table[at] - 1, START] != end:
                    at = at + 1 if at + 1 < size else 0
                piece = <Py_ssize_t>table[at] - 1
            merged[made, ADDRESS], merged[made, LENGTH] = first_address + made, length
            merged[made, START], merged[made, END] = pieces[k, START], end
            made += 1
    return listed, made


def expand(
    const word_t[:, ::1] members,
    const word_t[::1] positions,
    uint64_t log_size,
    word_t[:, ::1] logged,
    word_t[:, ::1] merged,
):
    """Place the members of merged pieces, which end at `positions`.

    Those with an address in the log go to `logged`, the others to `merged`. Returns both numbers.
    """
    cdef Py_ssize_t k, in_log = 0
    cdef word_t* placed
    cdef word_t position
    cdef bint is_logged
    with nogil:
        for k in range(members.shape[0]):
            is_logged = members[k, ADDRESS] < log_size
            position = positions[members[k, PARENT]] - members[k, OFFSET]
            placed = &logged[in_log, 0] if is_logged else &merged[k - in_log, 0]
            placed[ADDRESS], placed[LENGTH] = members[k, ADDRESS], members[k, LENGTH]
            placed[POSITION], placed[UNUSED] = position, 0
            in_log += is_logged
    return in_log, members.shape[0] - in_log
