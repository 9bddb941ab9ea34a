# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops between side data and bytes: numbers, triples and copies, each both ways."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

# A triple's `kind` is the place of its distance among the recent ones, or one of the last two.
cdef enum:
    RECENT = 16
    NEAR_KIND = 16
    NEW_KIND = 17
    NEAR = 64  # The largest change of distance that is cheaper than a new distance.

# The lists of a group of triples. The first three are each the first of several.
cpdef enum:
    KINDS = 0
    LITERALS = 4
    LENGTHS = 9
    CHANGES = 15
    DISTANCES = 16
    LISTS = 17


cdef inline int class_of(int64_t length) noexcept nogil:
    return (length >= 8) + (length >= 24) + (length >= 96)


cdef inline int literals_list(int64_t kind, int previous) noexcept nogil:
    return LITERALS + (4 if kind else previous)


cdef inline int lengths_list(int64_t kind, int previous) noexcept nogil:
    return LENGTHS + (4 + (kind == NEW_KIND) if kind else previous)


cdef inline void promote(int64_t* recent, int64_t kind, int64_t distance) noexcept nogil:
    cdef int place
    for place in range(min(kind, RECENT - 1), 0, -1):
        recent[place] = recent[place - 1]
    recent[0] = distance


cdef inline void put(int64_t* numbers, int64_t* heads, int list, int64_t value) noexcept nogil:
    if numbers:
        numbers[heads[list]] = value
    heads[list] += 1


def spell(const int64_t[:, ::1] triples, int64_t[::1] numbers, int64_t[::1] heads):
    """Append each triple's numbers to the lists that end at `heads`; with None, only count."""
    cdef int64_t* out = NULL if numbers is None else &numbers[0]
    cdef int64_t[RECENT] recent
    cdef int64_t distance, change
    cdef int i, kind, previous = 0
    with nogil:
        for i in range(RECENT):
            recent[i] = i + 1
        for i in range(triples.shape[0]):
            distance, kind = triples[i, 2], 0
            while kind < RECENT and recent[kind] != distance:
                kind += 1
            change = distance - recent[0]
            if kind == NEAR_KIND and -NEAR <= change <= NEAR:
                put(out, &heads[0], CHANGES, 2 * change - 1 if change > 0 else -2 * change - 2)
            elif kind == NEAR_KIND:
                kind = NEW_KIND
                put(out, &heads[0], DISTANCES, distance - 1)
            put(out, &heads[0], KINDS + previous, kind)
            put(out, &heads[0], literals_list(kind, previous), triples[i, 0])
            put(out, &heads[0], lengths_list(kind, previous), triples[i, 1] - 1)
            promote(recent, kind, distance)
            previous = class_of(triples[i, 1])


cdef struct Reader:
    const int64_t* numbers
    int64_t[<int>LISTS] heads, ends
    bint exhausted


cdef inline int64_t get(Reader* reader, int list) noexcept nogil:
    if reader.heads[list] == reader.ends[list]:
        reader.exhausted = True
        return 0
    reader.heads[list] += 1
    return reader.numbers[reader.heads[list] - 1]


def unspell(const int64_t[::1] numbers, const int64_t[::1] bounds, int64_t[:, ::1] triples):
    """Read up to 2**16 triples from the lists of numbers below 2**42 between `bounds`.

    Say whether every kind was known and the lists were used up exactly.
    """
    cdef Reader reader
    cdef int64_t[RECENT] recent
    cdef int64_t kind = 0, distance, change
    cdef int i, previous = 0
    reader.numbers, reader.exhausted = &numbers[0], False
    with nogil:
        for i in range(LISTS):
            reader.heads[i], reader.ends[i] = bounds[i], bounds[i + 1]
        for i in range(RECENT):
            recent[i] = i + 1
        for i in range(triples.shape[0]):
            kind = get(&reader, KINDS + previous)
            if kind < RECENT:
                distance = recent[kind]
            elif kind == NEAR_KIND:
                change = get(&reader, CHANGES)
                distance = recent[0] + (change // 2 + 1) * (1 if change & 1 else -1)
            elif kind == NEW_KIND:
                distance = get(&reader, DISTANCES) + 1
            else:
                break
            triples[i, 0] = get(&reader, literals_list(kind, previous))
            triples[i, 1] = get(&reader, lengths_list(kind, previous)) + 1
            triples[i, 2] = distance
            promote(recent, kind, distance)
            previous = class_of(triples[i, 1])
        for i in range(LISTS):
            reader.exhausted |= reader.heads[i] != reader.ends[i]
    return kind <= NEW_KIND and not reader.exhausted


def gather(const uint8_t[::1] chunk, const int32_t[:, ::1] spans, uint8_t[::1] literals):
    """Copy the bytes outside the ordered `spans` (start, end) to `literals`, and count them."""
    cdef Py_ssize_t i, start, position = 0, count = 0
    with nogil:
        for i in range(spans.shape[0] + 1):
            start = spans[i, 0] if i < spans.shape[0] else chunk.shape[0]
            memcpy(&literals[count], &chunk[position], start - position)
            count += start - position
            position = spans[i, 1] if i < spans.shape[0] else start
    return count


def copy_far(
    const uint8_t[::1] window, int64_t offset, const int64_t[:, ::1] copies, uint8_t[::1] chunk
):
    """Make the `copies` (start, end, distance), whose sources are in the `window` at `offset`."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(copies.shape[0]):
            memcpy(
                &chunk[copies[i, 0]],
                &window[copies[i, 0] - copies[i, 2] - offset],
                copies[i, 1] - copies[i, 0],
            )


def fill(
    const uint8_t[::1] literals, const int64_t[:, ::1] copies, int64_t position, uint8_t[::1] chunk
):
    """Fill `chunk` from `position` to its end with `literals` around the ordered `copies`.

    A copy whose source starts before the chunk has been made. `literals` fill the gaps exactly.
    """
    cdef Py_ssize_t i, start, source, size, used = 0
    with nogil:
        for i in range(copies.shape[0]):
            start, source = copies[i, 0], copies[i, 0] - copies[i, 2]
            memcpy(&chunk[position], &literals[used], start - position)
            used += start - position
            position = copies[i, 1]
            while source >= 0 and start < position:  # Each step doubles an overlap.
                size = min(position - start, start - source)
                memcpy(&chunk[start], &chunk[source], size)
                start += size
        memcpy(&chunk[position], &literals[used], chunk.shape[0] - position)
