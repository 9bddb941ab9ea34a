"""The fields of the entries, which entries.py describes."""

from libc.stdint cimport uint32_t, uint64_t

ctypedef fused word_t:
    uint32_t
    uint64_t

cdef enum:
    FIELDS = 4

    ROW = 0  # A header.
    SLOT = 1
    START = 2
    BORN = 3

    ADDRESS = 0  # A piece, with START as above.
    LENGTH = 1
    END = 3

    PARENT = 2  # A member, after ADDRESS and LENGTH.
    OFFSET = 3

    POSITION = 2  # A placed piece, after ADDRESS and LENGTH.
    UNUSED = 3

    TARGET = 0  # A fragment.
    BODY = 1
