# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Comparing all suffixes of a text with one string, in linear time. Bits are packed lowest first.

The paper takes this from Lemma 5 of Kärkkäinen's blockwise suffix sorting, in step 1 of section 3.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from bwzip.native.simd cimport bw_load_little, bw_pack_flags, bw_store_little, bw_trailing_zeros

ctypedef fused rank_t:
    uint32_t
    uint64_t

cdef enum:
    GROUP = 64  # Suffixes that are compared together, as the bits of a word.
    HEAD = 6  # So many first bytes settle nearly every comparison.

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


cdef inline uint64_t packed(const uint8_t* flags) noexcept nogil:
    """GROUP bytes that are 0 or 1, as bits."""
    cdef uint64_t bits = 0
    cdef int k
    for k in range(GROUP // 8):
        bits |= bw_pack_flags(flags + 8 * k) << 8 * k
    return bits


cdef inline uint64_t compare_heads(
    const uint8_t* text, const uint8_t* pattern, uint64_t* undecided
) noexcept nogil:
    """The gt bits of GROUP suffixes by their first bytes, in loops that become SIMD."""
    cdef uint8_t[GROUP] greater, same
    cdef uint8_t is_greater, is_same
    cdef int k, depth
    for k in range(GROUP):
        is_greater, is_same = 0, 1
        for depth in range(HEAD):
            is_greater |= is_same & (text[k + depth] > pattern[depth])
            is_same &= text[k + depth] == pattern[depth]
        greater[k], same[k] = is_greater, is_same
    undecided[0] = packed(same)
    return packed(greater)


def flag_above(const rank_t[::1] ranks, uint64_t row, uint8_t[::1] out):
    """Set bit k of `out`, which has whole words, if ranks[k] is above `row`."""
    cdef Py_ssize_t group, k, count = ranks.shape[0]
    cdef const rank_t* values = &ranks[0]
    cdef rank_t limit = row
    cdef uint8_t[GROUP] flags
    with nogil:
        for group in range((count + GROUP - 1) // GROUP):
            memset(flags, 0, GROUP)
            for k in range(min(count - group * GROUP, GROUP)):
                flags[k] = values[group * GROUP + k] > limit
            bw_store_little(&out[group * GROUP // 8], packed(flags))


def compare(
    const uint8_t[::1] text,
    const uint8_t[::1] text_bits,
    const uint8_t[::1] pattern,
    const uint8_t[::1] pattern_bits,
    uint32_t[::1] overlaps,
    uint8_t[::1] out,
):
    """Set bit k of `out`, which has whole words, if the suffix at text[k] is above the pattern's.

    k goes from 0 to len(text). `text_bits` compare the text's suffixes with what follows the
    pattern, and `pattern_bits` the pattern's with what follows the text; each has one bit more
    than its array has bytes. `overlaps` is working space as long as the pattern.
    """
    cdef const uint8_t* data = &text[0]
    cdef Py_ssize_t group, k, j, length, size = text.shape[0]
    cdef Pattern state = Pattern(&pattern[0], pattern.shape[0], &overlaps[0], 1, Window(0, 0))
    cdef Window window = Window(0, 0)
    cdef uint64_t gt_bits, undecided, is_greater
    with nogil:
        for group in range(size // GROUP + 1):
            k = group * GROUP
            if k + GROUP + HEAD <= size and state.size >= HEAD:
                gt_bits = compare_heads(data + k, state.data, &undecided)
            else:
                gt_bits, undecided = 0, <uint64_t>-1 >> max(k + GROUP - (size + 1), 0)
            while undecided:
                j = k + bw_trailing_zeros(undecided)
                undecided &= undecided - 1
                if data + j == state.data and j < size:  # The pattern itself.
                    continue
                length = match(&state, data, size, j, &window)
                if j + length == size:
                    is_greater = not bit(&pattern_bits[0], length)
                elif length == state.size:
                    is_greater = bit(&text_bits[0], j + length)
                else:
                    is_greater = data[j + length] > state.data[length]
                gt_bits |= is_greater << j - k
            bw_store_little(&out[k // 8], gt_bits)
