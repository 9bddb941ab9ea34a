# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Arrays of numbers as fields of given widths, of up to 56 bits."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from bwzip.coding.searchable.bits cimport BitReader, BitWriter, put, take


def pack(const int64_t[::1] values, const uint8_t[::1] widths, uint8_t[::1] out):
    """`out` has room for the fields and eight more bytes."""
    cdef BitWriter writer = BitWriter(&out[0], 0, 0)
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            put(&writer, values[i], widths[i])


def unpack(bytes part, uint64_t position, const uint8_t[::1] widths, int64_t[::1] values):
    """Read from bit `position` of a part with its check, and return the position after."""
    cdef BitReader reader = BitReader(part, len(part) - 8, position)
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        values[i] = take(&reader, widths[i])
    return reader.position
