# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""From the hits in one chunk to its matches: join them into diagonals, and compare the bytes.

Positions count from the start of the chunk, which lies at `base` in the frame.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from bwzip.filters.lz77.hashes cimport multiplied
from bwzip.filters.lz77.items cimport (
    CHUNK_BITS, Diagonal, Match, Reach, kind_of, position_of, value_of, worth_before,
)
from bwzip.native.simd cimport bw_find_in_line, bw_load_little, bw_trailing_zeros

cdef enum:
    OPEN_BITS = 12  # The diagonals that may still grow are found by a hash of so many bits.
    LONGEST_GAP = 40  # After so many bytes without a match, a diagonal is not followed further.
    WORD = 64  # So many bytes are compared at once, with a bit of a word for each.


def join_hits(
    const uint64_t[::1] hits,
    const Reach[::1] reaches,
    int64_t base,
    int chunk_size,
    Diagonal[::1] diagonals,
):
    """Join sorted hits into as many diagonals as fit, and count those.

    `reaches` has an entry for each kind of anchor.
    """
    cdef int32_t[1 << OPEN_BITS] latest  # By the hash of a distance: its last diagonal.
    cdef int32_t* known
    cdef Diagonal* diagonal
    cdef Reach reach
    cdef int64_t distance, earliest
    cdef int i, low, first, last, high, count = 0
    memset(latest, 0, sizeof(latest))
    with nogil:
        for i in range(hits.shape[0]):
            distance, reach = value_of(hits[i]), reaches[kind_of(hits[i])]
            earliest = max(distance - base, 0)  # The source may not start before the frame.
            last = position_of(hits[i]) + 1
            first = max(last - reach.length, earliest)
            low = max(first - reach.margin, earliest)
            high = min(last + reach.margin, chunk_size)
            known = &latest[multiplied(distance) >> 64 - OPEN_BITS]
            diagonal = &diagonals[known[0]]
            if count and diagonal.distance == distance and first <= diagonal.high:
                diagonal.low, diagonal.first = min(diagonal.low, low), min(diagonal.first, first)
                diagonal.last, diagonal.high = last, max(diagonal.high, high)
            elif count < diagonals.shape[0]:
                diagonals[count] = Diagonal(distance, low, first, last, high)
                known[0] = count
                count += 1
    return count


def keep_promising(Diagonal[::1] diagonals, const int32_t[::1] worth, int slack, int least):
    """Keep and count those whose hits, with `slack` bytes each way, are worth `least`."""
    cdef Diagonal diagonal
    cdef int i, start, end, kept = 0
    with nogil:
        for i in range(diagonals.shape[0]):
            diagonal = diagonals[i]
            start = max(diagonal.first - slack, diagonal.low)
            end = min(diagonal.last + slack, diagonal.high)
            diagonals[kept] = diagonal
            kept += worth_before(&worth[0], end) - worth_before(&worth[0], start) >= least
    return kept


def split_at_chunks(Diagonal[::1] diagonals, int count, int64_t base):
    """Cut each of the first `count` whose source lies in two chunks, and return the new count.

    The second part is dropped if there is no room for it.
    """
    cdef Diagonal* diagonal
    cdef int64_t source
    cdef int i, edge, first, last, total = count
    with nogil:
        for i in range(count):
            diagonal = &diagonals[i]
            source = base + diagonal.low - diagonal.distance
            edge = diagonal.low + (((source >> CHUNK_BITS) + 1 << CHUNK_BITS) - source)
            if edge >= diagonal.high:
                continue
            if total < diagonals.shape[0]:
                first, last = max(diagonal.first, edge), max(diagonal.last, edge)
                diagonals[total] = Diagonal(diagonal.distance, edge, first, last, diagonal.high)
                total += 1
            diagonal.first, diagonal.last = min(diagonal.first, edge), min(diagonal.last, edge)
            diagonal.high = edge
    return total


cdef struct Comparison:
    const uint8_t* chunk
    const uint8_t* source  # source[i] is the byte that lies one distance before chunk[i].
    int shortest  # Of a match.
    Match* matches
    int count
    int room


