# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Turns a group of repeats into the lists of numbers of its triples, and back.

The names are those of stage 17 in docs/format.md. List i is numbers[bounds[i] : bounds[i + 1]].
"""

from libc.stdint cimport int64_t

from bwzip.filters.lz77.items cimport NEAR, Repeat
from bwzip.format.filters cimport (
    CHANGE_LIST, DISTANCE_LIST, KIND_LISTS, LENGTH_CLASSES, LENGTH_LISTS, LIST_COUNT,
    LITERALS_LISTS, LONG_LENGTH, MEDIUM_LENGTH, NEAR_KIND, NEW_KIND, RECENT_DISTANCES,
    VERY_LONG_LENGTH,
)

LISTS = LIST_COUNT

# What the triples so far say about the next.
cdef struct Context:
    int64_t[<int>RECENT_DISTANCES] recent
    int previous  # The class of the last length.


cdef inline void start_group(Context* context) noexcept nogil:
    cdef int place
    for place in range(<int>RECENT_DISTANCES):
        context.recent[place] = place + 1
    context.previous = 0


cdef inline void remember(
    Context* context, int64_t kind, int64_t distance, int64_t length
) noexcept nogil:
    cdef int place
    for place in range(min(kind, RECENT_DISTANCES - 1), 0, -1):
        context.recent[place] = context.recent[place - 1]
    context.recent[0] = distance
    context.previous = (
        (length >= MEDIUM_LENGTH) + (length >= LONG_LENGTH) + (length >= VERY_LONG_LENGTH)
    )


cdef inline int literals_list(const Context* context, int64_t kind) noexcept nogil:
    return LITERALS_LISTS + (LENGTH_CLASSES if kind else context.previous)


cdef inline int length_list(const Context* context, int64_t kind) noexcept nogil:
    return LENGTH_LISTS + (LENGTH_CLASSES + (kind == NEW_KIND) if kind else context.previous)


cdef struct Writer:
    int64_t* numbers  # NULL if they are only counted.
    int64_t* ends  # Of the lists so far.


cdef inline void put(Writer* writer, int list, int64_t number) noexcept nogil:
    if writer.numbers:
        writer.numbers[writer.ends[list]] = number
    writer.ends[list] += 1


def to_lists(const Repeat[::1] repeats, int64_t position, int64_t[::1] numbers, int64_t[::1] ends):
    """Append each repeat's numbers to the lists, and move their `ends`. With None, only count.

    `position` is where the repeat before these ended.
    """
    cdef Writer writer = Writer(NULL, &ends[0])
    cdef Context context
    cdef int64_t distance, length, change
    cdef int i, kind
    if numbers is not None:
        writer.numbers = &numbers[0]
    with nogil:
        start_group(&context)
        for i in range(repeats.shape[0]):
            distance, length = repeats[i].distance, repeats[i].end - repeats[i].start
            kind = 0
            while kind < RECENT_DISTANCES and context.recent[kind] != distance:
                kind += 1
            change = distance - context.recent[0]
            if kind == NEAR_KIND and -NEAR <= change <= NEAR:
                put(&writer, CHANGE_LIST, 2 * change - 1 if change > 0 else -2 * change - 2)
            elif kind == NEAR_KIND:
                kind = NEW_KIND
                put(&writer, DISTANCE_LIST, distance - 1)
            put(&writer, KIND_LISTS + context.previous, kind)
            put(&writer, literals_list(&context, kind), repeats[i].start - position)
            put(&writer, length_list(&context, kind), length - 1)
            remember(&context, kind, distance, length)
            position = repeats[i].end


cdef struct Reader:
    const int64_t* numbers
    int64_t[<int>LIST_COUNT] starts  # Of what is left of each list.
    const int64_t* ends
    bint exhausted


cdef inline int64_t get(Reader* reader, int list) noexcept nogil:
    if reader.starts[list] == reader.ends[list]:
        reader.exhausted = True
        return 0
    reader.starts[list] += 1
    return reader.numbers[reader.starts[list] - 1]


def from_lists(
    const int64_t[::1] numbers, const int64_t[::1] bounds, int64_t position, Repeat[::1] repeats
):
    """Fill up to 2**15 `repeats`, which follow `position`, from lists of numbers below 2**42.

    Say whether every kind was known and the lists were used up exactly.
    """
    cdef Reader reader
    cdef Context context
    cdef int64_t kind = 0, distance, change, start, length
    cdef int i
    reader.numbers, reader.ends, reader.exhausted = &numbers[0], &bounds[1], False
    with nogil:
        for i in range(<int>LIST_COUNT):
            reader.starts[i] = bounds[i]
        start_group(&context)
        for i in range(repeats.shape[0]):
            kind = get(&reader, KIND_LISTS + context.previous)
            if kind < RECENT_DISTANCES:
                distance = context.recent[kind]
            elif kind == NEAR_KIND:
                change = get(&reader, CHANGE_LIST)
                distance = context.recent[0] + (change // 2 + 1) * (1 if change & 1 else -1)
            elif kind == NEW_KIND:
                distance = get(&reader, DISTANCE_LIST) + 1
            else:
                break
            start = position + get(&reader, literals_list(&context, kind))
            length = get(&reader, length_list(&context, kind)) + 1
            position = start + length
            repeats[i] = Repeat(start, position, distance)
            remember(&context, kind, distance, length)
        for i in range(<int>LIST_COUNT):
            reader.exhausted |= reader.starts[i] != reader.ends[i]
    return kind <= NEW_KIND and not reader.exhausted
