# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The byte loop of step 4, the merge. `gaps.Gaps` describes `low` and `wrapped`."""

from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

cdef enum:
    WRAP = 1 << 16  # The gap that a counter holds as 0.
    WIDEST = 8  # Bytes in an item.
    SHORT = 32  # A gap of up to this many bytes is copied without a call.

# How far the merge has come. Python holds it as three int64.
cdef struct Progress:
    int64_t gap  # The next to begin, after the new item before it.
    int64_t due  # Bytes of old items that the gap before it has still to write.
    int64_t wrap  # The next entry of `wrapped`.

# The rest of the arrays of one call. Sizes are in bytes.
cdef struct Streams:
    const uint8_t* old
    const uint8_t* old_end
    const uint8_t* new
    const uint8_t* new_end
    uint8_t* out
    uint8_t* out_end


cdef inline int64_t merge_short_gaps(
    Streams* streams, const uint16_t* low, int64_t gap, int64_t end, Py_ssize_t width
) noexcept nogil:
    """Write a new item and the gap after it, with copies of a fixed size. Return the next gap.

    This stops at `end`, at a long gap, and where such a copy would leave an array.
    """
    cdef Streams at = streams[0]
    cdef Py_ssize_t size, next_size = low[gap] * width
    end = min(end - 1, gap + (at.new_end - at.new - WIDEST) // width)
    while gap < end:
        size, next_size = next_size, low[gap + 1] * width  # Now, or it would wait for the stores.
        if size > SHORT or at.old_end - at.old < SHORT or at.out_end - at.out < SHORT + WIDEST:
            break
        memcpy(at.out, at.new, WIDEST)
        memcpy(at.out + width, at.old, SHORT)
        at.new, at.old, at.out, gap = at.new + width, at.old + size, at.out + width + size, gap + 1
    streams[0] = at
    return gap


def interleave(
    const uint16_t[::1] low,
    const int64_t[::1] wrapped,
    int64_t[::1] state,
    const uint8_t[::1] old,
    const uint8_t[::1] new,
    uint8_t[::1] out,
    Py_ssize_t width,
):
    """Write gap 0 of the old items, new item 0, gap 1, and so on, until one of the arrays ends.

    Items have `width` <= 8 bytes. The last entry of `wrapped` is a sentinel, the number len(low).
    `state` is a `Progress`, and begins as zeros. Return the bytes taken from `old` and from `new`.
    """
    cdef Progress* progress = <Progress*>&state[0]
    cdef Streams at = Streams(
        &old[0], &old[0] + old.shape[0], &new[0], &new[0] + new.shape[0],
        &out[0], &out[0] + out.shape[0],
    )
    cdef int64_t gap = progress.gap, due = progress.due, wrap = progress.wrap, size
    with nogil:
        while True:
            size = min(due, at.old_end - at.old, at.out_end - at.out)
            if size:
                memcpy(at.out, at.old, size)
            at.old, at.out, due = at.old + size, at.out + size, due - size
            if due or gap == low.shape[0]:
                break
            if gap:
                gap = merge_short_gaps(&at, &low[0], gap, wrapped[wrap], width)
                if min(at.new_end - at.new, at.out_end - at.out) < width:
                    break
                memcpy(at.out, at.new, width)
                at.new, at.out = at.new + width, at.out + width
            due = low[gap] * width
            while wrapped[wrap] == gap:
                due, wrap = due + WRAP * width, wrap + 1
            gap += 1
    progress[0] = Progress(gap, due, wrap)
    return at.old - &old[0], at.new - &new[0]