def compare(
    const uint8_t[::1] chunk,
    const uint8_t[::1] window,
    int64_t window_start,
    const Diagonal[::1] diagonals,
    int shortest,
    Match[::1] matches,
    int count,
):
    """Append to `count` matches those of `shortest` bytes or more on each diagonal, as many as fit.

    `window` holds the sources of all the diagonals. Return the new count.
    """
    cdef Comparison comparison = Comparison(
        &chunk[0], NULL, shortest, &matches[0], count, matches.shape[0]
    )
    cdef int i
    with nogil:
        for i in range(diagonals.shape[0]):
            comparison.source = &window[0] - (window_start + diagonals[i].distance)
            follow(&comparison, &diagonals[i])
    return comparison.count


cdef inline void follow(Comparison* comparison, const Diagonal* diagonal) noexcept nogil:
    """Append the matches of a diagonal, up to the first long gap after its last hit."""
    cdef int at = first_match(comparison, diagonal), stop = diagonal.last + LONGEST_GAP
    cdef int offset, end = 0, resumes = 0
    cdef uint64_t equal, starts
    while at < min(stop, diagonal.high):
        equal = equal_bits(comparison, at, diagonal.high)
        starts = match_starts(equal, comparison.shortest)
        while starts:
            offset = bw_trailing_zeros(starts)
            if at + offset >= stop or comparison.count == comparison.room:
                return
            if ~equal >> offset:  # The match ends within this word.
                end = at + offset + bw_trailing_zeros(~equal >> offset)
                starts &= ~0ULL << end - at
            else:
                end, starts = match_end(comparison, at + WORD, diagonal.high), 0
            comparison.matches[comparison.count] = Match(
                diagonal.distance, at + offset, end, resumes, previous=0, last_other=0, gain=0
            )
            resumes, stop = comparison.count, max(stop, end + LONGEST_GAP)
            comparison.count += 1
        # Words overlap, so that the shortest match lies wholly in one of them.
        at = max(at + WORD - (comparison.shortest - 1), end + 1)


cdef inline int first_match(const Comparison* comparison, const Diagonal* diagonal) noexcept nogil:
    """Go back from the first hit to the first long gap, and return where that ends."""
    cdef int at, start = diagonal.first
    cdef uint64_t starts
    while start > diagonal.low:
        at = max(start - LONGEST_GAP, diagonal.low)
        starts = match_starts(equal_bits(comparison, at, diagonal.high), comparison.shortest)
        starts &= (1ULL << start - at) - 1
        if not starts:
            break
        start = at + bw_trailing_zeros(starts)
    return start


cdef inline int match_end(const Comparison* comparison, int at, int high) noexcept nogil:
    """The first position from `at` on where the bytes differ, or else `high`."""
    cdef uint64_t difference
    while at + 8 <= high:
        difference = bw_load_little(comparison.chunk + at) ^ bw_load_little(comparison.source + at)
        if difference:
            return at + bw_trailing_zeros(difference) // 8
        at += 8
    while at < high and comparison.chunk[at] == comparison.source[at]:
        at += 1
    return at


cdef inline uint64_t equal_bits(const Comparison* comparison, int at, int high) noexcept nogil:
    """A bit for each of the next WORD bytes that lies before `high` and equals its source."""
    cdef const uint8_t* here = comparison.chunk + at
    cdef const uint8_t* there = comparison.source + at
    cdef uint8_t[WORD] differences
    cdef uint64_t bits = 0
    cdef int i
    if high - at < WORD:
        for i in range(high - at):
            bits |= <uint64_t>(here[i] == there[i]) << i
        return bits
    for i in range(<int>WORD):
        differences[i] = here[i] ^ there[i]
    return bw_find_in_line(differences, 0)


cdef inline uint64_t match_starts(uint64_t equal, int shortest) noexcept nogil:
    """The bits that begin `shortest` set bits in a row."""
    cdef int _
    for _ in range(1, shortest):
        equal &= equal >> 1
    return equal
