# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""From the hits in one chunk to its repeats: chain them, compare the bytes, choose the best.

Positions count from the chunk's start. Costs are in 64ths of a bit. `worth[c]` is what the BWT
would spend on the first c cells of 16 bytes, and has two entries more than there are whole cells.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memset

from bwzip.native.simd cimport bw_leading_zeros, bw_load_little, bw_trailing_zeros

cdef enum:
    BIT = 64
    CELL_BITS = 4
    CHUNK_BITS = 20
    OPEN_CHAINS = 4096
    PATIENCE = 40  # Bytes without a match after which a repeat is not resumed.
    RIVALS = 24  # How many overlapping matches one match may cut into.
    NEAR = 64  # As in _side.pyx.

# Hits at one distance, from `first` to `last`. The bytes from `low` to `high` may be compared.
cdef struct Chain:
    int64_t distance
    int32_t low, first, last, high

# Equal bytes. `before` is the match before it in its chain, `link` the one before it in the best
# parse that ends with it, `other` the last in that parse at another distance; 0 stands for none.
cdef struct Match:
    int64_t distance
    int32_t start, end, before, link, other, gain

CHAIN_WORDS = sizeof(Chain) // 8
MATCH_WORDS = sizeof(Match) // 8


cdef inline int log2(uint64_t value) noexcept nogil:
    """Interpolated between the powers of two. `value` is not zero."""
    cdef int zeros = bw_leading_zeros(value)
    return (62 - zeros) * BIT + <int>(value << zeros >> 57)


cdef inline int worth_to(const int32_t* worth, int position) noexcept nogil:
    cdef const int32_t* cell = worth + (position >> CELL_BITS)
    return cell[0] + ((cell[1] - cell[0]) * (position & 15) >> CELL_BITS)


def chain(
    const uint64_t[::1] hits,
    const int32_t[:, ::1] kinds,
    int64_t base,
    int size,
    int64_t[:, ::1] chains,
):
    """Join sorted hits at the same distance into as many chains as fit, and count those.

    `kinds[kind]` is the length of a seed, and how far beyond it the bytes may be compared.
    """
    cdef int32_t[OPEN_CHAINS] latest
    cdef Chain* out = <Chain*>&chains[0, 0]
    cdef Chain* chain
    cdef int32_t* slot
    cdef int64_t distance
    cdef int i, end, kind, first, low, high, count = 0
    memset(latest, 0, sizeof(latest))
    with nogil:
        for i in range(hits.shape[0]):
            end, kind = (hits[i] >> 44) + 1, hits[i] >> 42 & 3
            distance = hits[i] & (1ULL << 42) - 1
            first = max(end - kinds[kind, 0], 0, distance - base)
            low = max(first - kinds[kind, 1], 0, distance - base)
            high = min(end + kinds[kind, 1], size)
            slot = &latest[distance * 0x9E3779B97F4A7C15ULL >> 52]
            chain = &out[slot[0]]
            if count and chain.distance == distance and first <= chain.high:
                chain.low, chain.first = min(chain.low, low), min(chain.first, first)
                chain.last, chain.high = end, max(chain.high, high)
            elif count < chains.shape[0]:
                out[count] = Chain(distance, low, first, end, high)
                slot[0] = count
                count += 1
    return count


def sift(int64_t[:, ::1] chains, int count, const int32_t[::1] worth, int slack, int least):
    """Keep the chains that are worth `least` with `slack` bytes at each end. Count them."""
    cdef Chain* out = <Chain*>&chains[0, 0]
    cdef int i, start, end, kept = 0
    with nogil:
        for i in range(count):
            start = max(out[i].first - slack, out[i].low)
            end = min(out[i].last + slack, out[i].high)
            out[kept] = out[i]
            kept += worth_to(&worth[0], end) - worth_to(&worth[0], start) >= least
    return kept


