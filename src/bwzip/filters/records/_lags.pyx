# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds where bytes resemble those a fixed distance before them. That distance is a lag."""

from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memchr, memcmp

from bwzip.filters.trial.points cimport next_point

cdef enum:
    PROBE = 256  # Bytes that are compared at once.
    UNLIKE = 15  # The most that a pair of bytes can count.
    STEP = 2 * PROBE  # Between the probes by which a span grows.
    SHORT_LAGS = 16  # The widths of plain arrays of numbers.
    LONG_LAGS = 512  # A starting point tries all lags up to this one.
    NARROWEST_LINE = 8
    WIDEST_LINE = 4096
    UNRELATED = 100  # Even in smooth data, bytes that lie so far apart have little in common.
    GIVE_UP = 48 * PROBE * UNLIKE  # A span stops growing when its score has fallen by this.

cdef enum:
    TAB = 9
    LINE_FEED = 10
    SPACE = 32
    TILDE = 126

PROBE_SIZE = PROBE


cdef struct Span:
    Py_ssize_t start
    Py_ssize_t end


cdef inline int unlikeness(const uint8_t *probe, Py_ssize_t lag) noexcept nogil:
    """Sum how far the bytes of a probe are from those `lag` before. Compilers vectorise this."""
    cdef const uint8_t *earlier = probe - lag
    cdef uint8_t up, down
    cdef uint16_t total = 0
    cdef Py_ssize_t index
    for index in range(PROBE):
        up = probe[index] - earlier[index]
        down = -up
        up = up if up < down else down
        up = up if up < <uint8_t>UNLIKE else <uint8_t>UNLIKE
        total += up
    return total


def add_unlikeness(const uint8_t[::1] data, Py_ssize_t position, int64_t[::1] by_lag):
    """Add the unlikeness of the probe at `position` for each lag. All of them lie within `data`."""
    cdef Py_ssize_t lag
    with nogil:
        for lag in range(1, by_lag.shape[0]):
            by_lag[lag] += unlikeness(&data[position], lag)


cdef inline Py_ssize_t unrelated_lag(Py_ssize_t lag) noexcept nogil:
    """A lag to compare with: it meets another byte of another record."""
    return (UNRELATED + lag - 1) // lag * lag + 1


cdef inline int lead(int at_lag, int elsewhere) noexcept nogil:
    """Above 0 if a lag stands out. It must for doubles, of which one byte in eight is alike."""
    return 15 * elsewhere - 16 * at_lag


cdef Py_ssize_t grow(
    const uint8_t *data, Py_ssize_t point, Py_ssize_t step, Py_ssize_t probes, Py_ssize_t lag
) noexcept nogil:
    """Of `probes` probes from `point` on, return how many make the best case for `lag`."""
    cdef Py_ssize_t index, best_count = 0, other = unrelated_lag(lag)
    cdef int64_t score = 0, best = 0
    cdef const uint8_t *probe
    for index in range(probes):
        probe = data + point + index * step
        score += lead(unlikeness(probe, lag), unlikeness(probe, other))
        if score > best:
            best, best_count = score, index + 1
        elif score < best - GIVE_UP:
            break
    return best_count


cdef Span span_around(const uint8_t *data, Span room, Py_ssize_t point, int lag) noexcept nogil:
    """Grow a span both ways. It takes in the edges of `room` where no probe fits."""
    cdef Py_ssize_t before = max(point - room.start - unrelated_lag(lag), 0) // STEP
    cdef Py_ssize_t after = (room.end - point) // STEP
    cdef Py_ssize_t back = grow(data, point - STEP, -STEP, before, lag)
    cdef Py_ssize_t forth = grow(data, point, STEP, after, lag)
    return Span(
        room.start if back == before else point - back * STEP,
        room.end if forth == after else point + forth * STEP,
    )


cdef bint is_text(const uint8_t *probe) noexcept nogil:
    """Zeros are let pass, for the sake of UTF-16."""
    cdef int index, controls = 0, printable = 0, beyond_ascii = 0
    for index in range(PROBE):
        controls += 0 < probe[index] < TAB
        printable += SPACE <= probe[index] <= TILDE
        beyond_ascii += probe[index] > TILDE
    return not controls and beyond_ascii < PROBE // 4 and printable > 3 * PROBE // 8


