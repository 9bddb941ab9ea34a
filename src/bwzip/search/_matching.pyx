# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds all occurrences of a pattern in a stream, by the method of Knuth, Morris and Pratt."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr


def find_borders(const uint8_t[::1] pattern, int64_t[::1] borders):
    """For each length, find the longest proper prefix of so many bytes that also ends them."""
    cdef int64_t at, matched = 0
    with nogil:
        borders[0] = borders[1] = 0
        for at in range(1, pattern.shape[0]):
            while matched and pattern[matched] != pattern[at]:
                matched = borders[matched]
            matched += pattern[matched] == pattern[at]
            borders[at + 1] = matched


def find_ends(
    const uint8_t[::1] text,
    const uint8_t[::1] pattern,
    const int64_t[::1] borders,
    int64_t matched,
    int64_t[::1] ends,
):
    """List where occurrences end in `text`, before which `matched` bytes of the pattern came.

    `ends` is as long as `text`. Return their number, and `matched` for the next text.
    """
    cdef int64_t at = 0, count = 0, size = text.shape[0]
    cdef const uint8_t* found
    with nogil:
        while at < size:
            if not matched:
                found = <const uint8_t*>memchr(&text[at], pattern[0], size - at)
                if not found:
                    break
                at = found - &text[0]
            while matched and pattern[matched] != text[at]:
                matched = borders[matched]
            matched += pattern[matched] == text[at]
            at += 1
            if matched == pattern.shape[0]:
                ends[count] = at
                count, matched = count + 1, borders[matched]
    return count, matched
