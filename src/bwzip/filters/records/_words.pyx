# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Turns words of 1 to 8 bytes into residuals and magnitudes, and back.

A residual is a little-endian word with its sign in the lowest bit. A predictor has at most seven
terms, the rows (distance in bytes, factor) of `terms`; distances are positive multiples of `size`.
"""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from bwzip.native.simd cimport bw_leading_zeros, bw_load_little, bw_store_little


cdef extern from *:
    uint64_t __builtin_bswap64(uint64_t) nogil


cdef struct Predictor:
    int size
    bint big_endian
    Py_ssize_t count
    const int64_t *terms


cdef inline uint64_t load(const uint8_t *at, int size) noexcept nogil:
    """Read a little-endian word. Compilers turn each of the usual sizes into one instruction."""
    cdef uint64_t word = 0
    cdef int index
    if size == 1:
        return at[0]
    if size == 2:
        return at[0] | <uint64_t>at[1] << 8
    if size == 4:
        return at[0] | <uint64_t>at[1] << 8 | <uint64_t>at[2] << 16 | <uint64_t>at[3] << 24
    if size == 8:
        return bw_load_little(at)
    for index in range(size):
        word |= <uint64_t>at[index] << 8 * index
    return word


cdef inline void store(uint8_t *at, int size, uint64_t word) noexcept nogil:
    cdef int index
    for index in range(size):
        at[index] = <uint8_t>(word >> 8 * index)


cdef inline uint64_t in_order(Predictor *predictor, uint64_t word) noexcept nogil:
    """Convert between little-endian and the data's byte order, either way."""
    if predictor.big_endian:
        return __builtin_bswap64(word) >> (64 - 8 * predictor.size)
    return word


cdef inline uint64_t predict(
    Predictor *predictor, const uint8_t *data, Py_ssize_t position
) noexcept nogil:
    """Words before the start of `data` count as 0."""
    cdef uint64_t total = 0
    cdef Py_ssize_t term, source
    for term in range(predictor.count):
        source = position - predictor.terms[2 * term]
        if source >= 0:
            total += <uint64_t>predictor.terms[2 * term + 1] * in_order(
                predictor, load(data + source, predictor.size)
            )
    return total


cdef inline uint64_t residual_at(
    Predictor *predictor, const uint8_t *data, Py_ssize_t position
) noexcept nogil:
    cdef int unused = 64 - 8 * predictor.size
    cdef uint64_t word = in_order(predictor, load(data + position, predictor.size))
    cdef uint64_t error = (word - predict(predictor, data, position)) << unused
    return (error << 1 ^ -(error >> 63)) >> unused


cdef inline int bit_length(uint64_t value) noexcept nogil:
    return 64 - bw_leading_zeros(value | 1) - (value == 0)


