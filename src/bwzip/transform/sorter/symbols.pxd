"""What the sorter's kernels agree on."""

from libc.stdint cimport int32_t, uint8_t

# A block has bytes, and a reduced text has names.
ctypedef fused symbol_t:
    uint8_t
    int32_t

cdef enum:
    LMS_MARK = 256  # Added to the byte of the BWT in the row of an LMS suffix.

# Python holds a list of these as an array of int32 with two columns.
cdef struct Substring:
    int32_t position
    int32_t length
