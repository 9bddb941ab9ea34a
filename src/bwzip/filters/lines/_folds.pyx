# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds folded lines in a stretch, takes their breaks out, and puts them back."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcpy

cdef enum:
    SAMPLED_LINES = 6  # So many lines of one width establish it.
    NARROWEST = 24


cdef inline Py_ssize_t line_end(const uint8_t* data, Py_ssize_t i, Py_ssize_t size) noexcept nogil:
    """The position after the next line feed, or 0."""
    cdef const uint8_t* feed = <const uint8_t*>memchr(data + i, 10, size - i)
    return feed - data + 1 if feed else 0


cdef bint has_columns(const uint8_t* line, Py_ssize_t width, Py_ssize_t pitch) noexcept nogil:
    """In a table a byte is more like the one above it than like that one's neighbours."""
    cdef Py_ssize_t row, i, above = 0, beside = 0, sampled = min(width - 2, 128)
    for row in range(1, SAMPLED_LINES):
        for i in range(row * pitch, row * pitch + sampled):
            above += line[i] == line[i - pitch]
            beside += (line[i] == line[i - pitch + 1]) + (line[i] == line[i - pitch + 2])
    return 8 * above > 5 * beside + sampled * (SAMPLED_LINES - 1) // 2


def find_folds(const uint8_t[::1] chunk, int64_t[:, ::1] folds):
    """Find the long lines that were folded at a fixed width, as many as fit. Count them.

    Each is (start, breaks, shape, skipped): shape is 2 × width, plus 1 if the breaks are CR LF,
    and `skipped` counts the lines since the last.
    """
    cdef const uint8_t* data = &chunk[0]
    cdef Py_ssize_t size = chunk.shape[0], start = 0, end, after, pitch, width, full, breaks
    cdef Py_ssize_t shape = 0, skipped = 0, count = 0
    cdef bint crlf, ragged, folded
    with nogil:
        end = line_end(data, 0, size)
        while end and count < folds.shape[0]:
            pitch, full = end - start, 1
            crlf = pitch > 1 and data[end - 2] == 13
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
            else:
                folded = shape == 2 * width + crlf and not memchr(data + start, 32, width)
            if folded:
                shape = 2 * width + crlf
                folds[count, 0], folds[count, 1] = start, breaks
                folds[count, 2], folds[count, 3] = shape, skipped
                count, skipped = count + 1, 0
                if ragged:
                    end, after = after, line_end(data, after, size)
            else:
                skipped += full
            start, end = end, after
    return count


cdef inline bint continues(
    const uint8_t* data, Py_ssize_t start, Py_ssize_t end, bint crlf
) noexcept nogil:
    """Whether this line ends as the one before it did, and has something before that."""
    return end - start > 1 + crlf and (not crlf or data[end - 2] == 13)


def unfold(const uint8_t[::1] chunk, const int64_t[:, ::1] folds, uint8_t[::1] text):
    """Copy `chunk` to `text` without the breaks of `folds`, and return the size."""
    cdef Py_ssize_t i, _, width, cut, position = 0, size = 0
    with nogil:
        for i in range(folds.shape[0]):
            width = folds[i, 2] // 2
            cut = folds[i, 0] + width
            for _ in range(folds[i, 1]):
                memcpy(&text[size], &chunk[position], cut - position)
                size += cut - position
                position = cut + 1 + folds[i, 2] % 2
                cut = position + width
        memcpy(&text[size], &chunk[position], chunk.shape[0] - position)
    return size + chunk.shape[0] - position


def fold(
    const uint8_t[::1] text,
    const int64_t[::1] skipped,
    const int64_t[::1] shapes,
    uint8_t[::1] chunk,
):
    """Put the breaks back, for shapes from 2 up. Say whether that fills `chunk` exactly."""
    cdef Py_ssize_t i, _, width, crlf, line = 0, end = 0, position = 0, size = 0
    with nogil:
        for i in range(shapes.shape[0]):
            for _ in range(skipped[i] + 1):
                line, end = end, line_end(&text[0], end, text.shape[0])
                if not end:
                    with gil:
                        return False
            width, crlf = shapes[i] // 2, shapes[i] % 2
            line += width
            while line < end - 1 - crlf:
                if size + line - position + 1 + crlf > chunk.shape[0]:
                    with gil:
                        return False
                memcpy(&chunk[size], &text[position], line - position)
                size += line - position + 1 + crlf
                chunk[size - 1 - crlf] = 13
                chunk[size - 1] = 10
                position, line = line, line + width
    if size + text.shape[0] - position != chunk.shape[0]:
        return False
    memcpy(&chunk[size], &text[position], text.shape[0] - position)
    return True
