"""The items that the LZ77 kernels hand to each other. items.py has the same for numpy."""

from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    CHUNK_BITS = 20  # A kernel works on one chunk, of at most so many bits of position.
    BIT = 64  # Costs and gains are counted in 64ths of a bit.
    PRICE_BITS = 4  # An interval of 2**4 bytes has one price.
    NEAR = 64  # The largest change of distance that is cheaper to write than a new distance.

# An anchor is one 64-bit word: from the top, the position of the last byte that was hashed, the
# kind, and the hash. A hit is an anchor that was seen before, with the distance in place of the
# hash. So hits sort by position.
cdef enum:
    KIND_BITS = 2
    VALUE_BITS = 64 - CHUNK_BITS - KIND_BITS

cdef enum:
    SHORT_ANCHOR  # A hash of 32 bytes.
    LONG_ANCHOR  # A hash of 8 short anchors in a row.
    FAR_ANCHOR  # The same, but so rare that the table never forgets it.
    DENSE_ANCHOR  # A hash of a few bytes, in data without context.


cdef inline uint64_t pack_anchor(uint64_t position, uint64_t kind, uint64_t value) noexcept nogil:
    return (position << KIND_BITS | kind) << VALUE_BITS | value & (1ULL << VALUE_BITS) - 1


cdef inline uint64_t position_of(uint64_t anchor) noexcept nogil:
    return anchor >> KIND_BITS + VALUE_BITS


cdef inline uint64_t kind_of(uint64_t anchor) noexcept nogil:
    return anchor >> VALUE_BITS & (1 << KIND_BITS) - 1


cdef inline uint64_t value_of(uint64_t anchor) noexcept nogil:
    """The hash of an anchor, or the distance of a hit."""
    return anchor & (1ULL << VALUE_BITS) - 1


cdef inline int worth_before(const int32_t* worth, int position) noexcept nogil:
    """What the bytes before `position` are worth. `worth` has that for each interval's start."""
    cdef const int32_t* edges = worth + (position >> PRICE_BITS)
    cdef int inside = position & (1 << PRICE_BITS) - 1
    return edges[0] + ((edges[1] - edges[0]) * inside >> PRICE_BITS)


# How far a kind of anchor tells of equal bytes.
cdef struct Reach:
    int32_t length  # About how many bytes were hashed.
    int32_t margin  # How far beyond them a match is followed, each way.

# Hits at one distance that lie close together. Positions count from the start of the chunk.
cdef struct Diagonal:
    int64_t distance
    int32_t low  # The bytes from `low` to `high` may be compared.
    int32_t first  # The hits cover the bytes from `first` to `last`.
    int32_t last
    int32_t high

# Bytes that are equal to those `distance` before them. Positions count from the start of the chunk.
# Matches refer to each other by their indexes, and 0 stands for none.
cdef struct Match:
    int64_t distance
    int32_t start
    int32_t end
    int32_t resumes  # The match before it on its diagonal.
    # The rest describes the best parse that ends with this match, and is filled in by _parse.pyx.
    int32_t previous  # The match before it in that parse.
    int32_t last_other  # The last match in that parse that has another distance.
    int32_t gain

# A match that was chosen. Positions count from the start of the frame, unless a kernel says not.
cdef struct Repeat:
    int64_t start
    int64_t end
    int64_t distance
