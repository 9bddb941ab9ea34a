# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The two scans of induced sorting, in windows and without branches on the data.

An entry of `order` is a position, with the sign bit set if the suffix before it is of type S. So
the forward scan induces from the positive entries, the backward scan from the negative ones, and
neither reads the text to find out. An empty row holds 0, as does that of position 0, which induces
nothing.

A first loop lists the rows of a window that induce. A second loop can then prefetch exactly what
it needs. Should it write into its own window, as it does in a run, the list is out of date from
that row on: the window ends there, and the next one is shorter.
"""

from libc.stdint cimport INT32_MAX, INT32_MIN, int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from bwzip.native.simd cimport bw_pack_flags, bw_prefetch
from bwzip.transform.sorter.symbols cimport LMS_MARK, symbol_t

# Each scan is compiled for its own direction only if all that it calls is inlined.
cdef extern from *:
    """
    #undef CYTHON_INLINE
    #define CYTHON_INLINE inline __attribute__((always_inline))
    """

# What the scans leave in each row.
cpdef enum Leave:
    POSITIONS  # The suffix array.
    LMS_POSITIONS  # The same, with 0 for each position that is not LMS.
    SYMBOLS_BEFORE  # The BWT, with 0 for position 0. A byte in an LMS row has LMS_MARK added.

cdef enum:
    WINDOW = 4096  # Rows. In a shorter one, more of the time passes before the prefetches pay.
    LEAST_WINDOW = 16
    SINGLY = 64  # Rows that are taken one by one after a window that was cut shorter than that.
    AHEAD = 24  # Suffixes between the stages of prefetching: the text, the bucket, the row.
    LINE = 16  # Entries in a cache line.
    FORWARD = 1
    BACKWARD = -1

cdef struct Scan:
    int32_t* order
    int32_t* edges  # For each bucket, where the rows that this scan has filled end.
    int direction
    Leave leave
    Py_ssize_t first_row  # Of position 0, once it has been written.

# The rows of a window that induce, in the order of the scan, and the positions that they induce.
cdef struct Window:
    Py_ssize_t count
    int32_t[WINDOW] rows
    int32_t[WINDOW + 3 * AHEAD] positions  # Zeros follow, for the prefetches that read ahead.

cdef uint16_t[256][8] SET_BITS  # For each byte, the places of its set bits.
cdef uint8_t[256] SET_COUNTS


cdef void tabulate_set_bits() noexcept:
    cdef int byte, place
    for byte in range(256):
        for place in range(8):
            if byte >> place & 1:
                SET_BITS[byte][SET_COUNTS[byte]] = place
                SET_COUNTS[byte] += 1


tabulate_set_bits()


cdef inline Py_ssize_t list_flags(
    uint8_t* flags, Py_ssize_t length, uint16_t* places
) noexcept nogil:
    """List the places of the flags that are 1, and count them. Both arrays have 8 items spare."""
    cdef Py_ssize_t first, count = 0, bits
    cdef uint64_t[2] eight  # Eight places, so that two additions move them all.
    memset(flags + length, 0, 8)
    for first in range(0, length, 8):
        bits = bw_pack_flags(flags + first)
        memcpy(eight, SET_BITS[bits], sizeof(eight))
        eight[0] += first * 0x0001000100010001ULL
        eight[1] += first * 0x0001000100010001ULL
        memcpy(places + count, eight, sizeof(eight))
        count += SET_COUNTS[bits]
    return count


cdef inline bint induces(int32_t entry, int direction) noexcept nogil:
    return entry > 0 if direction == FORWARD else entry < 0


cdef inline void open_window(
    const int32_t* order, Py_ssize_t lowest, Py_ssize_t length, int direction, Window* window
) noexcept nogil:
    cdef uint8_t[WINDOW + 8] flags
    cdef uint16_t[WINDOW + 8] places
    cdef Py_ssize_t k, row, count
    for k in range(length):
        flags[k] = induces(order[lowest + k], direction)
    count = list_flags(flags, length, places)
    for k in range(count):
        row = lowest + places[k if direction == FORWARD else count - 1 - k]
        window.rows[k], window.positions[k] = row, (order[row] & INT32_MAX) - 1
    window.count = count
    memset(window.positions + count, 0, 3 * AHEAD * sizeof(int32_t))


cdef inline void prefetch_pair(const symbol_t* text, Py_ssize_t position) noexcept nogil:
    bw_prefetch(text + position)
    if symbol_t is not uint8_t:  # One time in 16, the name before lies in another line.
        bw_prefetch(text + position - 1)


cdef inline int32_t entry_for(
    int32_t position, symbol_t before, symbol_t symbol, int direction, Leave leave
) noexcept nogil:
    """What a scan writes for a suffix that begins with `symbol`, and has `before` before it."""
    cdef int32_t if_s = before - symbol - (direction == BACKWARD) >> 31  # All ones, or 0.
    cdef int32_t if_l = position
    if direction == BACKWARD and leave == SYMBOLS_BEFORE:  # LMS, so no scan will come back to it.
        if_l = before + (LMS_MARK if symbol_t is uint8_t else 0)
    return if_l ^ (if_l ^ (position | INT32_MIN)) & if_s


cdef inline Py_ssize_t induce_one(
    Scan* scan, const symbol_t* text, Py_ssize_t source, int32_t position, symbol_t symbol
) noexcept nogil:
    """Write the suffix that row `source` induces, which begins with `symbol`. Return its row."""
    cdef Py_ssize_t row = scan.edges[symbol] - (scan.direction == BACKWARD)
    cdef int32_t entry = 0
    if position:
        entry = entry_for(position, text[position - 1], symbol, scan.direction, scan.leave)
    else:
        scan.first_row = row
    scan.edges[symbol] = row + (scan.direction == FORWARD)
    scan.order[row] = entry
    if scan.leave == SYMBOLS_BEFORE:
        scan.order[source] = symbol
    elif scan.leave == LMS_POSITIONS:
        scan.order[source] = 0
    elif scan.direction == BACKWARD:
        scan.order[source] = position + 1
    return row


cdef inline Py_ssize_t induce_window(
    Scan* scan, const symbol_t* text, Py_ssize_t first, Py_ssize_t length
) noexcept nogil:
    """Induce from up to `length` rows, and return how many of them are done."""
    cdef Window window
    cdef const int32_t* positions = window.positions
    cdef Py_ssize_t k, row, direction = scan.direction, stop = first + direction * length
    cdef symbol_t symbol, next_symbol
    open_window(scan.order, min(first, stop + 1), length, direction, &window)
    for k in range(min(window.count, 3 * AHEAD)):
        prefetch_pair(text, positions[k])
    next_symbol = text[positions[0]]
    for k in range(window.count):
        if window.rows[k] >= stop if direction == FORWARD else window.rows[k] <= stop:
            break
        prefetch_pair(text, positions[k + 3 * AHEAD])
        if symbol_t is not uint8_t:  # The buckets of bytes are few, and stay in the cache.
            bw_prefetch(scan.edges + text[positions[k + 2 * AHEAD]])
            bw_prefetch(scan.order + scan.edges[text[positions[k + AHEAD]]])
        symbol, next_symbol = next_symbol, text[positions[k + 1]]  # Or it would wait for stores.
        row = induce_one(scan, text, window.rows[k], positions[k], symbol)
        if symbol_t is uint8_t:
            bw_prefetch(scan.order + row + direction * LINE)
        stop = min(stop, row) if direction == FORWARD else max(stop, row)
    return direction * (stop - first)


cdef inline Py_ssize_t induce_singly(
    Scan* scan, const symbol_t* text, Py_ssize_t first, Py_ssize_t length
) noexcept nogil:
    """The textbook's loop, for where each row is written only just before it is read."""
    cdef Py_ssize_t k, row
    cdef int32_t position
    for k in range(length):
        row = first + scan.direction * k
        if induces(scan.order[row], scan.direction):
            position = (scan.order[row] & INT32_MAX) - 1
            induce_one(scan, text, row, position, text[position])
    return length


