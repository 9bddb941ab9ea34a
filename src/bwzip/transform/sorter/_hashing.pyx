# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finding the distinct LMS substrings of a text of bytes, with a hash table that grows.

A substring of up to 8 bytes is its own fingerprint, padded with 255. The first and the last byte of
an LMS substring are of type S, and so never 255. A longer substring's fingerprint is a hash that
begins with 255, and where two of those are equal, the substrings are compared.
"""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from bwzip.native.simd cimport bw_load_little, bw_prefetch
from bwzip.transform.sorter.symbols cimport Substring

cdef enum:
    WORD = 8  # Bytes.
    BATCH = 64  # Fingerprints that are computed, and their entries prefetched, before any probe.
    FIRST_ENTRIES = 1 << 14
    GROWTH = 4  # While there is room, the table grows this many times when it is a quarter full.
    MOST_PROBES = 512  # Only a text that was made to collide needs more.

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio: it spreads keys evenly.

cdef packed struct Entry:
    uint64_t fingerprint  # 0 if the entry is empty.
    int32_t number  # Of the substring, among the distinct ones.

cdef struct Table:
    Entry* entries
    Py_ssize_t size
    Py_ssize_t most_entries
    Substring* distinct
    Py_ssize_t found
    Py_ssize_t most_distinct


cdef inline uint64_t fingerprint_of(
    const uint8_t* text, Py_ssize_t size, Py_ssize_t position, Py_ssize_t length
) noexcept nogil:
    cdef uint8_t[WORD] padded
    cdef uint64_t mixed
    cdef Py_ssize_t k
    if length > WORD:
        mixed = bw_load_little(text + position + length - WORD) + length
        for k in range((length - 1) // WORD):
            mixed *= GOLDEN
            mixed ^= mixed >> 32 ^ bw_load_little(text + position + k * WORD)
        return mixed * GOLDEN | 255
    if position + WORD <= size:
        return bw_load_little(text + position) | <uint64_t>-256 << 8 * (length - 1)
    memset(padded, 255, WORD)
    memcpy(padded, text + position, length)
    return bw_load_little(padded)


cdef inline Py_ssize_t home_of(uint64_t fingerprint, Py_ssize_t entries) noexcept nogil:
    return ((fingerprint ^ fingerprint >> 29) * GOLDEN >> 32) * entries >> 32


cdef inline bint are_equal(const uint8_t* text, Substring one, Substring other) noexcept nogil:
    if one.length != other.length:
        return False
    return memcmp(text + one.position, text + other.position, one.length) == 0


cdef inline Entry* find(
    const Table* table, const uint8_t* text, Substring wanted, uint64_t fingerprint, Py_ssize_t at
) noexcept nogil:
    """Return the substring's entry, or else an empty one for it, or else NULL."""
    cdef Entry* entry
    for _ in range(MOST_PROBES):
        entry = table.entries + at
        if entry.fingerprint == fingerprint and (
            wanted.length <= WORD or are_equal(text, table.distinct[entry.number], wanted)
        ) or entry.fingerprint == 0:
            return entry
        at = at + 1 if at + 1 < table.size else 0
    return NULL


cdef void resize(
    Table* table, const uint8_t* text, Py_ssize_t size, Py_ssize_t entries
) noexcept nogil:
    """Start a table of so many `entries`, and enter the substrings that have been found."""
    cdef Py_ssize_t number, at
    cdef Substring known
    cdef uint64_t fingerprint
    table.size = min(entries, table.most_entries)
    memset(table.entries, 0, table.size * sizeof(Entry))
    for number in range(table.found):
        if number + BATCH < table.found:
            known = table.distinct[number + BATCH]
            fingerprint = fingerprint_of(text, size, known.position, known.length)
            bw_prefetch(table.entries + home_of(fingerprint, table.size))
        known = table.distinct[number]
        fingerprint = fingerprint_of(text, size, known.position, known.length)
        at = home_of(fingerprint, table.size)
        while table.entries[at].fingerprint:
            at = at + 1 if at + 1 < table.size else 0
        table.entries[at] = Entry(fingerprint, number)


cdef inline bint number_batch(
    Table* table, const uint8_t* text, Py_ssize_t size, int32_t* lms, Py_ssize_t count
) noexcept nogil:
    """Replace `count` of the `count + 1` positions by numbers. Say whether there was room."""
    cdef uint64_t[BATCH] fingerprints
    cdef int32_t[BATCH] homes
    cdef Py_ssize_t k
    cdef Substring substring
    cdef Entry* entry
    for k in range(count):
        fingerprints[k] = fingerprint_of(text, size, lms[k], lms[k + 1] - lms[k] + 1)
        homes[k] = home_of(fingerprints[k], table.size)
        bw_prefetch(table.entries + homes[k])
    for k in range(count):
        substring = Substring(lms[k], lms[k + 1] - lms[k] + 1)
        entry = find(table, text, substring, fingerprints[k], homes[k])
        if entry == NULL:
            return False
        if entry.fingerprint == 0:
            if table.found == table.most_distinct:
                return False
            entry[0] = Entry(fingerprints[k], table.found)
            table.distinct[table.found] = substring
            table.found += 1
        lms[k] = entry.number
    return True


def number_distinct(
    const uint8_t[::1] text, int32_t[::1] lms, int32_t[:, ::1] distinct, uint64_t[::1] space
):
    """Replace each of the rising positions `lms` by the number of its substring in `distinct`.

    That gets the first occurrence of each, in the order of the text. The last substring runs to
    the end of the text, and is like no other. Return their number, or 0 if they don't fit.
    `space` has room for more entries than `distinct` has rows.
    """
    cdef Table table = Table(
        <Entry*>&space[0], 0, space.shape[0] * WORD // sizeof(Entry),
        <Substring*>&distinct[0, 0], 0, distinct.shape[0] - 1,
    )
    cdef Py_ssize_t first = 0, size = text.shape[0], last = lms.shape[0] - 1
    cdef bint fits = True
    with nogil:
        resize(&table, &text[0], size, FIRST_ENTRIES)
        while fits and first < last:
            if GROWTH * table.found > table.size and table.size < table.most_entries:
                resize(&table, &text[0], size, GROWTH * table.size)
            fits = number_batch(&table, &text[0], size, &lms[first], min(BATCH, last - first))
            first += BATCH
        table.distinct[table.found] = Substring(lms[last], size - lms[last])
        lms[last] = table.found
    return table.found + 1 if fits else 0
