# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Extends substrings by look-up. tables.py describes the tables, and entries.py the pieces.

Each step is a cache miss that depends on the one before. So a thread follows many substrings at
once, as *chains*: a *sweep* takes one step in each, and prefetches what its next step will need.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bwzip.inversion.entries cimport ADDRESS, END, FIELDS, LENGTH, POSITION, START
from bwzip.inversion.links cimport AT_ONCE, Cells, byte_of, prefetch_listing, rank_of, unpack_links
from bwzip.native.simd cimport bw_choose_simd, bw_claim, bw_prefetch

cdef extern from *:
    """
    BW_WHOLE_AVX2 static void bw_grow_avx2(void *);
    BW_WHOLE_AVX2 static int bw_walk_avx2(void *);
    """

cdef bint avx2 = bw_choose_simd()

cpdef enum:
    CHAINS = AT_ONCE
    SECTION_SHIFT = 23  # A link has room for the count of a byte that fills a section.

cpdef enum:  # The counters that the threads share.
    STARTED = 0  # The stretches of rows that have had their start. It has a cache line of its own.
    LOGGED = 8  # The bytes in the log.
    LISTED = 9  # The pieces.
    COUNTERS = 10

cdef enum:
    NO_STARTS = -1  # As a shift.

cdef struct LfTable:
    Cells cells  # The plain table has its links in `words`, and no directory.
    const int64_t* bases
    int64_t size
    int64_t primary


cdef LfTable view_table(table) except *:
    cdef const uint32_t[::1] words = table.words, directory = table.directory
    cdef const int64_t[:, ::1] bases = table.bases
    cdef Cells cells = Cells(&words[0], NULL)
    if directory is not None:
        cells.directory = &directory[0]
    return LfTable(cells, &bases[0, 0], table.size, table.primary)


cdef inline int64_t place_of(LfTable table, int64_t row) noexcept nogil:
    """The BWT leaves out the row of the primary index. That row gets its neighbour's place."""
    return row - (row >= table.primary)


cdef inline int64_t start_in(uint64_t stretch, int shift) noexcept nogil:
    """Row 0 in the first stretch, and scattered rows in the others, which no period avoids."""
    cdef uint64_t hashed = stretch * 0x9E3779B97F4A7C15ULL
    return (stretch << shift) + (hashed >> 1 >> (63 - shift))


cdef inline bint is_stop(LfTable table, int64_t row, int shift) noexcept nogil:
    """Whether a row is the primary index, or the start in its stretch of 2**shift rows."""
    return row == table.primary or (shift != NO_STARTS and row == start_in(row >> shift, shift))


cdef inline bint sweep(
    LfTable table, bint packed, int shift, int64_t* rows, int count, uint8_t* target, int64_t stride
) noexcept nogil:
    """Move `count` rows to their lf. Write the bytes in them to `target`, `stride` apart.

    Say whether any has come to a stop. Here that test is free: the loop waits for memory anyway.
    """
    cdef int64_t[CHAINS] places
    cdef uint32_t[CHAINS] links
    cdef int64_t place, lf
    cdef uint32_t link
    cdef int chain
    cdef bint any_stops = False
    if packed:
        for chain in range(count):
            places[chain] = place_of(table, rows[chain])
        unpack_links(table.cells, places, count, links)
    for chain in range(count):
        place = place_of(table, rows[chain])
        link = links[chain] if packed else table.cells.words[place]
        lf = table.bases[256 * (place >> SECTION_SHIFT) + byte_of(link)] + rank_of(link)
        if packed:
            prefetch_listing(table.cells, place_of(table, lf))
        else:
            bw_prefetch(table.cells.words + place_of(table, lf))
        rows[chain], target[chain * stride] = lf, byte_of(link)
        if is_stop(table, lf, shift):
            any_stops = True
    return any_stops


# One thread's substrings. Chain k has its bytes in line k of `lines`, from `column` up to
# `ends[k]`. All chains write to the same column in a sweep, so no address depends on a load.
cdef struct Growth:
    LfTable table
    int shift  # Each stretch of 2**shift rows has one start.
    int live  # The chains in use are the first ones.
    int64_t[CHAINS] rows
    int64_t[CHAINS] starts
    int64_t[CHAINS] ends
    uint8_t* lines
    int64_t line_size
    int64_t column
    int64_t* counters
    uint8_t* log
    int64_t first_address  # Of `log`.
    int64_t limit
    bint is_past_limit
    uint64_t* pieces