cdef inline Py_ssize_t run(Scan scan, const symbol_t* text, Py_ssize_t size) noexcept nogil:
    """Induce the suffixes of one type. Return the row of position 0 if it is among them, or 0."""
    cdef Py_ssize_t left = size, length = LEAST_WINDOW, first, done
    while left:
        first = size - left if scan.direction == FORWARD else left - 1
        if length < LEAST_WINDOW:
            done = induce_singly(&scan, text, first, min(SINGLY, left))
        else:
            done = induce_window(&scan, text, first, min(length, left))
        left, length = left - done, min(2 * done, WINDOW)
    return scan.first_row


cdef inline Py_ssize_t scan_both_ways(
    const symbol_t[::1] text,
    const int32_t[::1] starts,
    int32_t[::1] edges,
    int32_t[::1] order,
    Leave leave,
) noexcept nogil:
    cdef Py_ssize_t size = order.shape[0], last = text.shape[0] - 1, first_row
    memcpy(&edges[0], &starts[0], edges.shape[0] * sizeof(int32_t))
    # The empty suffix, which would be the first row, induces the last position.
    order[edges[text[last]]] = entry_for(last, text[last - 1], text[last], FORWARD, leave)
    edges[text[last]] += 1
    first_row = run(Scan(&order[0], &edges[0], FORWARD, leave, 0), &text[0], size)
    memcpy(&edges[0], &starts[1], edges.shape[0] * sizeof(int32_t))
    return first_row + run(Scan(&order[0], &edges[0], BACKWARD, leave, 0), &text[0], size)


def induce(
    const symbol_t[::1] text,
    const int32_t[::1] starts,
    int32_t[::1] edges,
    int32_t[::1] order,
    Leave leave,
):
    """From the LMS positions at the ends of their buckets, sort all. Return the row of position 0.

    The text has two symbols or more, and may be abridged. `starts` has the first row of each
    symbol's bucket, and then the number of rows. `edges` is working space, one entry shorter.
    """
    cdef Py_ssize_t first_row
    with nogil:
        if leave == SYMBOLS_BEFORE:  # The usual case, which the compiler should see as a constant.
            first_row = scan_both_ways(text, starts, edges, order, SYMBOLS_BEFORE)
        else:
            first_row = scan_both_ways(text, starts, edges, order, leave)
    return first_row