def split(int64_t[:, ::1] chains, int count, int64_t base):
    """Cut each chain whose source lies in two chunks, and return the new count.

    The second part is dropped if there is no room for it.
    """
    cdef Chain* out = <Chain*>&chains[0, 0]
    cdef Chain* chain
    cdef int i, edge, total = count
    with nogil:
        for i in range(count):
            chain = &out[i]
            edge = chain.low + (1 << CHUNK_BITS)
            edge -= (base + chain.low - chain.distance) & (1 << CHUNK_BITS) - 1
            if edge >= chain.high:
                continue
            if total < chains.shape[0]:
                out[total] = Chain(
                    chain.distance, edge, max(chain.first, edge), max(chain.last, edge), chain.high
                )
                total += 1
            chain.first, chain.last = min(chain.first, edge), min(chain.last, edge)
            chain.high = edge
    return total


cdef inline int equal_until(const uint8_t* a, const uint8_t* b, int i, int high) noexcept nogil:
    cdef uint64_t difference
    while i + 8 <= high:
        difference = bw_load_little(a + i) ^ bw_load_little(b + i)
        if difference:
            return i + (bw_trailing_zeros(difference) >> 3)
        i += 8
    while i < high and a[i] == b[i]:
        i += 1
    return i


cdef inline uint64_t equal_bits(const uint8_t* a, const uint8_t* b, int size) noexcept nogil:
    """A bit for each of the first 64 of `size` bytes that is the same in both."""
    cdef uint64_t word, bits = 0, low = 0x7F7F7F7F7F7F7F7F
    cdef int i
    if size < 64:
        for i in range(size):
            bits |= <uint64_t>(a[i] == b[i]) << i
        return bits
    for i in range(0, 64, 8):
        word = bw_load_little(a + i) ^ bw_load_little(b + i)
        word = ~((word & low) + low | word | low)  # The top bit of each byte that was zero.
        bits |= word * 0x0002040810204081ULL >> 56 << i
    return bits


cdef inline uint64_t starts_of(uint64_t equal, int shortest) noexcept nogil:
    """The bits that begin `shortest` set bits in a row."""
    cdef int _
    for _ in range(1, shortest):
        equal &= equal >> 1
    return equal


cdef struct Scan:
    const uint8_t* chunk
    const uint8_t* source  # The chunk as it was one distance earlier.
    int shortest
    Match* matches
    int count, room


cdef inline int earliest(Scan* scan, const Chain* chain) noexcept nogil:
    """Go back from the chain's first hit until PATIENCE bytes have passed without a match."""
    cdef int at, start = chain.first
    cdef uint64_t starts
    while start > chain.low:
        at = max(start - PATIENCE, chain.low)
        starts = equal_bits(scan.chunk + at, scan.source + at, chain.high - at)
        starts = starts_of(starts, scan.shortest) & (1ULL << start - at) - 1
        if not starts:
            break
        start = at + bw_trailing_zeros(starts)
    return start


cdef inline void follow(Scan* scan, const Chain* chain) noexcept nogil:
    """Append a chain's matches, until PATIENCE bytes after its last hit have passed without one."""
    cdef int at = earliest(scan, chain), stop = chain.last + PATIENCE, start, end = 0, before = 0
    cdef uint64_t equal, starts
    while at < min(stop, chain.high):
        equal = equal_bits(scan.chunk + at, scan.source + at, chain.high - at)
        starts = starts_of(equal, scan.shortest)
        while starts:
            start = bw_trailing_zeros(starts)
            if at + start >= stop or scan.count == scan.room:
                return
            if ~equal >> start:
                end = at + start + bw_trailing_zeros(~equal >> start)
                starts &= ~0ULL << end - at
            else:
                end, starts = equal_until(scan.chunk, scan.source, at + 64, chain.high), 0
            scan.matches[scan.count] = Match(chain.distance, at + start, end, before, 0, 0, 0)
            before, stop = scan.count, max(stop, end + PATIENCE)
            scan.count += 1
        at = max(at + 65 - scan.shortest, end + 1)


