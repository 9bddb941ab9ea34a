# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The codec of a partial BWT on disk: a bit for each byte, and a byte for each run."""

from libc.stdint cimport uint8_t

from bwzip.native.simd cimport bw_choose_simd, bw_pack_runs, bw_unpack_runs

bw_choose_simd()


def pack_runs(const uint8_t[::1] data, uint8_t[::1] out):
    """Write a bit for each byte, set if it differs from the one before, then the bytes so marked.

    len(data) is a multiple of 8, and `out` has room for the worst case. Returns the length.
    """
    cdef size_t eights = data.shape[0] // 8, heads
    with nogil:
        heads = bw_pack_runs(&data[0], eights, &out[0], &out[eights])
    return eights + heads


def unpack_runs(const uint8_t[::1] packed, uint8_t[::1] data):
    """Undo `pack_runs`. `packed` has 8 bytes of any value after what that wrote."""
    cdef size_t eights = data.shape[0] // 8
    with nogil:
        bw_unpack_runs(&packed[0], &packed[eights], eights, &data[0])
