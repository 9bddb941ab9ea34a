# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Extends substrings by one byte, within a chunk of the BWT. chunks.py describes its two forms.

Both functions take headers that are sorted by row, and whose rows are in the chunk. They write the
byte of each row to `read`, and replace the row by its lf.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from bwzip.inversion.entries cimport FIELDS, ROW, word_t
from bwzip.inversion.links cimport AT_ONCE, Cells, byte_of, rank_of, unpack_links
from bwzip.native.simd cimport bw_choose_simd, bw_count, bw_prefetch
from bwzip.native.tiles cimport TILE, sample_index

cdef extern from *:
    """
    BW_WHOLE_AVX2 static void bw_step_avx2(void *);
    """

cdef bint avx2 = bw_choose_simd()

cpdef enum:
    FILLER = 0  # Stands in the row of the primary index, and counts as no byte.
    INTERVAL_SHIFT = 12  # A counted chunk has the ranks at every 2**12th row.

cdef enum:
    GROUP_SHIFT = 16  # As in native/counts.py.


cdef inline int64_t lf_of(
    int64_t row, uint8_t byte, int64_t rank, const int64_t* bases, int64_t primary
) noexcept nogil:
    """`rank` counts from the start of the chunk, and may have counted the filler."""
    return bases[byte] + rank - ((byte == FILLER) & (row > primary))


cdef struct PackedStep:
    Cells cells
    const int64_t* bases
    int64_t origin
    int64_t primary
    void* headers
    bint is_wide  # Whether the headers have 64-bit words.
    Py_ssize_t count
    uint32_t* read


cdef inline void step_through_cells(PackedStep step, word_t* headers) noexcept nogil:
    cdef int64_t[AT_ONCE] offsets
    cdef uint32_t[AT_ONCE] links
    cdef Py_ssize_t left = step.count
    cdef uint32_t* read = step.read
    cdef int k, count
    cdef uint8_t byte
    while left:
        count = min(left, <Py_ssize_t>AT_ONCE)
        for k in range(count):
            offsets[k] = headers[FIELDS * k + ROW] - step.origin
        unpack_links(step.cells, offsets, count, links)
        for k in range(count):
            read[k] = byte = byte_of(links[k])
            headers[FIELDS * k + ROW] = lf_of(
                step.origin + offsets[k], byte, rank_of(links[k]), step.bases, step.primary
            )
        left, headers, read = left - count, headers + FIELDS * count, read + count


cdef inline void step_in_any_word(PackedStep* step) noexcept nogil:
    if step.is_wide:
        step_through_cells(step[0], <uint64_t*>step.headers)
    else:
        step_through_cells(step[0], <uint32_t*>step.headers)


cdef void step_avx2 "bw_step_avx2"(void* step) noexcept nogil:
    step_in_any_word(<PackedStep*>step)


def step_packed(chunk, word_t[:, ::1] headers, uint32_t[::1] read):
    """Look each row up in its cell."""
    cdef const uint32_t[::1] words = chunk.cells.words, directory = chunk.cells.directory
    cdef const int64_t[::1] bases = chunk.bases
    cdef PackedStep step = PackedStep(
        cells=Cells(&words[0], &directory[0]),
        bases=&bases[0],
        origin=chunk.origin,
        primary=chunk.primary,
        headers=&headers[0, 0],
        is_wide=word_t is uint64_t,
        count=headers.shape[0],
        read=&read[0],
    )
    with nogil:
        if avx2:
            step_avx2(&step)
        else:
            step_in_any_word(&step)


# A counted chunk, and for each byte the latest offset at which it was ranked, with that rank.
cdef struct Counted:
    const uint8_t* data
    const uint8_t* column
    const uint16_t* intervals
    const int64_t* groups
    int64_t columns
    int64_t[256] latest_offset
    int64_t[256] latest_rank


cdef inline int64_t pick(bint condition, int64_t yes, int64_t no) noexcept nogil:
    return no ^ ((yes ^ no) & -<int64_t>condition)  # A branch would often be mispredicted.


cdef inline int64_t rank_query(Counted* chunk, uint8_t byte, int64_t offset) noexcept nogil:
    """Count `byte` before `offset`, from the nearest offset at which that count is known.

    That is the edge of an interval, on either side, or where the byte was last ranked.
    """
    cdef int64_t interval = (offset + (1 << (INTERVAL_SHIFT - 1))) >> INTERVAL_SHIFT
    cdef int64_t column = chunk.column[byte], columns = chunk.columns
    cdef const uint16_t* in_group = chunk.intervals + sample_index(interval, column, columns)
    cdef int64_t group = interval >> (GROUP_SHIFT - INTERVAL_SHIFT)
    cdef int64_t rank = chunk.groups[group * columns + column] + in_group[0]
    cdef int64_t known = interval << INTERVAL_SHIFT
    cdef int64_t distance = pick(known > offset, known - offset, offset - known)
    cdef bint from_latest = offset - chunk.latest_offset[byte] < distance
    bw_prefetch(in_group + TILE * columns)
    rank = pick(from_latest, chunk.latest_rank[byte], rank)
    known = pick(from_latest, chunk.latest_offset[byte], known)
    distance = pick(from_latest, offset - known, distance)
    cdef int64_t lower = pick(known > offset, offset, known)
    cdef int64_t between = bw_count(chunk.data + lower, distance, byte)
    rank += pick(known > offset, -between, between)
    chunk.latest_offset[byte], chunk.latest_rank[byte] = offset, rank
    return rank


def step_counted(chunk, word_t[:, ::1] headers, uint32_t[::1] read):
    """Answer a rank query for each row."""
    cdef const uint8_t[::1] data = chunk.data, column = chunk.column
    cdef const uint16_t[:, :, ::1] intervals = chunk.intervals
    cdef const int64_t[:, ::1] groups = chunk.groups
    cdef const int64_t[::1] bases = chunk.bases
    cdef int64_t origin = chunk.origin, primary = chunk.primary, k, row, offset, rank, line
    cdef uint8_t byte
    cdef Counted counted
    memset(&counted, 0, sizeof(counted))
    counted.data, counted.column, counted.columns = &data[0], &column[0], intervals.shape[1]
    counted.intervals, counted.groups = &intervals[0, 0, 0], &groups[0, 0]
    with nogil:
        for k in range(headers.shape[0]):
            row = headers[k, ROW]
            offset = row - origin
            for line in range(3):  # Of the cache, an interval ahead.
                bw_prefetch(counted.data + offset + (1 << INTERVAL_SHIFT) + 64 * line)
            byte = counted.data[offset]
            rank = rank_query(&counted, byte, offset)
            headers[k, ROW], read[k] = lf_of(row, byte, rank, &bases[0], primary), byte