def subtract(
    const uint8_t[::1] data,
    Py_ssize_t start,
    int size,
    bint big_endian,
    const int64_t[:, ::1] terms,
    uint8_t[::1] residuals,
):
    """Fill `residuals` with those of the words from `start` on, which `data` holds."""
    cdef Predictor predictor = Predictor(size, big_endian, terms.shape[0], &terms[0, 0])
    cdef Py_ssize_t index
    with nogil:
        for index in range(residuals.shape[0] // size):
            store(
                &residuals[index * size],
                size,
                residual_at(&predictor, &data[0], start + index * size),
            )


def residual_bits(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    Py_ssize_t length,
    int size,
    bint big_endian,
    const int64_t[:, ::1] terms,
):
    """Estimate the bits of the residuals in the `length` bytes of `data` at each of `starts`."""
    cdef Predictor predictor = Predictor(size, big_endian, terms.shape[0], &terms[0, 0])
    cdef Py_ssize_t piece, index, half_bits = 0
    cdef uint64_t residual
    with nogil:
        for piece in range(starts.shape[0]):
            for index in range(length // size):
                residual = residual_at(&predictor, &data[0], starts[piece] + index * size)
                half_bits += 2 * bit_length(residual) + (4 if residual else 1)
    return half_bits // 2


def add(uint8_t[::1] data, int size, bint big_endian, const int64_t[:, ::1] terms):
    """Undo `subtract` from the start, in place."""
    cdef Predictor predictor = Predictor(size, big_endian, terms.shape[0], &terms[0, 0])
    cdef Py_ssize_t index
    cdef uint64_t residual, word
    with nogil:
        for index in range(data.shape[0] // size):
            residual = load(&data[index * size], size)
            word = predict(&predictor, &data[0], index * size) + (residual >> 1 ^ -(residual & 1))
            store(&data[index * size], size, in_order(&predictor, word))


# A word's magnitude tells its length and its two highest bits. Its other bits are its low bits.
# These go through a 64-bit buffer in two parts, so that they fit beside seven waiting bits.

cdef enum:
    PART = 32


cdef inline int count_low_bits(uint8_t magnitude) noexcept nogil:
    return max(magnitude // 2 - 1, 0)


cdef inline uint64_t lowest(uint64_t value, int bits) noexcept nogil:
    return value & ((<uint64_t>1 << bits) - 1)


def split_magnitudes(
    const uint8_t[::1] words, int size, uint8_t[::1] magnitudes, uint8_t[::1] low_bits
):
    """Return the bytes of `low_bits` that were filled. It has room for `words` and 8 more."""
    cdef Py_ssize_t index, filled = 0
    cdef uint64_t word, waiting = 0
    cdef int bits, part, count = 0
    with nogil:
        for index in range(magnitudes.shape[0]):
            word = load(&words[index * size], size)
            bits = max(bit_length(word) - 2, 0)
            magnitudes[index] = 2 * bits + (word >> bits)
            while True:
                part = min(bits, <int>PART)
                waiting |= lowest(word, part) << count
                count += part
                bw_store_little(&low_bits[filled], waiting)
                filled += count >> 3
                waiting >>= count & ~7
                count &= 7
                word >>= part
                bits -= part
                if not bits:
                    break
    return filled + (count > 0)


def sum_low_bits(const uint8_t[::1] magnitudes):
    cdef Py_ssize_t index, bits = 0
    with nogil:
        for index in range(magnitudes.shape[0]):
            bits += count_low_bits(magnitudes[index])
    return bits


def join_magnitudes(
    const uint8_t[::1] magnitudes, const uint8_t[::1] low_bits, int size, uint8_t[::1] words
):
    """Undo `split_magnitudes`. Magnitudes are below 16 × `size`; `low_bits` has 8 spare bytes."""
    cdef Py_ssize_t index, used = 0
    cdef uint64_t word
    cdef int bits, first
    with nogil:
        for index in range(magnitudes.shape[0]):
            bits = count_low_bits(magnitudes[index])
            first = min(bits, <int>PART)
            word = <uint64_t>(magnitudes[index] - 2 * bits) << bits
            word |= bits_at(&low_bits[0], used, first)
            word |= bits_at(&low_bits[0], used + first, bits - first) << first
            used += bits
            store(&words[index * size], size, word)


cdef inline uint64_t bits_at(const uint8_t *data, Py_ssize_t first, int count) noexcept nogil:
    return lowest(bw_load_little(data + (first >> 3)) >> (first & 7), count)


cdef enum:
    TILE = 64  # Rows that are transposed together, to fill each line of the cache at once.


def transpose(const uint8_t[:, ::1] rows, uint8_t[:, ::1] columns):
    """`columns` has the shape of `rows`, reversed."""
    cdef Py_ssize_t height = rows.shape[0], width = rows.shape[1], first = 0, row, column
    cdef const uint8_t *source = &rows[0, 0]
    cdef uint8_t *target = &columns[0, 0]
    with nogil:
        if height < TILE:
            for row in range(height):
                for column in range(width):
                    target[column * height + row] = source[row * width + column]
        else:
            while first < height:
                for column in range(width):
                    for row in range(first, min(first + TILE, height)):
                        target[column * height + row] = source[row * width + column]
                first += TILE
