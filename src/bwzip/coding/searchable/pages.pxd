"""What the writer and the reader of groups share."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwzip.native.runs cimport bw_bit_length

# The sizes of arrays. `load_format` checks them against format/searchable.py.
cdef enum:
    CLASSES = 16
    TOKENS = 256
    CONTEXTS = 32
    MAX_CODE_LENGTH = 15
    MAX_HALF = 2048
    MAX_PAGES = 16

cdef enum:
    MARK_SHIFT = 32  # In an array, a mark is its place in the chunk above its sample's number.

cdef struct TokenClass:
    uint16_t first
    uint8_t extra
    uint8_t weight

# The constants of format/searchable.py.
cdef struct Format:
    TokenClass[CLASSES] ranks
    TokenClass[CLASSES] lengths
    int check_size, width_bits, start_bits, upper_size_bits, amount_order, most_zeros

# A frame's layout, and the widths that follow from its size.
cdef struct Shape:
    int page_shift, group_shift, sample_shift
    int number_bits, group_bits, lines_bits

# Of the weights of the latest runs, times four.
cdef struct Means:
    uint32_t rank, length


cdef inline int load_format(Format* format, object module) except -1:
    cdef int i
    assert (module.CLASSES, module.CONTEXTS) == (CLASSES, CONTEXTS)
    assert (1 << module.MAX_PAGE_SHIFT, 1 << module.MAX_PAGES_SHIFT) == (2 * MAX_HALF, MAX_PAGES)
    assert module.MAX_CODE_LENGTH == MAX_CODE_LENGTH
    for i in range(CLASSES):
        format.ranks[i] = TokenClass(
            module.RANK_FIRST[i], module.RANK_EXTRA[i], module.RANK_WEIGHT[i]
        )
        format.lengths[i] = TokenClass(
            module.LENGTH_FIRST[i], module.LENGTH_EXTRA[i], module.LENGTH_WEIGHT[i]
        )
    format.check_size, format.width_bits = module.PART_CHECK_SIZE, module.WIDTH_BITS
    format.start_bits, format.upper_size_bits = module.START_BITS, module.UPPER_SIZE_BITS
    format.amount_order, format.most_zeros = module.AMOUNT_ORDER, module.MAX_GOLOMB_ZEROS
    return 0


cdef inline int load_shape(Shape* shape, object layout, uint64_t size) except -1:
    shape.page_shift, shape.group_shift = layout.page_shift, layout.group_shift
    shape.sample_shift = layout.sample_shift
    shape.number_bits = bw_bit_length((size - 1) >> shape.sample_shift)
    shape.group_bits = bw_bit_length((size - 1) >> shape.group_shift)
    shape.lines_bits = bw_bit_length(size)
    return 0


cdef inline int64_t count_units(int64_t size, int shift) noexcept nogil:
    """How many pages, groups or samples there are for `size` places or positions."""
    return ((size - 1) >> shift) + 1


cdef inline int64_t middle_of(Shape* shape, int64_t page_size) noexcept nogil:
    """The size of a page's lower half. The last page may have no upper one."""
    return min(page_size, <int64_t>1 << (shape.page_shift - 1))


cdef inline uint32_t context_of(Means means) noexcept nogil:
    return (means.rank >> 5 << 2) + (means.length >> 6)


cdef inline Means after_run(Means means, uint32_t rank_weight, uint32_t weight) noexcept nogil:
    means.rank += rank_weight - (means.rank >> 2)
    means.length += weight - (means.length >> 2)
    return means
