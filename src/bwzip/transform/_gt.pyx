# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The byte loops around the block sorter. Bits are packed lowest first."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.simd cimport (
    bw_choose_simd, bw_load_big, bw_load_little, bw_popcount, bw_prefetch, bw_trailing_zeros,
)

bw_choose_simd()

cdef enum:
    AHEAD = 32  # Suffixes between a prefetch and its use.

# The latest match that reaches furthest: text[start:end] is a prefix of the pattern.
cdef struct Window:
    Py_ssize_t start
    Py_ssize_t end

# The Z algorithm. Only the first `known` overlaps are computed, so most are never touched.
cdef struct Pattern:
    const uint8_t* data
    Py_ssize_t size
    uint32_t* overlaps
    Py_ssize_t known
    Window window


cdef inline bint bit(const uint8_t* bits, Py_ssize_t k) noexcept nogil:
    return bits[k >> 3] >> (k & 7) & 1


cdef inline Py_ssize_t extend(
    Pattern* pattern, const uint8_t* text, Py_ssize_t size, Py_ssize_t k, Window* window
) noexcept nogil:
    """Return the length of the common prefix of text[k:size] and the pattern."""
    cdef Py_ssize_t length = 0, limit = min(size - k, pattern.size)
    cdef uint64_t differing = 0
    if k < window.end:
        length = pattern.overlaps[k - window.start]
        if length < window.end - k:
            return length
        length = window.end - k
    while length + 8 <= limit:
        differing = bw_load_little(text + k + length) ^ bw_load_little(pattern.data + length)
        if differing:
            length += bw_trailing_zeros(differing) >> 3
            break
        length += 8
    while not differing and length < limit and text[k + length] == pattern.data[length]:
        length += 1
    window.start, window.end = k, k + length
    return length


cdef inline Py_ssize_t match(
    Pattern* pattern, const uint8_t* text, Py_ssize_t size, Py_ssize_t k, Window* window
) noexcept nogil:
    while k < window.end and pattern.known <= k - window.start:
        pattern.overlaps[pattern.known] = extend(
            pattern, pattern.data, pattern.size, pattern.known, &pattern.window
        )
        pattern.known += 1
    return extend(pattern, text, size, k, window)


def compare(
    const uint8_t[::1] text,
    const uint8_t[::1] text_bits,
    const uint8_t[::1] pattern,
    const uint8_t[::1] pattern_bits,
    uint32_t[::1] overlaps,
    uint8_t[::1] out,
):
    """Set bit k of the zeroed `out` if the suffix at text[k] is greater than the pattern's.

    k goes from 0 to len(text). `text_bits` compare the text's suffixes with what follows the
    pattern, and `pattern_bits` the pattern's with what follows the text; each has one bit more
    than its array has bytes. `overlaps` is working space as long as the pattern.
    """
    cdef const uint8_t* data = &text[0]
    cdef Py_ssize_t k = 0, j, length, size = text.shape[0]
    cdef Py_ssize_t quick = size - 16 if pattern.shape[0] >= 8 else -1
    cdef Pattern state = Pattern(&pattern[0], pattern.shape[0], &overlaps[0], 1, Window(0, 0))
    cdef Window window = Window(0, 0)
    cdef uint64_t word, head = bw_load_big(state.data) if state.size >= 8 else 0
    cdef unsigned greater, undecided
    with nogil:
        for k in range(0, size + 1, 8):
            greater, undecided = 0, (1 << min(size + 1 - k, 8)) - 1
            if k <= quick:  # Eight bytes settle nearly every comparison.
                undecided = 0
                for j in range(8):
                    word = bw_load_big(data + k + j)
                    greater |= (word > head) << j
                    undecided |= (word == head) << j
            while undecided:
                j = k + bw_trailing_zeros(undecided)
                undecided &= undecided - 1
                if data + j == state.data and j < size:  # The pattern itself.
                    continue
                length = match(&state, data, size, j, &window)
                if j + length == size:
                    greater |= (not bit(&pattern_bits[0], length)) << j - k
                elif length == state.size:
                    greater |= bit(&text_bits[0], j + length) << j - k
                else:
                    greater |= (data[j + length] > state.data[length]) << j - k
            out[k >> 3] = greater


def rename(
    const uint8_t[::1] text,
    const uint8_t[::1] greater,
    const uint16_t[::1] codes,
    uint8_t[::1] out,
    uint64_t[::1] seconds,
):
    """Write each byte's code to `out`, and return the length written.

    The code of a byte equal to the last is `codes[256]` if `greater` has the next bit set, as is
    that of the last itself. A code above 255 is two bytes, low then high, and the place of the
    second is set in the zeroed bits `seconds`. `out` has room for that.
    """
    cdef Py_ssize_t k, filled = 0, size = text.shape[0]
    cdef const uint8_t* data = &text[0]
    cdef const uint8_t* bits = &greater[0]
    cdef const uint16_t* table = &codes[0]
    cdef uint8_t* target = &out[0]
    cdef unsigned code, byte, last = data[size - 1], raised
    with nogil:
        for k in range(size):
            byte = data[k]
            raised = (byte == last) & (bit(bits, k + 1) | (k + 1 == size))
            code = table[byte + raised * (256 - byte)]
            target[filled] = <uint8_t>code
            filled += 1
            if code > 255:
                seconds[filled >> 6] |= <uint64_t>1 << (filled & 63)
                target[filled] = code >> 8
                filled += 1
    return filled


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


def restore(uint8_t[::1] bwt, Py_ssize_t first, const uint8_t[::1] originals):
    """Undo `rename` in the sorter's BWT, and open the hole that it has closed at row `first`."""
    cdef Py_ssize_t row, size = bwt.shape[0]
    cdef uint8_t* data = &bwt[0]
    cdef const uint8_t* table = &originals[0]
    with nogil:
        for row in range(first):
            data[row] = table[data[row + 1]]
        for row in range(first, size):
            data[row] = table[data[row]]
