# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds folded lines in a stretch, takes their breaks out, and puts them back.

A shape is 2 × the width of the lines, plus 1 if their breaks are CR LF. A line's pitch is its width
with its break.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcpy

cdef enum:
    LF = 10
    CR = 13
    SPACE = 32

cdef enum:
    SAMPLED_LINES = 6  # So many lines of one width establish it.
    SAMPLED_COLUMNS = 128
    NARROWEST = 24

# One long line that was folded.
cdef struct Fold:
    int32_t start
    int32_t breaks  # How many were put into it.
    int32_t shape
    int32_t skipped  # The lines between it and the fold before.


cdef inline Py_ssize_t line_end(const uint8_t* data, Py_ssize_t i, Py_ssize_t size) noexcept nogil:
    """The position after the next line feed, or 0."""
    cdef const uint8_t* feed = <const uint8_t*>memchr(data + i, LF, size - i)
    return feed - data + 1 if feed else 0


cdef inline bint continues(
    const uint8_t* data, Py_ssize_t start, Py_ssize_t end, bint crlf
) noexcept nogil:
    """Whether this line ends as the one before it did, and has something before that."""
    return end - start > 1 + crlf and (not crlf or data[end - 2] == CR)


cdef bint has_columns(const uint8_t* line, Py_ssize_t width, Py_ssize_t pitch) noexcept nogil:
    """In a table a byte is more like the one above it than like that one's two neighbours."""
    cdef Py_ssize_t row, i, above = 0, beside = 0, sampled = min(width - 2, SAMPLED_COLUMNS)
    for row in range(1, SAMPLED_LINES):
        for i in range(row * pitch, row * pitch + sampled):
            above += line[i] == line[i - pitch]
            beside += (line[i] == line[i - pitch + 1]) + (line[i] == line[i - pitch + 2])
    # A quarter more than the neighbours' mean, and a sixteenth of all the bytes against chance.
    return 8 * above > 5 * beside + sampled * (SAMPLED_LINES - 1) // 2


def find_folds(const uint8_t[::1] stretch, Fold[::1] folds):
    """Find the long lines that were folded at a fixed width, as many as fit. Count them."""
    cdef const uint8_t* data = &stretch[0]
    cdef Py_ssize_t size = stretch.shape[0], start = 0, end, after, pitch, width, full, breaks
    cdef Py_ssize_t shape = 0, skipped = 0, count = 0
    cdef bint crlf, ragged, folded
    with nogil:
        end = line_end(data, 0, size)
        while end and count < folds.shape[0]:
            # Take the `full` lines of one pitch from `start` to `end`. The next ends at `after`.
            pitch, full = end - start, 1
            crlf = pitch > 1 and data[end - 2] == CR
            width = pitch - 1 - crlf
            after = line_end(data, end, size)
            while after - end == pitch and continues(data, end, after, crlf):
                end, after, full = after, line_end(data, after, size), full + 1
            ragged = 0 < after - end < pitch and continues(data, end, after, crlf)
            breaks = full - 1 + ragged
            if width < NARROWEST or not breaks:
                folded = False
            elif full >= SAMPLED_LINES:
                folded = not has_columns(data + start, width, pitch)
            else:  # Too few to tell, but they are like the last fold, and not words.
                folded = shape == 2 * width + crlf and not memchr(data + start, SPACE, width)
            if folded:
                shape = 2 * width + crlf
                folds[count] = Fold(start, breaks, shape, skipped)
                count, skipped = count + 1, 0
                if ragged:
                    end, after = after, line_end(data, after, size)
            else:
                skipped += full
            start, end = end, after
    return count


def unfold(const uint8_t[::1] stretch, const Fold[::1] folds, uint8_t[::1] text):
    """Copy `stretch` to `text` without the breaks of `folds`, and return the size."""
    cdef Py_ssize_t i, _, width, crlf, cut, position = 0, size = 0
    with nogil:
        for i in range(folds.shape[0]):
            width, crlf = folds[i].shape // 2, folds[i].shape % 2
            cut = folds[i].start + width
            for _ in range(folds[i].breaks):
                memcpy(&text[size], &stretch[position], cut - position)
                size += cut - position
                position = cut + 1 + crlf
                cut = position + width
        memcpy(&text[size], &stretch[position], stretch.shape[0] - position)
    return size + stretch.shape[0] - position


def fold(
    const uint8_t[::1] text,
    const int64_t[::1] skipped,
    const int64_t[::1] shapes,
    uint8_t[::1] stretch,
):
    """Put the breaks back, for shapes from 2 up. Say whether that fills `stretch` exactly."""
    cdef Py_ssize_t i, _, width, crlf, cut = 0, end = 0, position = 0, size = 0
    with nogil:
        for i in range(shapes.shape[0]):
            for _ in range(skipped[i] + 1):
                cut, end = end, line_end(&text[0], end, text.shape[0])
                if not end:
                    with gil:
                        return False
            width, crlf = shapes[i] // 2, shapes[i] % 2
            cut += width
            while cut < end - 1 - crlf:
                if size + cut - position + 1 + crlf > stretch.shape[0]:
                    with gil:
                        return False
                memcpy(&stretch[size], &text[position], cut - position)
                size += cut - position + 1 + crlf
                stretch[size - 1 - crlf] = CR
                stretch[size - 1] = LF
                position, cut = cut, cut + width
    if size + text.shape[0] - position != stretch.shape[0]:
        return False
    memcpy(&stretch[size], &text[position], text.shape[0] - position)
    return True
