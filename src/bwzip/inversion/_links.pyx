# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Writes links, one for each place or packed into cells. See links.py.

`links` has the next link of each byte value, and is kept up to date.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bwzip.inversion.links cimport (
    CELL_SHIFT, HALF, PLANE_BITS, PLANE_WORDS, RANK_SHIFT, SPARE_WORDS,
)
from bwzip.native.simd cimport (
    bw_choose_simd, bw_find_in_line, bw_leading_zeros, bw_popcount, bw_trailing_zeros,
)

bw_choose_simd()

cdef enum:
    CELL = 1 << CELL_SHIFT
    PRELOADED = 4  # Bytes that are read before any link is stored, so that no read waits for that.

CELL_SIZE = CELL
LINK_RANK_SHIFT = RANK_SHIFT
DIRECTORY_SHIFT = PLANE_BITS
SPARE_CELL_WORDS = SPARE_WORDS

# A byte value that is in a cell, with a bit for each of its places in either half.
cdef struct Member:
    uint64_t first_half
    uint64_t second_half
    uint8_t byte


def fill_plain(const uint8_t[::1] data, uint32_t[::1] out, uint32_t[::1] links):
    """Write the link of each byte of `data`.

    In a run, each link would wait until the one before it is stored. So a few are loaded together,
    and each is then raised by the number of equal bytes before it among those few.
    """
    cdef Py_ssize_t start = 0, k, earlier, size = data.shape[0]
    cdef const uint8_t* source = &data[0]
    cdef uint32_t* target = &out[0]
    cdef uint32_t* next_link = &links[0]
    cdef size_t[PRELOADED] some
    cdef uint32_t[PRELOADED] found
    cdef uint32_t equal
    with nogil:
        while start + PRELOADED <= size:
            for k in range(PRELOADED):
                some[k], equal = source[start + k], 0
                for earlier in range(k):
                    equal += some[earlier] == some[k]
                found[k] = next_link[some[k]] + (equal << RANK_SHIFT)
            for k in range(PRELOADED):
                next_link[some[k]], target[start + k] = found[k] + (1 << RANK_SHIFT), found[k]
            start += PRELOADED
        for k in range(start, size):
            target[k] = next_link[source[k]]
            next_link[source[k]] += 1 << RANK_SHIFT


cdef inline int list_members(const uint8_t* cell, Member* members) noexcept nogil:
    """List the distinct bytes of a cell in the order of their first places, and count them."""
    cdef uint64_t first_left = ~0ULL, second_left = ~0ULL
    cdef int count = 0, place
    cdef Member member
    while first_left | second_left:
        place = bw_trailing_zeros(first_left if first_left else second_left)
        member.byte = cell[place + (0 if first_left else HALF)]
        member.first_half = bw_find_in_line(cell, member.byte)
        member.second_half = bw_find_in_line(cell + HALF, member.byte)
        first_left, second_left = first_left ^ member.first_half, second_left ^ member.second_half
        members[count] = member
        count += 1
    return count


cdef inline int planes_for(int count) noexcept nogil:
    """The bits of a number below `count`."""
    return 63 - bw_leading_zeros(2 * count - 1)


cdef inline int words_for(int count) noexcept nogil:
    return count + 2 * PLANE_WORDS * planes_for(count)


def measure_cells(const uint8_t[::1] data):
    """Return the number of words that `fill_cells` writes for these whole cells."""
    cdef Member[CELL] members
    cdef Py_ssize_t cell, words = 0
    with nogil:
        for cell in range(data.shape[0] // CELL):
            words += words_for(list_members(&data[cell * CELL], members))
    return words


cdef inline void write_cell(
    const Member* members, int count, uint32_t* links, uint32_t* out
) noexcept nogil:
    cdef int planes = planes_for(count), plane, number
    cdef uint32_t* middle_links = out + PLANE_WORDS * planes
    cdef uint32_t* second_planes = middle_links + count
    cdef uint64_t first_plane, second_plane, if_set
    cdef uint32_t link
    cdef Member member
    for plane in range(planes):
        first_plane = second_plane = 0
        for number in range(count):
            if_set = -<uint64_t>(number >> plane & 1)
            first_plane |= members[number].first_half & if_set
            second_plane |= members[number].second_half & if_set
        memcpy(out + PLANE_WORDS * plane, &first_plane, sizeof(uint64_t))
        memcpy(second_planes + PLANE_WORDS * plane, &second_plane, sizeof(uint64_t))
    for number in range(count):
        member = members[number]
        link = links[member.byte] + (bw_popcount(member.first_half) << RANK_SHIFT)
        middle_links[number] = link
        links[member.byte] = link + (bw_popcount(member.second_half) << RANK_SHIFT)


def fill_cells(
    const uint8_t[::1] data,
    uint32_t[::1] words,
    uint32_t start,
    uint32_t[::1] directory,
    uint32_t[::1] links,
):
    """Write whole cells to `words` from `start` on, and list each in `directory`."""
    cdef Member[CELL] members
    cdef Py_ssize_t cell
    cdef int count
    with nogil:
        for cell in range(data.shape[0] // CELL):
            count = list_members(&data[cell * CELL], members)
            write_cell(members, count, &links[0], &words[start])
            directory[cell] = start << PLANE_BITS | planes_for(count)
            start += words_for(count)
