# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Writes the groups of a chunk. The functions follow the fields of docs/format.md in order."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from bwzip.coding.searchable.bits cimport BitWriter, fill_in, low_bits, put, put_golomb
from bwzip.coding.searchable.pages cimport (
    CLASSES, MARK_SHIFT, MAX_HALF, MAX_PAGES, TOKENS, Format, Means, Shape, TokenClass, after_run,
    context_of, count_units, load_format, load_shape, middle_of,
)
from bwzip.native.runs cimport bw_bit_length, bw_load_little, bw_rank, bw_run_length, bw_to_front

from bwzip.format import searchable

cdef enum:
    LENGTH_SHIFT = 16  # In an array, a code word is its length above its bits.
    SHORT_RUN = 8  # A longer run that ends a half takes the last class, which has no extra bits.

CODE_LENGTH_SHIFT, MARK_PLACE_SHIFT = LENGTH_SHIFT, MARK_SHIFT

cdef Format format
cdef uint8_t[256] rank_class
cdef uint8_t[MAX_HALF + 1] length_class


cdef void list_classes(TokenClass* classes, int count, uint8_t* class_of, int size) noexcept:
    cdef int i
    for i in range(count):
        memset(class_of + classes[i].first, i, size - classes[i].first)


load_format(&format, searchable)
list_classes(format.ranks, CLASSES, rank_class, 256)
list_classes(format.lengths, CLASSES - 1, length_class, MAX_HALF + 1)


cdef struct Coder:
    Shape shape
    const uint32_t* words  # For each code, the word of each token.
    int64_t* frequencies  # In the same order.
    uint32_t context_mask

cdef struct Group:
    const uint8_t* bwt
    int64_t first, size  # Its places in the chunk.
    int byte_count
    uint8_t[256] bytes  # The most frequent first.
    uint8_t[256] count_width
    uint32_t[2 * MAX_PAGES + 1][256] before  # How often each byte occurs before each half.


cdef void count_bytes(Shape* shape, Group* group) noexcept nogil:
    cdef int64_t half, at, start, end, halves = 2 * count_units(group.size, shape.page_shift)
    cdef uint16_t[4][256] seen  # In a run, every increment of one table would wait for the last.
    cdef uint64_t word
    cdef int byte
    memset(seen, 0, sizeof(seen))
    memset(group.before[0], 0, sizeof(group.before[0]))
    for half in range(halves):
        start = min(half << (shape.page_shift - 1), group.size)
        end = min((half + 1) << (shape.page_shift - 1), group.size)
        while start + 8 <= end:  # On some hosts each load would wait for the increment before.
            word, start = bw_load_little(group.bwt + start), start + 8
            for at in range(8):
                seen[at & 3][word >> 8 * at & 255] += 1
        for at in range(start, end):
            seen[0][group.bwt[at]] += 1
        for byte in range(256):
            group.before[half + 1][byte] = (
                seen[0][byte] + seen[1][byte] + seen[2][byte] + seen[3][byte]
            )


cdef void order_bytes(Group* group, const uint32_t* totals) noexcept nogil:
    cdef int byte, at
    group.byte_count = 0
    for byte in range(256):
        if totals[byte]:
            at = group.byte_count
            while at and totals[group.bytes[at - 1]] < totals[byte]:
                group.bytes[at] = group.bytes[at - 1]
                at -= 1
            group.bytes[at] = byte
            group.byte_count += 1
            # No count at the middle of a page is as large as a whole group.
            group.count_width[byte] = min(bw_bit_length(totals[byte]), 1 << format.width_bits)


