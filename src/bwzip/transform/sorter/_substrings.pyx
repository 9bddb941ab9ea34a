# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sorting a list of substrings: LMS substrings, or all suffixes of a short text.

Each substring gets a *key* of 64 bits: as many of its first symbols as fit, above its number in the
list. numpy sorts the keys, and `settle_ties` goes on where they are equal, with the symbols that
follow (multikey quicksort: Bentley and Sedgewick).

An LMS substring is padded with a digit above all symbols: where it is a prefix of another, it ends
in an S position and the other has an L position, so it sorts later. A substring that reaches the
end of the text is followed by the empty suffix, and is padded with a digit below all symbols.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from bwzip.native.simd cimport bw_leading_zeros, bw_prefetch
from bwzip.transform.sorter.symbols cimport Substring, symbol_t

cdef enum:
    AHEAD = 24  # Keys between the stages of prefetching: the substring, its symbols.
    FEW = 12  # So many keys are sorted by insertion.

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio: it scatters the pivots.

# The list, and the layout of its keys. A symbol's digit is the symbol plus 1.
cdef struct Keys:
    const Substring* substrings
    Py_ssize_t text_size
    const uint64_t* end  # Of the keys.
    int digit_bits
    int digits
    int number_bits
    uint64_t number_mask
    int64_t work_left  # How many more keys may be made to settle ties.


cdef inline int bit_length(uint64_t value) noexcept nogil:
    return 64 - bw_leading_zeros(value | 1)


cdef Keys layout(
    Py_ssize_t text_size, Py_ssize_t symbols, const int32_t[:, ::1] substrings, uint64_t[::1] keys
):
    cdef int digit_bits = bit_length(symbols + 1), number_bits = bit_length(keys.shape[0] - 1)
    return Keys(
        <const Substring*>&substrings[0, 0], text_size, &keys[0] + keys.shape[0],
        digit_bits, (64 - number_bits) // digit_bits, number_bits, (1ULL << number_bits) - 1, 0,
    )


cdef inline uint64_t key_of(
    const Keys* keys, const symbol_t* text, uint64_t number, Py_ssize_t depth
) noexcept nogil:
    """The key with a substring's symbols from `depth` on, which is at most its length."""
    cdef Substring substring = keys.substrings[number]
    cdef Py_ssize_t k, start = substring.position + depth, left = substring.length - depth
    cdef uint64_t key = 0
    if start + keys.digits <= keys.text_size:
        for k in range(keys.digits):
            key = key << keys.digit_bits | text[start + k] + 1
    else:
        for k in range(keys.digits):
            key = key << keys.digit_bits | (text[start + k] + 1 if k < left else 0)
    if start + left < keys.text_size:
        key |= (1ULL << keys.digit_bits * max(keys.digits - left, 0)) - 1
    return key << keys.number_bits | number


def make_keys(
    const symbol_t[::1] text,
    Py_ssize_t symbols,
    const int32_t[:, ::1] substrings,
    uint64_t[::1] out,
):
    """Write a key for each substring of a text whose symbols are below `symbols`."""
    cdef Keys keys = layout(text.shape[0], symbols, substrings, out)
    cdef Py_ssize_t number
    with nogil:
        for number in range(out.shape[0]):
            out[number] = key_of(&keys, &text[0], number, 0)


cdef inline void prefetch_after(
    const Keys* keys, const symbol_t* text, const uint64_t* key, Py_ssize_t depth
) noexcept nogil:
    cdef const symbol_t* symbols
    if keys.end - key > 2 * AHEAD:
        bw_prefetch(keys.substrings + (key[2 * AHEAD] & keys.number_mask))
        symbols = text + keys.substrings[key[AHEAD] & keys.number_mask].position + depth
        bw_prefetch(symbols)
        bw_prefetch(symbols + 2 * keys.digits - 1)


cdef inline Py_ssize_t move_below(uint64_t* group, Py_ssize_t count, uint64_t limit) noexcept nogil:
    """Move the keys below `limit` to the front, without a branch, and return their number."""
    cdef Py_ssize_t k, below = 0
    cdef uint64_t key
    for k in range(count):
        key = group[k]
        group[k] = group[below]
        group[below] = key
        below += key < limit
    return below


