# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finds the headers of executables."""

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp

cdef enum:
    PE_X86 = 0x014C
    PE_X86_64 = 0x8664
    PE_AARCH64 = 0xAA64


cdef inline bint is_header(const uint8_t* data, Py_ssize_t size) noexcept nogil:
    if size >= 7 and not memcmp(data, b"\x7fELF", 4):  # Then class, byte order and version.
        return not memcmp(data + 4, b"\1\1\1", 3) or not memcmp(data + 4, b"\2\1\1", 3)
    if size >= 6 and not memcmp(data, b"PE\0\0", 4):  # Then the machine.
        return data[4] | data[5] << 8 in (PE_X86, PE_X86_64, PE_AARCH64)
    return False


def last_header(const uint8_t[::1] data):
    """Return the position of the last whole header of an ELF or PE executable, or -1."""
    cdef const uint8_t* first = &data[0]
    cdef const uint8_t* second = first
    cdef Py_ssize_t at = 0, found = -1, size = data.shape[0]
    with nogil:
        while at + 1 < size:  # The second byte of both kinds is E.
            second = <const uint8_t*>memchr(first + at + 1, ord("E"), size - at - 1)
            if not second:
                break
            at = second - first
            if is_header(second - 1, size - at + 1):
                found = at - 1
    return found
