# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops of the built-in range coder. The names are those of "Queues" in docs/format.md.

The words are the digits of one long number. Each symbol narrows the range in which that number
lies, and only the 64 bits at which the range is still open are kept in variables.

Every function assumes that `below` rises strictly from 0 to 2**24, in at most 2**16 steps.
"""

from libc.stdint cimport UINT32_MAX, UINT64_MAX, uint8_t, uint16_t, uint32_t, uint64_t

ctypedef fused symbol_t:
    uint8_t
    uint16_t

cdef enum:
    WORD_BITS = 32
    TARGET_BITS = 24  # The frequencies add up to 2**24.
    GUIDE_BITS = 10  # A larger guide shortens the search, but takes longer to fill.
    GUIDE_SHIFT = TARGET_BITS - GUIDE_BITS

GUIDE_SIZE = (1 << GUIDE_BITS) + 1


def fill_guide(const uint32_t[::1] below, uint16_t[::1] guide):
    """Note the symbols of GUIDE_SIZE evenly spaced targets, from the first to the last."""
    cdef uint32_t entry, symbol = 0
    with nogil:
        for entry in range(1 << GUIDE_BITS):
            while below[symbol + 1] <= entry << GUIDE_SHIFT:
                symbol += 1
            guide[entry] = symbol
        guide[1 << GUIDE_BITS] = below.shape[0] - 2


cdef inline void carry(uint32_t* words, size_t count) noexcept nogil:
    """Add 1 to the number in `count` words. No range passes the first, so they can hold it."""
    while words[count - 1] == UINT32_MAX:
        words[count - 1] = 0
        count -= 1
    words[count - 1] += 1


cdef class Encoder:
    """Writes into `words`, which has room for all of them. The range begins at `low`."""

    cdef uint32_t[::1] words
    cdef size_t count
    cdef uint64_t low, width

    def __init__(self, uint32_t[::1] words):
        self.words, self.count, self.low, self.width = words, 0, 0, UINT64_MAX

    def encode(self, const symbol_t[::1] symbols, const uint32_t[::1] below):
        """Add a queue. Say whether `below` has all of its symbols."""
        cdef uint32_t* words = &self.words[0]
        cdef size_t done = 0, count = self.count, symbol, alphabet = below.shape[0] - 1
        cdef uint64_t low = self.low, width = self.width, scale, skipped
        with nogil:
            while done < <size_t>symbols.shape[0] and symbols[done] < alphabet:
                symbol, scale = symbols[done], width >> TARGET_BITS
                skipped = scale * below[symbol]
                low += skipped
                width = scale * (below[symbol + 1] - below[symbol])
                if low < skipped:
                    carry(words, count)
                if width <= UINT32_MAX:
                    words[count] = low >> WORD_BITS
                    count, low, width = count + 1, low << WORD_BITS, width << WORD_BITS
                done += 1
        self.count, self.low, self.width = count, low, width
        return done == <size_t>symbols.shape[0]

    def close(self):
        """Write the last word or two, and return the number of words.

        The number ends at the first point in the range whose lower word is 0. That word is written
        only if another in its place could leave the range.
        """
        cdef uint64_t point = self.low + UINT32_MAX, end = self.low + self.width
        if self.width == UINT64_MAX:
            return 0  # There were no symbols.
        if point < self.low:
            carry(&self.words[0], self.count)
        self.words[self.count] = point >> WORD_BITS
        self.words[self.count + 1] = 0
        return self.count + (2 if point >> WORD_BITS == end >> WORD_BITS else 1)


cdef class Decoder:
    """Reads any `words`, and zeros after them."""

    cdef const uint32_t[::1] words
    cdef Py_ssize_t count
    cdef uint64_t point, width

    def __init__(self, const uint32_t[::1] words):
        self.words, self.count, self.width = words, 2, UINT64_MAX
        self.point = self.word(0) << WORD_BITS | self.word(1)

    cdef inline uint64_t word(self, Py_ssize_t number) noexcept nogil:
        return self.words[number] if number < self.words.shape[0] else 0

    def decode(self, symbol_t[::1] symbols, const uint32_t[::1] below, const uint16_t[::1] guide):
        """Fill `symbols` with the next queue. Say whether the words were a valid range code."""
        cdef Py_ssize_t done = 0, count = self.count
        cdef uint64_t point = self.point, width = self.width, scale, target
        cdef size_t symbol
        with nogil:
            while done < symbols.shape[0]:
                scale = width >> TARGET_BITS
                target = point // scale
                if target >> TARGET_BITS:
                    break
                symbol = symbol_of(target, &below[0], &guide[0])
                point -= scale * below[symbol]
                width = scale * (below[symbol + 1] - below[symbol])
                if width <= UINT32_MAX:
                    point, width = point << WORD_BITS | self.word(count), width << WORD_BITS
                    count += 1
                symbols[done] = symbol
                done += 1
        self.count, self.point, self.width = count, point, width
        return done == symbols.shape[0]


cdef inline size_t symbol_of(
    uint64_t target, const uint32_t* below, const uint16_t* guide
) noexcept nogil:
    """The last symbol whose `below` is at most `target`: a binary search between two guides."""
    cdef size_t first = guide[target >> GUIDE_SHIFT], last = guide[(target >> GUIDE_SHIFT) + 1]
    cdef size_t middle
    while first < last:
        middle = (first + last + 1) // 2
        if below[middle] <= target:
            first = middle
        else:
            last = middle - 1
    return first