cdef inline void insertion_sort(uint64_t* group, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k, place
    cdef uint64_t key
    for k in range(1, count):
        key, place = group[k], k
        while place and group[place - 1] > key:
            group[place], place = group[place - 1], place - 1
        group[place] = key


cdef void sort_keys(uint64_t* group, Py_ssize_t count, uint64_t number_mask) noexcept nogil:
    """Sort by the digits alone. Many may be equal, so quicksort sets those of its pivot apart."""
    cdef Py_ssize_t below, up_to
    cdef uint64_t pivot
    while count > FEW:
        pivot = group[((<size_t>group + count) * GOLDEN >> 32) * count >> 32] & ~number_mask
        below = move_below(group, count, pivot)
        pivot += number_mask + 1  # The next digits, or 0 if there are no higher ones.
        up_to = below + move_below(group + below, count - below, pivot) if pivot else count
        if below < count - up_to:  # Recursion takes the smaller part, which bounds its depth.
            sort_keys(group, below, number_mask)
            group, count = group + up_to, count - up_to
        else:
            sort_keys(group + up_to, count - up_to, number_mask)
            count = below
    insertion_sort(group, count)


cdef inline void deepen(
    const Keys* keys, const symbol_t* text, uint64_t* group, Py_ssize_t count, Py_ssize_t depth
) noexcept nogil:
    """Give a group the keys at `depth`, and sort them."""
    cdef Py_ssize_t k
    cdef uint64_t differing = 0
    for k in range(count):
        if depth == keys.digits or count - k > AHEAD:
            prefetch_after(keys, text, group + k, depth)
        group[k] = key_of(keys, text, group[k] & keys.number_mask, depth)
        differing |= group[k] ^ group[0]
    if differing > keys.number_mask:
        sort_keys(group, count, keys.number_mask)


cdef void settle(
    Keys* keys, const symbol_t* text, uint64_t* group, Py_ssize_t count, Py_ssize_t depth
) noexcept nogil:
    """Finish sorted keys that have the symbols from `depth` on, as `settle_ties` describes."""
    cdef uint64_t mask = keys.number_mask, padding = ((1ULL << keys.digit_bits) - 1) * (mask + 1)
    cdef Py_ssize_t first, end, k, largest_first, largest_count
    while count and keys.work_left >= 0:
        end, largest_first, largest_count = 0, 0, 0
        while end < count:
            first, end = end, end + 1
            while end < count and group[end] ^ group[first] <= mask:
                end += 1
            if end - first == 1 or group[first] & padding == padding:  # They are the same.
                for k in range(first, end):
                    if not depth:
                        prefetch_after(keys, text, group + k, keys.digits)
                    group[k] = group[k] & mask | (mask + 1) * (k == first)
                continue
            keys.work_left -= end - first
            deepen(keys, text, group + first, end - first, depth + keys.digits)
            if 2 * (end - first) > count:  # Left to the loop, which bounds the recursion's depth.
                largest_first, largest_count = first, end - first
            else:
                settle(keys, text, group + first, end - first, depth + keys.digits)
        group, count, depth = group + largest_first, largest_count, depth + keys.digits


def settle_ties(
    const symbol_t[::1] text,
    Py_ssize_t symbols,
    const int32_t[:, ::1] substrings,
    uint64_t[::1] sorted_keys,
    int64_t most_work,
):
    """Bring the keys of `make_keys`, once they are sorted, into the order of their substrings.

    Above its number, each then has 1 if its substring differs from the one before, or else 0.
    Return False, with the keys in no order, if that takes more than `most_work` further keys.
    """
    cdef Keys keys = layout(text.shape[0], symbols, substrings, sorted_keys)
    keys.work_left = most_work
    with nogil:
        settle(&keys, &text[0], &sorted_keys[0], sorted_keys.shape[0], 0)
    return keys.work_left >= 0


def write_names(const uint64_t[::1] settled_keys, int32_t[::1] names):
    """Give each substring its rank among the distinct ones, and return the number of those."""
    cdef Py_ssize_t k, count = settled_keys.shape[0], name = -1
    cdef int number_bits = bit_length(count - 1)
    cdef uint64_t number_mask = (1ULL << number_bits) - 1
    cdef const uint64_t* keys = &settled_keys[0]
    cdef int32_t* target = &names[0]
    with nogil:
        for k in range(count):
            if k + 2 * AHEAD < count:
                bw_prefetch(target + (keys[k + 2 * AHEAD] & number_mask))
            name += keys[k] >> number_bits
            target[keys[k] & number_mask] = name
    return name + 1


def translate(int32_t[::1] values, const int32_t[::1] table):
    """Replace each value by `table[value]`."""
    cdef Py_ssize_t k, count = values.shape[0]
    cdef int32_t* items = &values[0]
    cdef const int32_t* lookup = &table[0]
    with nogil:
        for k in range(count):
            if k + 2 * AHEAD < count:
                bw_prefetch(lookup + items[k + 2 * AHEAD])
            items[k] = lookup[items[k]]


def write_numbers(const uint64_t[::1] settled_keys, int32_t[::1] order):
    """Write the number of each substring, in their order."""
    cdef Py_ssize_t k, count = settled_keys.shape[0]
    cdef uint64_t number_mask = (1ULL << bit_length(count - 1)) - 1
    with nogil:
        for k in range(count):
            order[k] = settled_keys[k] & number_mask


def list_suffixes(int32_t[:, ::1] out):
    """List the suffixes of a text that has a symbol for each row of `out`."""
    cdef Substring* suffixes = <Substring*>&out[0, 0]
    cdef Py_ssize_t position, size = out.shape[0]
    with nogil:
        for position in range(size):
            suffixes[position] = Substring(position, size - position)
