"""Reads links, from an array of them or from packed cells. links.py describes both."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from bwzip.native.simd cimport bw_popcount, bw_prefetch


cdef extern from "planes.h" nogil:
    uint64_t bw_match_planes(const uint32_t* planes, size_t count, size_t at, size_t* number)

cdef enum:
    RANK_SHIFT = 8  # A link has its byte below this bit, and its rank above.
    CELL_SHIFT = 7
    HALF = 64  # The places in each half of a cell.
    PLANE_WORDS = 2  # A plane has a bit for each of them.
    PLANE_BITS = 3  # The directory has a cell's number of planes below this bit, its start above.
    SPARE_WORDS = 8  # Planes are read so many words at a time, even past the last cell.
    AT_ONCE = 64

cdef struct Cells:
    const uint32_t* words
    const uint32_t* directory


cdef inline uint8_t byte_of(uint32_t link) noexcept nogil:
    return <uint8_t>link


cdef inline uint32_t rank_of(uint32_t link) noexcept nogil:
    return link >> RANK_SHIFT


cdef inline uint64_t if_second_half(int64_t place) noexcept nogil:
    """All ones or all zeros. A branch on this would be mispredicted half the time."""
    return -<uint64_t>((place & HALF) != 0)


cdef inline void prefetch_listing(Cells cells, int64_t place) noexcept nogil:
    bw_prefetch(cells.directory + (place >> CELL_SHIFT))


cdef inline void unpack_links(
    Cells cells, const int64_t* places, int count, uint32_t* links
) noexcept nogil:
    """Write the links of up to AT_ONCE places.

    The directory leads to the planes, and those to the link: three cache misses in a row. So each
    step is taken for all places before the next, and prefetches what that will need.
    """
    cdef uint32_t[AT_ONCE] planes_at, plane_counts, link_at
    cdef const uint32_t* listing
    cdef uint64_t start, end, plane_words, last_read, second, first, same, between
    cdef size_t at, number
    cdef int k
    for k in range(count):
        listing = cells.directory + (places[k] >> CELL_SHIFT)
        start, end = listing[0] >> PLANE_BITS, listing[1] >> PLANE_BITS
        plane_counts[k] = listing[0] & ((1 << PLANE_BITS) - 1)
        plane_words = PLANE_WORDS * plane_counts[k]
        planes_at[k] = start + ((end - plane_words - start) & if_second_half(places[k]))
        link_at[k] = start + plane_words
        bw_prefetch(cells.words + planes_at[k])
        last_read = (plane_words - (plane_words > 0)) | (SPARE_WORDS - 1)
        bw_prefetch(cells.words + planes_at[k] + last_read)
    for k in range(count):
        at, second = places[k] & (HALF - 1), if_second_half(places[k])
        same = bw_match_planes(cells.words + planes_at[k], plane_counts[k], at, &number)
        link_at[k] += number
        bw_prefetch(cells.words + link_at[k])
        # The stored link holds for the middle of the cell. In the second half, add the equal bytes
        # before the place. In the first half, subtract those from the place on.
        between, first = bw_popcount(same & ((~0ULL << at) ^ second)), ~second
        links[k] = ((between ^ first) - first) << RANK_SHIFT
    for k in range(count):
        links[k] += cells.words[link_at[k]]