cdef void write_runs(
    BitWriter* target, Coder* coder, const uint8_t* half, int64_t size, const uint8_t* page_bytes
) noexcept nogil:
    cdef BitWriter writer = target[0]
    cdef Means means = Means(0, 0)
    cdef uint8_t[256] order
    cdef int64_t at = 0, length, rank, index
    cdef int length_kind
    cdef uint64_t bits, width
    cdef TokenClass of_rank, of_length
    memcpy(order, page_bytes, 256)
    while at < size:
        length, rank = bw_run_length(half + at, size - at), bw_rank(order, half[at])
        bw_to_front(order, rank)
        rank -= at > 0  # Only the first run can have the byte at the front.
        at += length
        length_kind = CLASSES - 1 if at == size and length > SHORT_RUN else length_class[length]
        of_rank, of_length = format.ranks[rank_class[rank]], format.lengths[length_kind]
        index = (context_of(means) & coder.context_mask) * TOKENS
        index += CLASSES * rank_class[rank] + length_kind
        coder.frequencies[index] += 1
        bits, width = low_bits(coder.words[index], LENGTH_SHIFT), coder.words[index] >> LENGTH_SHIFT
        bits |= <uint64_t>(rank - of_rank.first) << width
        width += of_rank.extra
        bits |= low_bits(length - of_length.first, of_length.extra) << width
        put(&writer, bits, width + of_length.extra)
        means = after_run(means, of_rank.weight, of_length.weight)
    target[0] = writer


cdef void write_marks(
    BitWriter* writer, Shape* shape, const uint64_t* marks, int64_t count, int64_t place
) noexcept nogil:
    """`place` is the first of the page."""
    cdef int64_t i
    put_golomb(writer, count, format.amount_order)
    for i in range(count):
        put_golomb(writer, (marks[i] >> MARK_SHIFT) - place, shape.sample_shift)
        put(writer, low_bits(marks[i], MARK_SHIFT), shape.number_bits)
        place = (marks[i] >> MARK_SHIFT) + 1


cdef void write_counts(
    BitWriter* writer, Group* group, int64_t page, uint8_t* page_bytes
) noexcept nogil:
    """Also list the page's bytes."""
    cdef uint8_t[256] indexes
    cdef int i, byte, count = 0, following = 0
    for i in range(group.byte_count):
        byte, indexes[count] = group.bytes[i], i
        count += group.before[2 * page + 2][byte] > group.before[2 * page][byte]
    put_golomb(writer, count - 1, format.amount_order)
    memset(page_bytes, 0, 256)
    for i in range(count):
        page_bytes[i] = byte = group.bytes[indexes[i]]
        put_golomb(writer, indexes[i] - following, 0)
        put(writer, group.before[2 * page + 1][byte], group.count_width[byte])
        following = indexes[i] + 1


cdef void write_halves(
    BitWriter* writer, Coder* coder, const uint8_t* page, int64_t size, const uint8_t* page_bytes
) noexcept nogil:
    cdef uint8_t[MAX_HALF] lower
    cdef int64_t at, middle = middle_of(&coder.shape, size)
    cdef uint64_t field = writer.position
    put(writer, 0, format.upper_size_bits)
    write_runs(writer, coder, page + middle, size - middle, page_bytes)
    fill_in(writer, field, writer.position - field - format.upper_size_bits)
    for at in range(middle):
        lower[at] = page[middle - 1 - at]
    write_runs(writer, coder, lower, middle, page_bytes)


cdef const uint64_t* write_pages(
    BitWriter* writer, Coder* coder, Group* group, const uint64_t* marks
) noexcept nogil:
    """Write the starts and the pages, and return the first mark that lies beyond them."""
    cdef uint8_t[256] page_bytes
    cdef int shift = coder.shape.page_shift
    cdef int64_t page, start, size, count, pages = count_units(group.size, shift)
    cdef uint64_t starts = writer.position
    for _ in range(pages + 1):
        put(writer, 0, format.start_bits)
    for page in range(pages):
        fill_in(writer, starts + page * format.start_bits, writer.position)
        start, count = page << shift, 0
        size = min(group.size - start, 1 << shift)
        while <int64_t>(marks[count] >> MARK_SHIFT) < group.first + start + size:
            count += 1
        write_marks(writer, &coder.shape, marks, count, group.first + start)
        write_counts(writer, group, page, page_bytes)
        write_halves(writer, coder, group.bwt + start, size, page_bytes)
        marks += count
    fill_in(writer, starts + pages * format.start_bits, writer.position)
    return marks