cdef bint is_padded(const uint8_t *data, Py_ssize_t at, Py_ssize_t end) noexcept nogil:
    """Text with many spaces and no line feed may be records, as in dBase and FITS."""
    cdef int index, spaces = 0
    for index in range(PROBE):
        spaces += data[at + index] == SPACE
    return spaces > PROBE // 4 and not next_line_feed(data, at, end)


cdef Py_ssize_t next_line_feed(const uint8_t *data, Py_ssize_t at, Py_ssize_t end) noexcept nogil:
    """Return its position, or 0 if none is near."""
    cdef const void *found = memchr(data + at, LINE_FEED, min(end - at, <Py_ssize_t>WIDEST_LINE))
    return <const uint8_t *>found - data if found else 0


cdef Span lines_at(const uint8_t *data, Span room, Py_ssize_t point) noexcept nogil:
    """Return the lines around `point` that are as long as the one there."""
    cdef Py_ssize_t start = next_line_feed(data, point, room.end)
    cdef Py_ssize_t end = next_line_feed(data, start + 1, room.end) if start else 0
    cdef Py_ssize_t width = end - start
    if width < NARROWEST_LINE:
        return Span(point, point)
    while start - width >= room.start and data[start - width] == LINE_FEED:
        start -= width
    while end + width < room.end and data[end + width] == LINE_FEED:
        end += width
    return Span(start + 1, end + 1)


cdef Span records_at(const uint8_t *data, Span room, Py_ssize_t point) noexcept nogil:
    """Try the best short lag and the best of all, and return the longer span. It may be empty."""
    cdef int lag, cost, total = 0, best_lag = 1, least = PROBE * UNLIKE, short_lag = 1, short = 0
    cdef Span best = Span(point, point), other
    for lag in range(1, LONG_LAGS + 1):
        cost = unlikeness(data + point, lag)
        total += cost
        if cost < least:
            best_lag, least = lag, cost
        if lag == SHORT_LAGS:
            short_lag, short = best_lag, least
    if lead(short, total // LONG_LAGS) > 0:
        best = span_around(data, room, point, short_lag)
    if lead(least, total // LONG_LAGS) > 0 and best_lag != short_lag and best.end < room.end:
        other = span_around(data, room, point, best_lag)
        if other.end - other.start > best.end - best.start:
            best = other
    return best


def find_periodic(
    const uint8_t[::1] data, Py_ssize_t spacing, Py_ssize_t shortest, int64_t[:, ::1] found
):
    """Grow spans from points `spacing` apart, and return how many have `shortest` bytes or more.

    Each becomes a row (start, end) of `found`, which has one for every `shortest` bytes.
    """
    cdef Span span, room = Span(0, data.shape[0])
    cdef Py_ssize_t count = 0, point = shortest // 2
    with nogil:
        while point >= LONG_LAGS + 1 and point + PROBE <= room.end:
            if is_text(&data[point]) and not is_padded(&data[0], point, room.end):
                span = lines_at(&data[0], room, point)
            else:
                span = records_at(&data[0], room, point)
            if span.end - span.start < shortest:
                point = next_point(point, spacing, room.end - shortest // 2)
                continue
            found[count, 0], found[count, 1] = span.start, span.end
            count += 1
            room.start = span.end
            point = span.end + shortest // 2
    return count


def find_bytes(const uint8_t[::1] data, const uint8_t[::1] wanted):
    """As `bytes.find`, for two bytes or more. Most probes are passed over by a vectorised test."""
    cdef Py_ssize_t start = 0, index, count, places = data.shape[0] - wanted.shape[0] + 1
    cdef Py_ssize_t found = -1
    cdef uint8_t first = wanted[0], second = wanted[1], hit
    cdef const uint8_t *probe
    with nogil:
        while start < places and found < 0:
            probe, count, hit = &data[start], min(places - start, <Py_ssize_t>PROBE), 0
            for index in range(count):
                hit |= (probe[index] == first) & (probe[index + 1] == second)
            for index in range(count if hit else 0):
                if probe[index] == first and not memcmp(probe + index, &wanted[0], wanted.shape[0]):
                    found = start + index
                    break
            start += PROBE
    return found
