# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops over Ψ: a block's values, the renumbering of rows, and the code for differences."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from bwzip.native.simd cimport bw_leading_zeros, bw_load_little, bw_store_little, bw_trailing_zeros

ctypedef fused word_t:
    uint32_t
    uint64_t

cdef enum:
    LONGEST = 44  # The bits of the largest difference; its code then fits one load.
    PREFIX_MASK = 63  # A code has a one among these bits, since LONGEST has at most six.


def psi_of_block(
    const uint8_t[::1] bwt,
    int64_t first,
    uint8_t last,
    uint64_t tail_row,
    const word_t[::1] before,
    int64_t[::1] next_rows,
    word_t[::1] out,
):
    """Write Ψ of a block's suffixes in their order. `next_rows` starts as the block's C.

    Row j of the block is row j + before[j] + 1 of all, and is the Ψ of the next suffix that begins
    with its byte. Row `first` has no byte. The suffix of the `last` byte leads to `tail_row`.
    """
    cdef int64_t j
    cdef word_t row
    cdef bint placed = False
    with nogil:
        for j in range(bwt.shape[0]):
            row = j + before[j] + 1
            if row > tail_row and not placed:
                out[next_rows[last]], placed = tail_row, True
                next_rows[last] += 1
            if j != first:
                out[next_rows[bwt[j]]] = row
                next_rows[bwt[j]] += 1
        if not placed:
            out[next_rows[last]] = tail_row


def renumber(const word_t[::1] rows, const word_t[::1] before, word_t[::1] out):
    """Add to each row the number of the sorted `before` that are below it. Quick if rows rise."""
    cdef Py_ssize_t k, low = 0, high, middle, stride, size = before.shape[0]
    with nogil:
        for k in range(rows.shape[0]):
            if low and before[low - 1] >= rows[k]:
                low = 0
            high, stride = low, 1
            while high < size and before[high] < rows[k]:
                low, high, stride = high + 1, min(high + stride, size), 2 * stride
            while low < high:
                middle = (low + high) // 2
                if before[middle] < rows[k]:
                    low = middle + 1
                else:
                    high = middle
            out[k] = rows[k] + low


def pack_deltas(const word_t[::1] values, uint64_t rows, uint8_t[::1] out):
    """Write Elias' delta code of each value's distance from the one before, modulo `rows`.

    The one before the first is `rows` - 1. `out` has 7 bytes for each value and 8 more. Returns
    the length.
    """
    cdef uint64_t previous = rows - 1, delta, pending = 0, code
    cdef Py_ssize_t k, filled = 0
    cdef int bits, prefix, held = 0
    with nogil:
        for k in range(values.shape[0]):
            delta = values[k] - previous + (rows if values[k] <= previous else 0)
            bits = 63 - bw_leading_zeros(delta)
            prefix = 63 - bw_leading_zeros(bits + 1)
            # The delta and its length go without their leading ones, after zeros and a one.
            code = (delta ^ <uint64_t>1 << bits) << prefix | (bits + 1) ^ 1 << prefix
            pending |= (2 * code + 1) << prefix + held
            held, previous = held + 2 * prefix + 1 + bits, values[k]
            bw_store_little(&out[filled], pending)
            filled, pending, held = filled + (held >> 3), pending >> (held & ~7), held & 7
    return filled + (held > 0)


def unpack_deltas(const uint8_t[::1] padded, uint64_t rows, word_t[::1] values):
    """Undo `pack_deltas`, on any data followed by 8 zeros. Say whether the data was sound."""
    cdef uint64_t value = rows - 1, word, delta, position = 0, end = 8 * (padded.shape[0] - 8)
    cdef Py_ssize_t done = 0
    cdef int bits, prefix
    with nogil:
        while done < values.shape[0] and position < end:
            word = bw_load_little(&padded[position >> 3]) >> (position & 7)
            if not word & PREFIX_MASK:
                break
            prefix = bw_trailing_zeros(word)
            word >>= prefix + 1
            bits = (1 << prefix | word & (1 << prefix) - 1) - 1
            if bits >= LONGEST:
                break
            delta = <uint64_t>1 << bits | word >> prefix & (<uint64_t>1 << bits) - 1
            if delta > rows:
                break
            value += delta - (rows if value + delta >= rows else 0)
            values[done], done, position = value, done + 1, position + 2 * prefix + 1 + bits
    if done < values.shape[0] or not position <= end < position + 8:
        return False
    return not padded[position >> 3] >> (position & 7)