cdef void write_bytes(BitWriter* writer, Group* group) noexcept nogil:
    cdef int i
    put(writer, group.byte_count - 1, 8)
    for i in range(group.byte_count):
        put(writer, group.bytes[i], 8)
        put(writer, group.count_width[group.bytes[i]] - 1, format.width_bits)


cdef int64_t write_samples(
    BitWriter* writer,
    Shape* shape,
    const uint32_t* groups,
    const uint16_t* line_feeds,
    int64_t count,
    int64_t lines_before,
) noexcept nogil:
    """Return `lines_before` for the next group."""
    cdef int64_t i
    cdef int width = 0
    for i in range(count):
        width = max(width, bw_bit_length(line_feeds[i]))
    put(writer, lines_before, shape.lines_bits)
    put(writer, width, format.width_bits)
    for i in range(count):
        put(writer, groups[i], shape.group_bits)
        put(writer, line_feeds[i], width)
        lines_before += line_feeds[i]
    return lines_before


def write_groups(
    layout,
    uint64_t frame_size,
    const uint32_t[:, ::1] words,
    int64_t[:, ::1] frequencies,
    const uint8_t[::1] bwt,
    const int64_t[::1] counts,
    const uint64_t[::1] marks,
    const uint32_t[::1] sample_groups,
    const uint16_t[::1] line_feeds,
    int64_t lines_before,
    uint8_t[::1] out,
    int64_t[::1] sizes,
):
    """Write the groups of the chunk `bwt` to `out`, each with room for its check, and list `sizes`.

    `words` has a code word for every token that occurs, and `frequencies` counts those. `counts`
    are those of the chunk's bytes. `marks` are sorted, and end with one beyond the chunk.
    """
    cdef Coder coder
    cdef Group group
    cdef BitWriter writer = BitWriter(&out[0], 0, 0)
    cdef const uint64_t* mark = &marks[0]
    cdef const uint32_t* totals
    cdef int64_t[256] before
    cdef int64_t number, sample
    cdef Shape* shape = &coder.shape
    cdef int byte
    load_shape(shape, layout, frame_size)
    coder.words, coder.frequencies = &words[0, 0], &frequencies[0, 0]
    coder.context_mask = words.shape[0] - 1
    with nogil:
        memset(before, 0, sizeof(before))
        for number in range(sizes.shape[0]):
            group.first = number << shape.group_shift
            group.size = min(bwt.shape[0] - group.first, 1 << shape.group_shift)
            group.bwt, sample = &bwt[group.first], group.first >> shape.sample_shift
            count_bytes(shape, &group)
            totals = group.before[2 * count_units(group.size, shape.page_shift)]
            order_bytes(&group, totals)
            for byte in range(256):
                put(&writer, before[byte], bw_bit_length(counts[byte]))
                before[byte] += totals[byte]
            write_bytes(&writer, &group)
            mark = write_pages(&writer, &coder, &group, mark)
            lines_before = write_samples(
                &writer,
                shape,
                &sample_groups[sample],
                &line_feeds[sample],
                count_units(group.size, shape.sample_shift),
                lines_before,
            )
            sizes[number] = (writer.position + 7) // 8 + format.check_size
            writer = BitWriter(writer.data + sizes[number], 0, 0)


def count_line_feeds(const uint8_t[::1] text, int shift, uint16_t[::1] counts):
    """Count them in each 2**shift bytes of `text`."""
    cdef uint8_t line_feed = searchable.LINE_FEED
    cdef const uint8_t* passage
    cdef Py_ssize_t number, at
    cdef uint16_t count
    with nogil:
        for number in range(counts.shape[0]):
            passage, count = &text[number << shift], 0
            for at in range(min(text.shape[0] - (number << shift), 1 << shift)):
                count += passage[at] == line_feed
            counts[number] = count
