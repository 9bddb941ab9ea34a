# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Phrases: strings of symbols that are all about as likely as each other, as in a Tunstall code.

The phrases of a queue are the leaves of a tree whose inner nodes are their prefixes. The functions
here work on all queues of a segment at once, with a row for each queue in every table.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.format.shortlist cimport (
    LEAST_PREFIX_CHANCE, LONGEST_PHRASE, MOST_PHRASES, MOST_PREFIXES, ROOT_CHANCE, SYMBOLS,
)
from bwzip.native.simd cimport bw_store_little

cdef enum:
    LENGTH_SHIFT = 8 * LONGEST_PHRASE  # A spelling has a byte for each symbol, and then its length.
    ENDS_PHRASE = 0x8000  # Marks a step of the tree that holds a phrase instead of a prefix.

ALPHABET_SIZE = SYMBOLS
ROW_SIZE = MOST_PHRASES
MOST_PADDING = LONGEST_PHRASE - 1


cdef size_t grow_tree(
    const uint32_t* weights, size_t alphabet, uint32_t* frequencies, uint64_t* spellings,
    uint16_t* steps,
) noexcept nogil:
    """Extend each prefix by each symbol, in order. Return the number of phrases.

    A prefix is known by the place of its first step, so `steps[prefix + symbol]` leads on.
    """
    cdef uint64_t[MOST_PREFIXES] chances, prefix_spellings
    cdef uint64_t total = 0, chance, spelling, length
    cdef size_t prefix = 0, prefixes = 1, phrases = 0, symbol
    cdef uint32_t unspent = ROOT_CHANCE + MOST_PHRASES
    for symbol in range(alphabet):
        total += weights[symbol]
    chances[0], prefix_spellings[0] = ROOT_CHANCE, 0
    while prefix < prefixes:
        length = prefix_spellings[prefix] >> LENGTH_SHIFT
        for symbol in range(alphabet):
            chance = chances[prefix] * weights[symbol] // total
            spelling = prefix_spellings[prefix] + (symbol << 8 * length) + (1ULL << LENGTH_SHIFT)
            if (
                chance >= LEAST_PREFIX_CHANCE
                and length + 1 < LONGEST_PHRASE
                and prefixes < MOST_PREFIXES
            ):
                chances[prefixes], prefix_spellings[prefixes] = chance, spelling
                steps[SYMBOLS * prefix + symbol] = SYMBOLS * prefixes
                prefixes += 1
            else:
                frequencies[phrases], spellings[phrases] = chance + 1, spelling
                steps[SYMBOLS * prefix + symbol] = ENDS_PHRASE | phrases
                unspent -= chance + 1
                phrases += 1
        prefix += 1
    frequencies[0] += unspent
    return phrases


def grow_trees(
    const uint32_t[:, ::1] weights,
    const uint32_t[::1] alphabets,
    uint32_t[:, ::1] frequencies,
    uint64_t[:, ::1] spellings,
    uint16_t[:, ::1] steps,
    uint32_t[::1] phrase_counts,
):
    """Fill the last four tables, whose rows have ROW_SIZE items.

    An alphabet has from 2 to 16 symbols, whose weights are positive and under 2**24.
    """
    cdef Py_ssize_t queue
    with nogil:
        for queue in range(weights.shape[0]):
            phrase_counts[queue] = grow_tree(
                &weights[queue, 0], alphabets[queue], &frequencies[queue, 0], &spellings[queue, 0],
                &steps[queue, 0],
            )


cdef size_t parse_queue(
    const uint8_t* symbols, size_t length, const uint16_t* steps, uint16_t* phrases
) noexcept nogil:
    """Return the number of phrases. The last one is filled up with the symbol 0."""
    cdef size_t count = 0, prefix = 0, step, ended, i
    for i in range(length):
        step = steps[prefix + symbols[i]]
        ended = step // ENDS_PHRASE
        phrases[count] = step % ENDS_PHRASE  # Overwritten, unless the phrase has ended.
        count += ended
        prefix = step & (ended - 1)
    if prefix:
        while prefix < ENDS_PHRASE:
            prefix = steps[prefix]
        phrases[count] = prefix % ENDS_PHRASE
        count += 1
    return count


def parse(
    const uint8_t[::1] symbols,
    const uint32_t[::1] lengths,
    const uint16_t[:, ::1] steps,
    uint16_t[::1] phrases,
    uint32_t[::1] phrase_lengths,
):
    """Turn queues of symbols into queues of phrases. `phrases` is as long as `symbols`."""
    cdef const uint8_t* source = &symbols[0]
    cdef uint16_t* target = &phrases[0]
    cdef Py_ssize_t queue
    with nogil:
        for queue in range(steps.shape[0]):
            phrase_lengths[queue] = parse_queue(source, lengths[queue], &steps[queue, 0], target)
            source += lengths[queue]
            target += phrase_lengths[queue]


def spell(
    const uint16_t[::1] phrases,
    const uint32_t[::1] phrase_lengths,
    const uint64_t[:, ::1] spellings,
    uint8_t[::1] symbols,
    uint32_t[::1] lengths,
):
    """Undo `parse`. Return False if the symbols don't leave 8 bytes of `symbols` to spare.

    Every byte that is written is under 16, those just after the last symbol too.
    """
    cdef const uint16_t* source = &phrases[0]
    cdef const uint64_t* row
    cdef uint8_t* target = &symbols[0]
    cdef size_t filled = 0, room = symbols.shape[0] - 8, start, i
    cdef uint64_t spelling
    cdef Py_ssize_t queue
    with nogil:
        for queue in range(phrase_lengths.shape[0]):
            row, start = &spellings[queue, 0], filled
            for i in range(phrase_lengths[queue]):
                spelling = row[source[i]]
                bw_store_little(target + min(filled, room), spelling)
                filled += spelling >> LENGTH_SHIFT
            source += phrase_lengths[queue]
            lengths[queue] = filled - start
        bw_store_little(target + min(filled, room), 0)
    return filled <= room
