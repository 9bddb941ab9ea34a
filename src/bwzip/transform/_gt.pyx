# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Comparing all suffixes of a text with one string, in linear time. Bits are packed lowest first.

The paper takes this from Lemma 5 of Kärkkäinen's blockwise suffix sorting, in step 1 of section 3.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from bwzip.native.simd cimport bw_load_big, bw_load_little, bw_trailing_zeros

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
    cdef unsigned gt_bits, undecided
    with nogil:
        for k in range(0, size + 1, 8):
            gt_bits, undecided = 0, (1 << min(size + 1 - k, 8)) - 1
            if k <= quick:  # Eight bytes settle nearly every comparison.
                undecided = 0
                for j in range(8):
                    word = bw_load_big(data + k + j)
                    gt_bits |= (word > head) << j
                    undecided |= (word == head) << j
            while undecided:
                j = k + bw_trailing_zeros(undecided)
                undecided &= undecided - 1
                if data + j == state.data and j < size:  # The pattern itself.
                    continue
                length = match(&state, data, size, j, &window)
                if j + length == size:
                    gt_bits |= (not bit(&pattern_bits[0], length)) << j - k
                elif length == state.size:
                    gt_bits |= bit(&text_bits[0], j + length) << j - k
                else:
                    gt_bits |= (data[j + length] > state.data[length]) << j - k
            out[k >> 3] = gt_bits
