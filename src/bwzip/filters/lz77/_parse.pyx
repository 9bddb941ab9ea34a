# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Chooses among the matches of one chunk, by dynamic programming.

A parse is a series of matches in order of position. Where two overlap, the later one loses its
front. The gain of a parse is what the BWT would have spent on the bytes that it covers, less the
cost of its triples. The cost of a triple depends on the match before it, so for each match m

    gain(m) = max, over the matches p that end before m does, of
              gain(p) + worth of the bytes that m adds after p - cost of m's triple after p

where gain(m) belongs to the best parse that ends with m. Match 0 is empty and has a gain of 0: it
starts every parse. Matches are taken in the order of their ends, so each gain(p) is known in time.

Trying every p would take quadratic time. A match that ends later than another and gains no more is
rarely the better start, so only the leaders are tried: the matches that gained more than all before
them. Their ends and their gains both rise, so of those that end before m starts, only the last
matters. That leaves three kinds of p:

1. the match before m on its diagonal, leader or not, since a triple at the same distance is cheap;
2. the leaders that overlap m, or the last MOST_OVERLAPS of them;
3. the last leader that does not overlap m.

This is weighted interval scheduling, with a cost for each step.
"""

from libc.stdint cimport INT32_MIN, int32_t, int64_t, uint64_t
from libc.stdlib cimport llabs

from bwzip.filters.lz77.items cimport BIT, NEAR, Match, Repeat, worth_before
from bwzip.native.simd cimport bw_leading_zeros

cdef enum:
    MOST_OVERLAPS = 24  # Bounds the time for each match where many overlap, as in periodic data.

# What triples cost in the lists of real parses. A number costs about its logarithm, beside these.
cdef enum:
    NEW_TRIPLE = 8 * BIT  # For any triple at another distance than the one before it,
    RESUMED_TRIPLE = 3 * BIT  # and for any at the same.
    MOST_FOR_LITERALS = 5 * BIT  # Before a new distance, long runs of literals are common.
    MOST_FOR_PAUSE = 2 * BIT  # Before a resumed one they are rare, and cost up to this much more.
    NEAR_CHANGE = BIT  # For a distance that is written as a small change of the last.

cdef struct Parser:
    Match* matches
    int32_t* leaders  # Indexes of matches. Their ends and their gains both rise.
    int leader_count
    const int32_t* worth
    int new_cost  # The least that a match costs at another distance than the match before it,
    int resumed_cost  # and at the same.


def choose(
    Match[::1] matches,
    const int64_t[::1] by_end,
    int32_t[::1] leaders,
    const int32_t[::1] worth,
    int new_penalty,
    int resumed_penalty,
):
    """Find the parse that gains most, and return the index of its last match.

    `by_end` has the indexes of the matches in the order of their ends, so it begins with the empty
    match 0. `leaders` has room for as many. `worth` has what the BWT would spend on the bytes
    before each interval of prices. The penalties are what a repeat costs beyond its triple,
    by spoiling contexts. Worth, costs and gains are all in 64ths of a bit: see BIT.
    """
    cdef Parser parser = Parser(
        matches=&matches[0],
        leaders=&leaders[0],
        leader_count=1,
        worth=&worth[0],
        new_cost=NEW_TRIPLE + new_penalty,
        resumed_cost=RESUMED_TRIPLE + resumed_penalty,
    )
    cdef Py_ssize_t i
    with nogil:
        leaders[0] = 0
        for i in range(1, by_end.shape[0]):
            find_best_previous(&parser, &matches[by_end[i]])
            update_leaders(&parser, by_end[i])
    return leaders[parser.leader_count - 1]


cdef inline Match* leader(const Parser* parser, int place) noexcept nogil:
    return &parser.matches[parser.leaders[place]]


cdef inline void find_best_previous(const Parser* parser, Match* match) noexcept nogil:
    """Try the three kinds of match that may come before this one."""
    match.gain = INT32_MIN
    if match.resumes:
        try_previous(parser, match, match.resumes)

    cdef int place = parser.leader_count - 1
    if leader(parser, place).end == match.end:  # It would leave nothing of this match.
        place -= 1
    cdef int lowest = max(place - MOST_OVERLAPS, 0)
    while place > lowest and leader(parser, place).end > match.start:
        try_previous(parser, match, parser.leaders[place])
        place -= 1

    if leader(parser, place).end > match.start:
        place = last_leader_ending_by(parser, match.start, place)
    try_previous(parser, match, parser.leaders[place])


cdef int last_leader_ending_by(const Parser* parser, int position, int high) noexcept nogil:
    """Bisect the places below `high`, whose leader ends after `position`."""
    cdef int middle, low = 0
    while high - low > 1:
        middle = (low + high) // 2
        if leader(parser, middle).end <= position:
            low = middle
        else:
            high = middle
    return low


cdef inline void update_leaders(Parser* parser, int index) noexcept nogil:
    """Make a match the last leader if it gains more. It replaces a leader with the same end."""
    cdef Match* match = &parser.matches[index]
    cdef Match* best = leader(parser, parser.leader_count - 1)
    if match.gain > best.gain:
        parser.leader_count += best.end < match.end
        parser.leaders[parser.leader_count - 1] = index


cdef inline void try_previous(const Parser* parser, Match* match, int index) noexcept nogil:
    """Let `match` follow the match at `index`, if that gains more than the best way so far."""
    cdef const Match* previous = &parser.matches[index]
    cdef bint resumed = match.distance == previous.distance
    cdef int start = max(match.start, previous.end)
    cdef int worth = worth_before(parser.worth, match.end) - worth_before(parser.worth, start)
    cdef int gain = previous.gain + worth - (parser.resumed_cost if resumed else parser.new_cost)
    if gain <= match.gain:  # The other costs can only make it worse.
        return
    gain -= literals_cost(start - previous.end, resumed) + length_cost(match.end - start)
    if not resumed:
        gain -= distance_cost(parser, match.distance, previous)
    if gain > match.gain:
        match.gain, match.previous = gain, index
        match.last_other = previous.last_other if resumed else index


cdef inline int literals_cost(int literals, bint resumed) noexcept nogil:
    cdef int bits = log2(literals + 1)
    if resumed:
        return bits + min(bits // 2, MOST_FOR_PAUSE)
    return min(bits, MOST_FOR_LITERALS)


cdef inline int length_cost(int length) noexcept nogil:
    return log2(length)


cdef inline int distance_cost(
    const Parser* parser, int64_t distance, const Match* previous
) noexcept nogil:
    """A distance is written as a recent one, as a small change of the last, or else in full."""
    cdef int64_t change = llabs(distance - previous.distance)
    if distance == parser.matches[previous.last_other].distance:
        return 0
    if change > NEAR:
        return log2(distance)
    cdef int bits = log2(change)
    return NEAR_CHANGE + bits + bits // 2  # Larger changes are rarer, so their bits cost more.


cdef inline int log2(uint64_t value) noexcept nogil:
    """In units of BIT, on straight lines between the powers of two. `value` is not zero."""
    cdef int whole = 63 - bw_leading_zeros(value)
    return whole * BIT + <int>(value * BIT >> whole) - BIT


def count_chosen(const Match[::1] matches, int last):
    """Count the matches of the parse that ends with the one at index `last`."""
    cdef Py_ssize_t count = 0
    with nogil:
        while last:
            last, count = matches[last].previous, count + 1
    return count


def list_chosen(const Match[::1] matches, int last, int64_t base, Repeat[::1] repeats):
    """Fill `repeats` with those matches, in order, for a chunk at `base` in the frame."""
    cdef const Match* match = &matches[last]
    cdef const Match* previous
    cdef Py_ssize_t i
    with nogil:
        for i in reversed(range(repeats.shape[0])):
            previous = &matches[match.previous]
            repeats[i] = Repeat(
                base + max(match.start, previous.end), base + match.end, match.distance
            )
            match = previous
