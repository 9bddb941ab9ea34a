# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The byte loops of `abridged.py`, which explains them."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memmove

from bwzip.native.simd cimport bw_prefetch
from bwzip.transform.sorter.symbols cimport LMS_MARK, Substring

cdef enum:
    AHEAD = 48  # Positions between a prefetch and its use.


def abridge(
    const uint8_t[::1] text,
    const int32_t[:, ::1] distinct,
    const int32_t[::1] names,
    uint8_t[::1] out,
    int32_t[::1] ends,
):
    """Copy the text up to its first LMS position, and each distinct substring with the byte before.

    `distinct` is in the order of the text, and `names` has the name of each. `ends[name]` gets the
    last position of the substring's copy. Return the length written. `out` may be the text itself.
    """
    cdef const Substring* substrings = <const Substring*>&distinct[0, 0]
    cdef Py_ssize_t number, start, end = 0, filled = 0
    with nogil:
        for number in range(distinct.shape[0]):
            start = max(substrings[number].position - 1, end) if number else 0
            end = substrings[number].position + substrings[number].length
            memmove(&out[filled], &text[0] + start, end - start)
            filled += end - start
            ends[names[number]] = filled - 1
    return filled


def copy_bytes_before(const uint8_t[::1] text, const int32_t[::1] positions, uint8_t[::1] out):
    """Write the byte before each of the `positions`, none of which is 0."""
    cdef Py_ssize_t k, count = positions.shape[0]
    cdef const uint8_t* data = &text[0]
    cdef const int32_t* places = &positions[0]
    cdef uint8_t* target = &out[0]
    with nogil:
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(data + places[k + AHEAD])
            target[k] = data[places[k] - 1]


def fill_bwt(const int32_t[::1] rows, Py_ssize_t lms_count, uint8_t[::1] bwt):
    """Narrow `rows` into `bwt`, but for the LMS rows take the bytes that `bwt` ends with."""
    cdef Py_ssize_t row, size = rows.shape[0], taken = size - lms_count
    cdef const int32_t* entries = &rows[0]
    cdef uint8_t* target = &bwt[0]
    cdef int32_t entry, is_lms
    with nogil:
        for row in range(size):  # Writing never overtakes reading.
            entry = entries[row]
            is_lms = <unsigned>entry // LMS_MARK
            target[row] = entry ^ (entry ^ target[min(taken, size - 1)]) & -is_lms
            taken += is_lms