def compare(
    const uint8_t[::1] chunk,
    const uint8_t[::1] window,
    int64_t offset,
    const int64_t[:, ::1] chains,
    int shortest,
    int64_t[:, ::1] matches,
    int count,
):
    """Append the matches of `shortest` bytes or more along each chain, as many as fit.

    `window` starts at `offset` from the chunk and holds all the sources. Return the new count.
    """
    cdef Scan scan = Scan(&chunk[0], NULL, shortest, <Match*>&matches[0, 0], count, len(matches))
    cdef const Chain* chain
    cdef int i
    with nogil:
        for i in range(chains.shape[0]):
            chain = <const Chain*>&chains[i, 0]
            scan.source = &window[0] - (offset + chain.distance)
            follow(&scan, chain)
    return scan.count


cdef struct Prices:
    const int32_t* worth
    int new, resumed  # What a repeat costs beyond its triple, by spoiling the contexts around it.


cdef inline void consider(Match* matches, Match* match, int link, Prices* prices) noexcept nogil:
    """Let `match` follow match number `link`, if that gains more than the best so far."""
    cdef Match* previous = &matches[link]
    cdef int start = max(match.start, previous.end)
    # The costs follow what the lists of _side.pyx take for real parses: first the fixed ones.
    cdef int gain = worth_to(prices.worth, match.end) - worth_to(prices.worth, start)
    cdef int64_t change = llabs(match.distance - previous.distance)
    gain += previous.gain - (prices.new + 8 * BIT if change else prices.resumed + 3 * BIT)
    if gain <= match.gain:
        return
    cdef int gap = log2(start - previous.end + 1)
    gain -= log2(match.end - start)
    if not change:
        gain -= gap + min(gap, 4 * BIT) // 2
    else:
        gain -= min(gap, 5 * BIT)
        if match.distance != matches[previous.other].distance:
            gain -= BIT + 3 * log2(change) // 2 if change <= NEAR else log2(match.distance)
    if gain > match.gain:
        match.gain, match.link, match.other = gain, link, link if change else previous.other


def choose(
    int64_t[:, ::1] matches, int64_t[::1] order, const int32_t[::1] worth, int new, int resumed
):
    """Find the parse that gains most. Return its gain and its last match.

    Match 0 is all zeros, and `order` lists the matches by their ends. As it is used up, its front
    becomes the list of the matches that improved on all before them.
    """
    cdef Match* all = <Match*>&matches[0, 0]
    cdef Match* match
    cdef Prices prices = Prices(&worth[0], new, resumed)
    cdef int i, rival, lowest, top = 0
    with nogil:
        for i in range(1, order.shape[0]):
            match = &all[order[i]]
            match.gain = -(1 << 30)
            if match.before:
                consider(all, match, match.before, &prices)
            rival = top - (all[order[top]].end == match.end)
            lowest = max(rival - RIVALS, 0)
            while rival > lowest and all[order[rival]].end > match.start:
                consider(all, match, order[rival], &prices)
                rival -= 1
            if all[order[rival]].end > match.start:
                rival = last_ending_by(all, &order[0], rival, match.start)
            consider(all, match, order[rival], &prices)
            if match.gain > all[order[top]].gain:
                top += all[order[top]].end < match.end
                order[top] = order[i]
    return all[order[top]].gain, order[top]


cdef int last_ending_by(Match* matches, int64_t* order, int high, int position) noexcept nogil:
    cdef int middle, low = 0
    while high - low > 1:
        middle = (low + high) // 2
        if matches[order[middle]].end <= position:
            low = middle
        else:
            high = middle
    return low


def trace(const int64_t[:, ::1] matches, int last, int64_t base, int64_t[:, ::1] repeats):
    """Write the parse to the end of `repeats`, as (start, end, distance) in the frame.

    Return its first row.
    """
    cdef const Match* all = <const Match*>&matches[0, 0]
    cdef Py_ssize_t row = repeats.shape[0]
    with nogil:
        while last:
            row -= 1
            repeats[row, 0] = base + max(all[last].start, all[all[last].link].end)
            repeats[row, 1], repeats[row, 2] = base + all[last].end, all[last].distance
            last = all[last].link
    return row
