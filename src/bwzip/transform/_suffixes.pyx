# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The byte loops before and after the sorter. `renaming.py` explains symbols and codes."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.simd cimport bw_choose_simd, bw_popcount, bw_prefetch, bw_store_little

bw_choose_simd()

cdef enum:
    AHEAD = 32  # Suffixes between a prefetch and its use.
    BATCH = 512  # Bytes whose gt bits are unpacked at a time.


cdef inline void unpack_bits(
    const uint8_t* gt_bits, Py_ssize_t start, Py_ssize_t size, uint8_t* flags
) noexcept nogil:
    """Write the gt bits from `start` to `start + BATCH`, both included, as bytes of 0 or 1.

    The bit after the block's last byte counts as 1. `start` is a multiple of 8.
    """
    cdef Py_ssize_t k, count = min(size - start, BATCH)
    cdef uint64_t spread
    for k in range(count // 8 + 1):  # Byte j of the word keeps bit j, which a carry then finds.
        spread = gt_bits[start // 8 + k] * 0x0101010101010101ULL & 0x8040201008040201ULL
        bw_store_little(flags + 8 * k, spread + 0x7F7F7F7F7F7F7F7FULL >> 7 & 0x0101010101010101ULL)
    if start + count == size:
        flags[count] = 1


cdef inline uint16_t symbol_of(uint8_t byte, uint8_t next_is_greater, uint8_t last) noexcept nogil:
    return byte + ((byte > last) | (byte == last) & next_is_greater)


def encode(const uint8_t[::1] text, const uint8_t[::1] gt_bits, uint8_t shared, uint8_t[::1] out):
    """Write the first byte of each byte's code. The symbols `shared` and `shared + 1` have one."""
    cdef Py_ssize_t start = 0, k, size = text.shape[0]
    cdef const uint8_t* data = &text[0]
    cdef uint8_t* target = &out[0]
    cdef uint8_t[BATCH + 8] flags
    cdef uint8_t last = data[size - 1]
    cdef uint16_t symbol
    with nogil:
        while start < size:
            unpack_bits(&gt_bits[0], start, size, flags)
            for k in range(min(size - start, BATCH)):
                symbol = symbol_of(data[start + k], flags[k + 1], last)
                target[start + k] = symbol - (symbol > shared)
            start += BATCH


def encode_with_seconds(
    const uint8_t[::1] text,
    const uint8_t[::1] gt_bits,
    uint8_t shared,
    const uint8_t[::1] second_codes,
    uint8_t[::1] out,
    uint64_t[::1] seconds,
):
    """As `encode`, but with the second bytes, and return the length written. `out` has room.

    The place of each second byte is set in the zeroed bits `seconds`.
    """
    cdef Py_ssize_t start = 0, k, filled = 0, size = text.shape[0]
    cdef const uint8_t* data = &text[0]
    cdef uint8_t* target = &out[0]
    cdef uint8_t[BATCH + 8] flags
    cdef uint8_t last = data[size - 1]
    cdef unsigned symbol
    with nogil:
        while start < size:
            unpack_bits(&gt_bits[0], start, size, flags)
            for k in range(min(size - start, BATCH)):
                symbol = symbol_of(data[start + k], flags[k + 1], last)
                target[filled] = symbol - (symbol > shared)
                filled += 1
                if symbol - shared < 2:
                    seconds[filled >> 6] |= <uint64_t>1 << (filled & 63)
                    target[filled] = second_codes[symbol - shared]
                    filled += 1
            start += BATCH
    return filled


def decode(uint8_t[::1] codes, uint16_t absent, uint8_t last):
    """Undo `encode`, in any order, where one of the symbols that share a code is `absent`."""
    cdef Py_ssize_t k, size = codes.shape[0]
    cdef uint8_t* data = &codes[0]
    cdef uint16_t symbol
    with nogil:
        for k in range(size):
            symbol = data[k] + (data[k] >= absent)
            data[k] = symbol - (symbol > last)


def drop_seconds(int32_t[::1] order, const uint64_t[::1] seconds, const uint32_t[::1] before):
    """Turn the order of a renamed block into that of the block, at the front of `order`.

    `before[w]` counts the bits that are set in `seconds[:w]`.
    """
    cdef Py_ssize_t row, kept = 0, size = order.shape[0]
    cdef uint64_t word, place
    with nogil:
        for row in range(size):
            if row + AHEAD < size:
                bw_prefetch(&seconds[order[row + AHEAD] >> 6])
                bw_prefetch(&before[order[row + AHEAD] >> 6])
            place = order[row]
            word = seconds[place >> 6] << 63 - (place & 63)
            order[kept] = place - before[place >> 6] - bw_popcount(word)
            kept += 1 - (word >> 63)


def drop_second_rows(
    const uint8_t[::1] codes_bwt,
    Py_ssize_t blank,
    uint8_t shared,
    const uint8_t[::1] second_codes,
    const int64_t[::1] first_rows,
    uint8_t last,
    uint8_t[::1] bwt,
):
    """Turn the BWT of a renamed block into that of the block, and return the row of its blank.

    The suffixes that begin with a second byte are just those after `shared`, and are left out. An
    entry that is one of the two `second_codes` is a second byte if its LF mapping leads to one of
    those. `first_rows` says where that mapping leads for the first entry with each. The blank holds
    none of the three.
    """
    cdef Py_ssize_t row, kept = 0, new_blank = 0
    cdef const uint8_t* codes = &codes_bwt[0]
    cdef uint8_t* target = &bwt[0]
    cdef uint8_t code, low = second_codes[0], high = second_codes[1]
    cdef Py_ssize_t[2] lf = [first_rows[0], first_rows[1]]
    cdef unsigned symbol
    with nogil:
        for row in range(codes_bwt.shape[0]):
            code = codes[row]
            if code == shared:
                continue
            symbol = code + (code > shared)
            if code == low or code == high:
                if codes[lf[code == high]] == shared:
                    symbol = shared + (code == high)
                lf[code == high] += 1
            if row == blank:
                new_blank = kept
            target[kept] = symbol - (symbol > last)
            kept += 1
    return new_blank


def gather(const uint8_t[::1] text, const int32_t[::1] order, uint8_t[::1] bwt):
    """Write the byte before each suffix, and return the row of the first, which is left as is."""
    cdef Py_ssize_t row, first = 0, size = order.shape[0]
    cdef const uint8_t* data = &text[0]
    cdef const int32_t* positions = &order[0]
    cdef uint8_t* target = &bwt[0]
    with nogil:
        for row in range(size):
            if row + AHEAD < size:
                bw_prefetch(data + positions[row + AHEAD])
            if positions[row]:
                target[row] = data[positions[row] - 1]
            else:
                first = row
    return first


def find_samples(
    const int32_t[::1] order, uint32_t first, uint32_t interval, int32_t[::1] rows
):
    """Write the row of position `first + k * interval` to rows[k]. first < interval < 2**31."""
    cdef Py_ssize_t row
    cdef const int32_t* positions = &order[0]
    cdef uint32_t moved
    # A multiple of the interval, and no other number, gives a small product with this (Lemire).
    cdef uint64_t reciprocal = <uint64_t>-1 // interval + 1
    with nogil:
        for row in range(order.shape[0]):
            moved = positions[row] + (interval - first)
            if moved * reciprocal <= reciprocal - 1:
                rows[moved // interval - 1] = row
