"""Decodes the runs of half a page."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from bwzip.coding.searchable.bits cimport BitReader, is_past_end, low_bits, peek
from bwzip.coding.searchable.pages cimport (
    CLASSES, MAX_CODE_LENGTH, MAX_HALF, TOKENS, Format, Means, TokenClass, after_run, context_of,
)
from bwzip.native.runs cimport bw_put_run, bw_to_front

cdef enum:
    DIRECT_BITS = 9  # Longer code words take a slower way. More bits would crowd the cache.

# What a code word stands for.
cdef struct Entry:
    uint8_t width  # With the extra bits. It is 0 if there is no such word.
    uint8_t token, rank_weight, length_weight

cdef struct Code:
    Entry[1 << DIRECT_BITS] direct  # By the next bits of the input.
    uint16_t[MAX_CODE_LENGTH + 1] words_of_length
    uint8_t[TOKENS] tokens  # In the order of their words.

cdef struct Codes:
    const Format* format
    const Code* by_context
    uint32_t context_mask

cdef struct Runs:
    int64_t count
    uint8_t[MAX_HALF] bytes
    uint16_t[MAX_HALF] lengths


cdef inline Entry entry_for(const Format* format, int token, int length) noexcept nogil:
    cdef TokenClass of_rank = format.ranks[token // CLASSES]
    cdef TokenClass of_length = format.lengths[token % CLASSES]
    return Entry(length + of_rank.extra + of_length.extra, token, of_rank.weight, of_length.weight)


cdef inline bint build_code(
    const Format* format, const uint8_t* lengths, Code* code
) noexcept nogil:
    """Fill a code of zeros. Say whether there are enough words of these lengths."""
    cdef int[MAX_CODE_LENGTH + 1] next_index
    cdef int token, length, bit, at, reverse, index = 0, word = 0
    for token in range(TOKENS):
        code.words_of_length[lengths[token]] += 1
    for length in range(1, MAX_CODE_LENGTH + 1):
        next_index[length] = index
        index += code.words_of_length[length]
    for token in range(TOKENS):
        if lengths[token]:
            code.tokens[next_index[lengths[token]]] = token
            next_index[lengths[token]] += 1
    index = 0
    for length in range(1, MAX_CODE_LENGTH + 1):
        word *= 2
        if word + code.words_of_length[length] > 1 << length:
            return False
        while index < next_index[length]:
            if length <= DIRECT_BITS:
                reverse = 0
                for bit in range(length):
                    reverse = 2 * reverse + (word >> bit & 1)
                for at in range(1 << (DIRECT_BITS - length)):
                    code.direct[at << length | reverse] = entry_for(
                        format, code.tokens[index], length
                    )
            word, index = word + 1, index + 1
    return True


cdef inline Entry find_long_word(
    const Format* format, const Code* code, uint64_t bits
) noexcept nogil:
    cdef int length, index = 0, offset = 0  # Of the word so far, from the first of its length.
    for length in range(1, MAX_CODE_LENGTH + 1):
        offset = 2 * offset + (bits >> (length - 1) & 1)
        if offset < code.words_of_length[length]:
            return entry_for(format, code.tokens[index + offset], length)
        offset -= code.words_of_length[length]
        index += code.words_of_length[length]
    return Entry(0, 0, 0, 0)


cdef inline bint read_runs(
    Codes codes,
    BitReader reader,
    const uint8_t* page_bytes,
    uint64_t byte_count,
    uint64_t wanted,
    Runs* runs,
) noexcept nogil:
    """Decode the runs of the first `wanted` bytes of a half. Say whether they are valid."""
    cdef Means means = Means(0, 0)
    cdef uint8_t[256] order
    cdef const Code* code
    cdef Entry entry
    cdef TokenClass of_rank, of_length
    cdef uint64_t bits, extra, rank, length, count = 0
    cdef uint64_t ahead = peek(&reader)  # What the last run left, so a look-up waits for no load.
    memcpy(order, page_bytes, 256)
    while wanted:
        code, bits = codes.by_context + (context_of(means) & codes.context_mask), peek(&reader)
        entry = code.direct[low_bits(ahead, DIRECT_BITS)]
        if not entry.width:
            entry = find_long_word(codes.format, code, bits)
            if not entry.width:
                return False
        ahead = bits >> entry.width
        reader.position += entry.width
        means = after_run(means, entry.rank_weight, entry.length_weight)
        of_rank = codes.format.ranks[entry.token // CLASSES]
        of_length = codes.format.lengths[entry.token % CLASSES]
        extra = low_bits(bits, entry.width) >> (entry.width - of_rank.extra - of_length.extra)
        rank = of_rank.first + low_bits(extra, of_rank.extra) + (count > 0)
        length = min(of_length.first + (extra >> of_rank.extra), wanted)
        if rank >= byte_count:
            return False
        runs.bytes[count], runs.lengths[count] = order[rank], length
        bw_to_front(order, rank)
        count, wanted = count + 1, wanted - length
    runs.count = count
    return not is_past_end(&reader)


cdef inline int64_t count_in_runs(const Runs* runs, uint8_t byte) noexcept nogil:
    cdef uint16_t count = 0
    cdef int64_t i
    for i in range(runs.count):
        count += runs.lengths[i] & -(runs.bytes[i] == byte)
    return count


cdef inline void expand_runs(const Runs* runs, uint8_t* out, uint16_t* counts) noexcept nogil:
    """Write the runs out, and count each of the 256 values. `out` has 32 bytes to spare."""
    cdef int64_t i
    cdef uint8_t byte
    cdef uint16_t length
    memset(counts, 0, 256 * sizeof(uint16_t))
    for i in range(runs.count):
        byte, length = runs.bytes[i], runs.lengths[i]
        bw_put_run(out, length + 32, byte, length)
        counts[byte] += length
        out += length