cdef void log_piece(Growth* growth, int chain) noexcept nogil:
    """Make a piece of what a chain has read, if anything, and let it go on with a new one."""
    cdef int64_t length = growth.ends[chain] - growth.column, row = growth.rows[chain], at
    cdef uint64_t* piece
    if length:
        at = bw_claim(growth.counters + LOGGED, length)
        memcpy(growth.log + at, growth.lines + chain * growth.line_size + growth.column, length)
        piece = growth.pieces + FIELDS * bw_claim(growth.counters + LISTED, 1)
        piece[ADDRESS], piece[LENGTH] = growth.first_address + at, length
        piece[START], piece[END] = growth.starts[chain], 0 if row == growth.table.primary else row
        growth.is_past_limit = at + length >= growth.limit
    growth.starts[chain], growth.ends[chain] = row, growth.column


cdef void give_up(Growth* growth, int chain) noexcept nogil:
    """Move the last chain into the place of one that has no more work."""
    growth.live -= 1
    cdef int last = growth.live
    if last != chain:
        growth.rows[chain], growth.starts[chain] = growth.rows[last], growth.starts[last]
        growth.ends[chain] = growth.ends[last]
        memcpy(
            growth.lines + chain * growth.line_size + growth.column,
            growth.lines + last * growth.line_size + growth.column,
            growth.ends[last] - growth.column,
        )


cdef void restart(Growth* growth, int chain) noexcept nogil:
    """Finish a chain's substring, and let it take the next start, if one is left."""
    cdef int64_t row = growth.table.primary
    log_piece(growth, chain)
    while row == growth.table.primary:
        row = start_in(bw_claim(growth.counters + STARTED, 1), growth.shift)
    if row <= growth.table.size:
        growth.rows[chain] = growth.starts[chain] = row
    else:
        give_up(growth, chain)


cdef void cut_all(Growth* growth) noexcept nogil:
    """The lines are full: end every piece where it is."""
    cdef int chain
    for chain in range(growth.live):
        log_piece(growth, chain)
        growth.ends[chain] = growth.line_size
    growth.column = growth.line_size


cdef inline void restart_where_met(Growth* growth) noexcept nogil:
    """Finish the substrings that have reached a start, or the beginning of the text."""
    cdef int chain
    for chain in range(growth.live - 1, -1, -1):
        if is_stop(growth.table, growth.rows[chain], growth.shift):
            restart(growth, chain)


cdef inline void grow_chains(Growth* growth, bint packed) noexcept nogil:
    cdef uint8_t* target
    cdef bint any_stops = True
    cdef int shift = growth.shift & 63  # Tells the compiler that there are starts.
    while growth.live and not growth.is_past_limit:
        if any_stops:
            restart_where_met(growth)
        growth.column -= 1
        target = growth.lines + growth.column
        any_stops = sweep(
            growth.table, packed, shift, growth.rows, growth.live, target, growth.line_size
        )
        if not growth.column:
            cut_all(growth)


cdef void grow_avx2 "bw_grow_avx2"(void* growth) noexcept nogil:
    if (<Growth*>growth).table.cells.directory:
        grow_chains(<Growth*>growth, True)
    else:
        grow_chains(<Growth*>growth, False)


