# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Ranking the suffixes of the tail among those of a block (the paper's Lemma 1).

If the suffix at k has rank i, then that at k - 1, which begins with the byte c, has the rank

    C[c] + Rank(c, i) + (gt[k] if c is the block's last byte)

Here c is `byte`, i is `row`, and Rank is a rank query on the block's BWT. `lf` gives the first two
terms, and `correction` the third.

Each step is a cache miss that needs the step before. So `walk` cuts a part of the tail into
*chains*, which take their steps in turn, and their misses overlap. But a chain does not know the
rank at which it starts. It starts with the range of all ranks, from 0 to the block's size, and
takes both ends through the lemma. They meet as soon as the bytes that the chain has read occur
nowhere in the block, and from then on its ranks are true. `settle` corrects those before.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.simd cimport (
    bw_choose_simd, bw_count, bw_count_in_line, bw_prefetch, bw_trailing_zeros,
)

cdef extern from "intervals.h" nogil:
    """
    BW_WHOLE_AVX2 static void bw_walk_avx2(void *, void *, void *);
    """
    bint bw_avx2
    const uint8_t* bw_outer_line(const uint8_t* bwt, size_t row)
    int64_t bw_rank_from_edge(const uint8_t* bwt, size_t row, uint8_t byte)

bw_choose_simd()

ctypedef fused rank_t:
    uint32_t
    uint64_t

cdef enum:
    CHAINS = 64  # As many as a word has bits.
    BATCH = 16  # Chains that prefetch together, so that their walks of the page tables overlap.
    STRIDE = 16  # Steps for which a chain reads its bytes, and writes its ranks, at one time.
    NARROW_SHIFT = 8  # Of the intervals of a block, which have a rank query without branches.
    LINE = 64  # Bytes in a cache line.
    GROUP_SHIFT = 16

# `ranks.RankTables`, with the columns of each byte looked up.
cdef struct Tables:
    const uint8_t* bwt
    int64_t size
    int64_t blank
    uint8_t last
    int shift
    const uint16_t* samples[256]
    const int64_t* groups[256]

# A part of the tail. Chain j has the positions from j * chain_length on, and walks them backwards.
cdef struct Part:
    const uint8_t* text
    const uint8_t* gt_bits  # Bit k is of the suffix after text[k].
    uint16_t* narrowed  # Bit k is set if the step over text[k] made its chain's range narrower.
    Py_ssize_t chain_length

# One stride of all chains, with the chains side by side. Step s reads bytes[s + 1].
cdef struct Stride:
    uint8_t[STRIDE + 1][CHAINS] bytes  # The first are those that the next stride begins with.
    uint16_t[CHAINS] gt_bits
    uint16_t[CHAINS] narrowed
    uint64_t unsettled  # A bit for each chain whose range still has more than one rank.
    int64_t[CHAINS] widths  # How far the high end of each range is above the low end.

STRIDE_STEPS = STRIDE
INTERVAL_SHIFT = NARROW_SHIFT


cdef void fill_tables(Tables* tables, source):
    cdef const uint8_t[::1] bwt = source.bwt, column = source.column
    cdef const uint16_t[:, :, :] samples = source.samples
    cdef const int64_t[:, ::1] groups = source.groups
    cdef int byte
    tables.bwt, tables.size, tables.blank = &bwt[0], source.size, source.blank
    tables.last, tables.shift = source.last, source.shift
    for byte in range(256):
        tables.samples[byte] = &samples[0, column[byte], 0]
        tables.groups[byte] = &groups[byte, 0]


cdef inline int64_t nearest_sample(const Tables* tables, int shift, int64_t row) noexcept nogil:
    if shift != NARROW_SHIFT and row + (1 << shift) > tables.size:  # There is no padding.
        return row >> shift
    return (row + (1 << shift - 1)) >> shift


cdef inline void prefetch_query(
    const Tables* tables, int shift, uint8_t byte, int64_t row
) noexcept nogil:
    bw_prefetch(tables.bwt + row)
    bw_prefetch(bw_outer_line(tables.bwt, row))
    bw_prefetch(tables.samples[byte] + nearest_sample(tables, shift, row))


cdef int64_t count_in_wide_interval(const Tables* tables, uint8_t byte, int64_t row) noexcept nogil:
    cdef int64_t edge = nearest_sample(tables, tables.shift, row) << tables.shift, count = 0, k
    if edge > row:
        return -<int64_t>bw_count(tables.bwt + row, edge - row, byte)
    if row + 256 <= tables.size:  # `bw_count` may read so far.
        return bw_count(tables.bwt + edge, row - edge, byte)
    for k in range(edge, row):
        count += tables.bwt[k] == byte
    return count


cdef inline int64_t lf(const Tables* tables, int shift, uint8_t byte, int64_t row) noexcept nogil:
    """C[c] + Rank(c, i): the count at the nearest sample, plus or minus that from there to i."""
    cdef int64_t sample = nearest_sample(tables, shift, row), count
    if shift == NARROW_SHIFT:
        count = bw_rank_from_edge(tables.bwt, row, byte)
    else:
        count = count_in_wide_interval(tables, byte, row)
    count += tables.samples[byte][sample]
    return count + tables.groups[byte][sample >> GROUP_SHIFT - shift]


cdef inline int correction(bint is_last_byte, bint gt_bit, bint is_past_blank) noexcept nogil:
    """The lemma's gt[k], less the blank, which holds the last byte but should count as none."""
    return (gt_bit - is_past_blank) & -is_last_byte


cdef inline int64_t step(
    const Tables* tables, int shift, uint8_t byte, bint gt_bit, int64_t row
) noexcept nogil:
    """The whole lemma."""
    cdef int corrected = correction(byte == tables.last, gt_bit, row > tables.blank)
    return lf(tables, shift, byte, row) + corrected


cdef inline int64_t next_width(
    const Tables* tables, int shift, uint8_t byte, int64_t low, int64_t width
) noexcept nogil:
    """The width of a range after a step: how often `byte` is in the range's rows of the BWT."""
    cdef bint counts_blank = (byte == tables.last) & (low <= tables.blank < low + width)
    if shift == NARROW_SHIFT and low % LINE + width <= LINE:
        return bw_count_in_line(tables.bwt + (low & -LINE), low % LINE, width, byte) - counts_blank
    if width == 1:
        return (tables.bwt[low] == byte) - counts_blank
    return lf(tables, shift, byte, low + width) - lf(tables, shift, byte, low) - counts_blank


cdef inline void step_low_ends(
    const Tables* tables, int shift, Stride* stride, int s, const rank_t* before, rank_t* after
) noexcept nogil:
    """Take step `s` of every chain, and prefetch for its next."""
    cdef int[CHAINS] corrections
    cdef rank_t blank = tables.blank
    cdef Py_ssize_t batch, chain
    for chain in range(CHAINS):  # A loop of its own, which the compiler turns into SIMD.
        corrections[chain] = correction(
            stride.bytes[s + 1][chain] == tables.last,
            stride.gt_bits[chain] >> s & 1,
            before[chain] > blank,
        )
    for batch in range(CHAINS // BATCH):
        for chain in range(batch * BATCH, (batch + 1) * BATCH):
            after[chain] = corrections[chain] + lf(
                tables, shift, stride.bytes[s + 1][chain], before[chain]
            )
        for chain in range(batch * BATCH, (batch + 1) * BATCH):
            prefetch_query(tables, shift, stride.bytes[s][chain], after[chain])


cdef inline void step_widths(
    const Tables* tables, int shift, Stride* stride, int s, const rank_t* before, rank_t* after
) noexcept nogil:
    """Take step `s` for the ranges that have not closed yet, and note which get narrower."""
    cdef uint64_t chains = stride.unsettled
    cdef int64_t width
    cdef int chain
    while chains:
        chain = bw_trailing_zeros(chains)
        chains &= chains - 1
        width = next_width(
            tables, shift, stride.bytes[s + 1][chain], before[chain], stride.widths[chain]
        )
        stride.narrowed[chain] |= (width != stride.widths[chain]) << s
        stride.widths[chain] = width
        stride.unsettled ^= <uint64_t>(width == 0) << chain
        if width > LINE:
            prefetch_query(tables, shift, stride.bytes[s][chain], after[chain] + width)


cdef inline void read_stride(const Part* part, Py_ssize_t offset, Stride* stride) noexcept nogil:
    cdef Py_ssize_t chain, s, k
    for chain in range(CHAINS):
        k = chain * part.chain_length + offset
        stride.bytes[0][chain] = part.text[max(k - 1, 0)]
        for s in range(STRIDE):
            stride.bytes[s + 1][chain] = part.text[k + s]
        stride.gt_bits[chain] = part.gt_bits[k >> 3] | part.gt_bits[(k >> 3) + 1] << 8
        stride.narrowed[chain] = 0
        bw_prefetch(part.text + max(k - 2 * STRIDE, 0))


cdef inline void walk_chains(
    const Tables* tables, int shift, const Part* part, rank_t* ranks
) noexcept nogil:
    cdef Stride stride
    cdef rank_t[STRIDE + 1][CHAINS] lows  # The low ends. Step s leads from lows[s + 1] to lows[s].
    cdef Py_ssize_t offset = part.chain_length, chain, k
    cdef int s
    stride.unsettled = <uint64_t>-1
    for chain in range(CHAINS):
        lows[STRIDE][chain], stride.widths[chain] = 0, tables.size
    while offset:
        offset -= STRIDE
        read_stride(part, offset, &stride)
        for chain in range(CHAINS):
            bw_prefetch(ranks + chain * part.chain_length + offset)
        for s in range(STRIDE - 1, -1, -1):
            step_low_ends(tables, shift, &stride, s, lows[s + 1], lows[s])
            step_widths(tables, shift, &stride, s, lows[s + 1], lows[s])
        for chain in range(CHAINS):
            k = chain * part.chain_length + offset
            for s in range(STRIDE):
                ranks[k + s] = lows[s][chain]
            part.narrowed[k // STRIDE] = stride.narrowed[chain]
            lows[STRIDE][chain] = lows[0][chain]


cdef void walk_avx2 "bw_walk_avx2"(void* tables, void* part, void* ranks) noexcept nogil:
    """The usual case, compiled as one function."""
    if bw_avx2:  # It is, and this lets the compiler drop that test from each step.
        walk_chains(<Tables*>tables, NARROW_SHIFT, <Part*>part, <uint32_t*>ranks)


cdef Part part_of(const uint8_t[::1] text, const uint8_t[::1] gt_bits, uint16_t[::1] narrowed):
    """The chains have whole strides, so they leave out fewer than CHAINS * STRIDE last bytes."""
    return Part(&text[0], &gt_bits[0], &narrowed[0], text.shape[0] // (CHAINS * STRIDE) * STRIDE)


def walk(
    source,
    const uint8_t[::1] text,
    const uint8_t[::1] gt_bits,
    rank_t[::1] ranks,
    uint16_t[::1] narrowed,
):
    """Give each suffix that starts in `text` the low end of its chain's range, with no first rank.

    `source` is a `RankTables`. Bit k of `gt_bits` compares the suffix after text[k] with the one
    after the block. `narrowed` has an entry for every STRIDE_STEPS bytes, and is for `settle`.
    """
    cdef Tables tables
    cdef Part part = part_of(text, gt_bits, narrowed)
    fill_tables(&tables, source)
    with nogil:
        if bw_avx2 and tables.shift == NARROW_SHIFT and sizeof(rank_t) == 4:
            walk_avx2(&tables, &part, &ranks[0])
        else:
            walk_chains(&tables, tables.shift, &part, &ranks[0])


cdef inline int64_t step_at(
    const Tables* tables, const Part* part, Py_ssize_t k, int64_t row
) noexcept nogil:
    return step(tables, tables.shift, part.text[k], part.gt_bits[k >> 3] >> (k & 7) & 1, row)


cdef inline void settle_chain(
    const Tables* tables, const Part* part, Py_ssize_t start, rank_t* ranks
) noexcept nogil:
    """Correct a chain's ranks, given the true one after its end.

    A step that leaves the range as wide as it was moves all its ranks alike, so the true one keeps
    its distance from the low end. Only the other steps are taken again, until the distance is 0.
    """
    cdef Py_ssize_t k = start + part.chain_length
    cdef int64_t distance = ranks[k]  # The low end began at 0.
    while distance and k > start:
        k -= 1
        if part.narrowed[k // STRIDE] >> k % STRIDE & 1:
            distance = step_at(tables, part, k, ranks[k + 1]) - <int64_t>ranks[k]
        ranks[k] += distance


def settle(
    source,
    const uint8_t[::1] text,
    const uint8_t[::1] gt_bits,
    rank_t[::1] ranks,
    uint16_t[::1] narrowed,
):
    """Finish `walk`, once ranks[len(text)] has the rank of the suffix after `text`."""
    cdef Tables tables
    cdef Part part = part_of(text, gt_bits, narrowed)
    cdef Py_ssize_t k, chain
    fill_tables(&tables, source)
    with nogil:
        for k in range(text.shape[0] - 1, CHAINS * part.chain_length - 1, -1):
            ranks[k] = step_at(&tables, &part, k, ranks[k + 1])
        for chain in range(CHAINS - 1, -1, -1):
            settle_chain(&tables, &part, chain * part.chain_length, &ranks[0])