cdef class Grower:
    """One thread's chains. Each takes the next start, and grows until it reaches another.

    `lines` has a line for each chain. `counters` starts as zeros, and all growers share it.
    """

    cdef object arrays  # Kept alive for the pointers.
    cdef Growth growth

    def __init__(self, table, int shift, uint8_t[:, ::1] lines, int64_t[::1] counters):
        cdef Growth* growth = &self.growth
        self.arrays = table, lines, counters
        growth.table, growth.shift, growth.counters = view_table(table), shift, &counters[0]
        growth.lines, growth.line_size = &lines[0, 0], lines.shape[1]
        growth.live, growth.column = CHAINS, growth.line_size
        for chain in range(CHAINS):  # As if it had just ended, so that it takes a start.
            growth.rows[chain], growth.ends[chain] = growth.table.primary, growth.column

    def grow(self, uint8_t[::1] log, int64_t first_address, int64_t limit, uint64_t[:, ::1] pieces):
        """Add pieces until one ends past `limit` in the log. Say whether any are left to grow.

        Beyond `limit`, the log has room for what `lines` holds.
        """
        cdef Growth* growth = &self.growth
        growth.log, growth.first_address, growth.pieces = &log[0], first_address, &pieces[0, 0]
        growth.limit, growth.is_past_limit = limit, False
        with nogil:
            if avx2:
                grow_avx2(growth)
            else:
                grow_chains(growth, growth.table.cells.directory != NULL)
        return growth.live > 0


def paste_pieces(
    const uint8_t[::1] log,
    int64_t first_address,
    const int64_t[:, ::1] placed,
    int64_t origin,
    uint8_t[::1] window,
):
    """Copy placed pieces, which touch the window at position `origin`, from the log into it."""
    cdef Py_ssize_t k, count = placed.shape[0]
    cdef int64_t start, end, skipped, source
    with nogil:
        for k in range(count):
            if k + 2 < count:
                bw_prefetch(&log[placed[k + 2, ADDRESS] - first_address])
            end = placed[k, POSITION] - origin
            start = end - placed[k, LENGTH]
            skipped, end = max(-start, 0), min(end, window.shape[0])
            start, source = start + skipped, placed[k, ADDRESS] - first_address + skipped
            memcpy(&window[start], &log[source], end - start)


# Substrings of one length that lie side by side in `text`. Substring k goes from row
# `samples[k + 1]` to row `samples[k]`.
cdef struct Walk:
    LfTable table
    const int64_t* samples
    int64_t count
    int64_t length
    uint8_t* text


cdef inline bint includes(const int64_t* rows, int count, int64_t row) noexcept nogil:
    cdef int chain
    for chain in range(count):
        if rows[chain] == row:
            return True
    return False


cdef inline bint walk_chains(const Walk* walk, bint packed) noexcept nogil:
    cdef LfTable table = walk.table
    cdef int64_t[CHAINS] rows
    cdef uint8_t[CHAINS][64] lines  # In the text, the chains' bytes could all share a cache set.
    cdef int64_t first = 0, left, part, column, length = walk.length
    cdef int chain, live
    cdef bint any_stops
    cdef uint8_t* target
    while first < walk.count:
        live = min(<int64_t>CHAINS, walk.count - first)
        memcpy(rows, walk.samples + first + 1, live * sizeof(int64_t))
        left, any_stops = length, True
        while left:
            part = min(left, <int64_t>sizeof(lines[0]))
            for column in range(part - 1, -1, -1):
                if any_stops and includes(rows, live, table.primary):
                    return False
                target = &lines[0][column]
                any_stops = sweep(table, packed, NO_STARTS, rows, live, target, sizeof(lines[0]))
            left -= part
            for chain in range(live):
                memcpy(walk.text + (first + chain) * length + left, lines[chain], part)
        for chain in range(live):
            if rows[chain] != walk.samples[first + chain]:
                return False
        first += live
    return True


cdef int walk_avx2 "bw_walk_avx2"(void* walk) noexcept nogil:
    if (<Walk*>walk).table.cells.directory:
        return walk_chains(<Walk*>walk, True)
    return walk_chains(<Walk*>walk, False)


def walk_between(table, const int64_t[::1] samples, uint8_t[::1] text):
    """Write the text between two or more rows, whose positions are evenly spaced and rise.

    Say whether each row leads to the one before it in just that many steps, and not through the
    primary index. The rows are at most the size of the table.
    """
    cdef int64_t count = samples.shape[0] - 1
    cdef Walk walk = Walk(view_table(table), &samples[0], count, text.shape[0] // count, &text[0])
    cdef bint fits
    with nogil:
        fits = walk_avx2(&walk) if avx2 else walk_chains(&walk, walk.table.cells.directory != NULL)
    return fits
