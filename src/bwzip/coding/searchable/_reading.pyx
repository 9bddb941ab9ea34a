# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Reads groups: a place at a time for queries, or whole.

A group has passed its check, but may be forged. Whatever it holds, no read leaves its bytes and
every loop ends. Only `decode` proves that its counts are true. The queries take microseconds, which
is less than it would cost to give up the GIL.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy, memset

from bwzip.coding.searchable.bits cimport BitReader, is_past_end, take, take_golomb
from bwzip.coding.searchable.huffman cimport (
    Code, Codes, Runs, build_code, count_in_runs, expand_runs, read_runs,
)
from bwzip.coding.searchable.pages cimport (
    MARK_SHIFT, MAX_HALF, Format, Shape, count_units, load_format, load_shape, middle_of,
)
from bwzip.native.runs cimport bw_bit_length
from bwzip.native.simd cimport bw_choose_simd

from bwzip.errors import BWZError
from bwzip.format import searchable

cdef extern from *:
    """
    BW_WHOLE_AVX2 static int bw_read_runs_avx2(void *);
    """

cdef bint avx2 = bw_choose_simd()

CODE_SIZE = sizeof(Code)

cdef Format format
load_format(&format, searchable)

cdef enum Fault:
    SOUND, BAD_MARKS, BAD_BYTES, BAD_RUNS, BAD_COUNTS, CUT_SHORT

cdef dict MESSAGES = {
    BAD_MARKS: "marks do not fit their page",
    BAD_BYTES: "a page's bytes are not among those of its group",
    BAD_RUNS: "runs are not valid in their code and page",
    BAD_COUNTS: "counts do not match the BWT",
    CUT_SHORT: "a group is cut short",
}

cdef struct Page:
    BitReader reader  # At the field that is read next, and in the end at the upper half.
    int64_t first, size, middle  # `first` counts from the start of the group.
    int64_t mark_count, mark_place, mark_number  # The marks that are left, and the latest.
    int byte_count
    uint64_t upper_size
    uint8_t[256] bytes
    uint16_t[256] at_middle  # By byte value, for the page's bytes alone.

cdef struct Half:
    Codes codes
    BitReader reader
    const Page* page
    int64_t wanted
    Runs* runs


cdef inline bint read_runs_of(Half* half) noexcept nogil:
    return read_runs(
        half.codes, half.reader, half.page.bytes, half.page.byte_count, half.wanted, half.runs
    )


cdef bint read_runs_avx2 "bw_read_runs_avx2"(void* half) noexcept nogil:
    """The same code, with the instructions that shift and mask in one step."""
    return read_runs_of(<Half*>half)


cdef inline int require(Fault fault) except -1:
    if fault:
        raise BWZError(MESSAGES[fault])
    return 0


@cython.final
cdef class FrameCode:
    """What all groups of a frame share. `memory` is CODE_SIZE zeros for each row of `lengths`."""

    cdef object memory
    cdef Shape shape
    cdef Codes codes
    cdef int64_t size

    def __init__(self, layout, int64_t size, const uint8_t[:, ::1] lengths, uint8_t[::1] memory):
        cdef Code* codes = <Code*>&memory[0]
        cdef int context
        load_shape(&self.shape, layout, size)
        self.memory, self.size = memory, size
        self.codes = Codes(&format, codes, lengths.shape[0] - 1)
        for context in range(lengths.shape[0]):
            if not build_code(&format, &lengths[context, 0], codes + context):
                raise BWZError("code_lengths are not those of a prefix code")


@cython.final
cdef class ChunkCounts:
    """How often each byte occurs `before` a chunk, and where its groups go on from there."""

    cdef FrameCode frame
    cdef int64_t[256] before
    cdef uint16_t[257] field  # The bit at which each byte's count starts in a group.

    def __init__(self, FrameCode frame, const int64_t[::1] before, const int64_t[::1] within):
        cdef int byte
        self.frame = frame
        for byte in range(256):
            self.before[byte] = before[byte]
            self.field[byte + 1] = self.field[byte] + bw_bit_length(within[byte])


@cython.final
cdef class PageGroup:
    """Group `number` of its frame, from a part with its check. Places count from its start."""

    cdef bytes part
    cdef ChunkCounts chunk
    cdef Shape* shape
    cdef BitReader starts
    cdef int64_t size, frame_size
    cdef int byte_count
    cdef uint8_t[256] bytes
    cdef uint8_t[256] count_width

    def __init__(self, ChunkCounts chunk, int64_t number, bytes part):
        cdef BitReader reader = BitReader(part, len(part) - format.check_size, chunk.field[256])
        cdef int i
        self.part, self.chunk, self.shape = part, chunk, &chunk.frame.shape
        self.frame_size = chunk.frame.size
        self.size = min(
            self.frame_size - (number << self.shape.group_shift), 1 << self.shape.group_shift
        )
        self.byte_count = take(&reader, 8) + 1
        for i in range(self.byte_count):
            self.bytes[i] = take(&reader, 8)
            self.count_width[i] = take(&reader, format.width_bits) + 1
        self.starts = reader
        reader.position += (self.count_pages() + 1) * format.start_bits
        require(CUT_SHORT if is_past_end(&reader) else SOUND)

    def step(self, int64_t place):
        """Return the byte at a place, how often it occurs before there, and its mark or 0."""
        cdef Page page
        cdef Runs runs
        cdef int64_t offset, rank, number = 0
        cdef uint8_t byte
        require(self.open_page(place >> self.shape.page_shift, &page))
        offset = place - page.first
        while page.mark_count:
            require(self.next_mark(&page))
            number = page.mark_number if page.mark_place == offset else number
        require(self.read_counts(&page))
        if offset < page.middle:
            require(self.read_half(&page, False, page.middle - offset, &runs))
            byte = runs.bytes[runs.count - 1]
            rank = -count_in_runs(&runs, byte)
        else:
            require(self.read_half(&page, True, offset - page.middle + 1, &runs))
            byte = runs.bytes[runs.count - 1]
            rank = count_in_runs(&runs, byte) - 1
        return byte, self.count_before(byte) + page.at_middle[byte] + rank, number

    def rank(self, uint8_t byte, int64_t place):
        """Return how often a byte occurs in the frame's BWT before a place, or before the end."""
        cdef Page page
        cdef Runs runs
        cdef int64_t distance, rank, number = (place - 1) >> self.shape.page_shift
        if not memchr(self.bytes, byte, self.byte_count):
            number = -1
        while number >= 0:  # Only the pages that have a byte have its count.
            require(self.open_page(number, &page))
            while page.mark_count:
                require(self.next_mark(&page))
            require(self.read_counts(&page))
            if memchr(page.bytes, byte, page.byte_count):
                distance = min(place - page.first, page.size) - page.middle
                require(self.read_half(&page, distance > 0, abs(distance), &runs))
                rank = count_in_runs(&runs, byte) * (1 if distance > 0 else -1)
                return self.count_before(byte) + page.at_middle[byte] + rank
            number -= 1
        return self.count_before(byte)

    def find_mark(self, int64_t sample):
        """Return the place that is marked as this sample, or -1."""
        cdef Page page
        cdef int64_t number
        for number in range(self.count_pages()):
            require(self.open_page(number, &page))
            while page.mark_count:
                require(self.next_mark(&page))
                if page.mark_number == sample:
                    return page.first + page.mark_place
        return -1

    def sample(self, int64_t index):
        """Return the group that has the mark of one of its samples, and the line feeds before."""
        cdef BitReader reader = self.seek(self.count_pages())
        cdef int64_t lines = take(&reader, self.shape.lines_bits), group
        cdef int width = take(&reader, format.width_bits)
        for _ in range(index):
            reader.position += self.shape.group_bits
            lines += take(&reader, width)
        group = take(&reader, self.shape.group_bits)
        require(CUT_SHORT if is_past_end(&reader) else SOUND)
        return group, lines

    def read_samples(self, uint32_t[::1] groups, uint16_t[::1] line_feeds):
        """List all its samples from the front of the arrays on, and return `lines_before`."""
        cdef BitReader reader = self.seek(self.count_pages())
        cdef int64_t i, lines_before = take(&reader, self.shape.lines_bits)
        cdef int width = take(&reader, format.width_bits)
        for i in range(count_units(self.size, self.shape.sample_shift)):
            groups[i] = take(&reader, self.shape.group_bits)
            line_feeds[i] = take(&reader, width)
        require(CUT_SHORT if is_past_end(&reader) else SOUND)
        return lines_before

    def decode(self, uint8_t[::1] bwt, int64_t first, int64_t[::1] counts, uint64_t[::1] marks):
        """Write its bytes to a chunk's `bwt` at `first`, list its marks, and return their number.

        `counts` are those of the frame's bytes so far. They are compared, and kept up to date.
        """
        cdef Page page
        cdef int64_t[256] before
        cdef int64_t number, listed = 0
        cdef Fault fault
        with nogil:
            memcpy(before, &counts[0], sizeof(before))
            fault = self.check_counts(before)
            for number in range(self.count_pages()):
                fault = fault or self.open_page(number, &page)
                while not fault and page.mark_count:
                    fault = BAD_MARKS if listed == marks.shape[0] else self.next_mark(&page)
                    if not fault:
                        marks[listed] = (first + page.first + page.mark_place) << MARK_SHIFT
                        marks[listed] += page.mark_number
                        listed += 1
                fault = fault or self.read_counts(&page)
                fault = fault or self.decode_page(&page, &bwt[first], before, &counts[0])
        require(fault)
        return listed

    cdef Fault check_counts(self, const int64_t* before) noexcept nogil:
        cdef uint8_t[256] is_listed
        cdef int i
        memset(is_listed, 0, 256)
        for i in range(self.byte_count):
            if is_listed[self.bytes[i]]:
                return BAD_BYTES
            is_listed[self.bytes[i]] = True
        for i in range(256):
            if self.count_before(i) != before[i]:
                return BAD_COUNTS
        return SOUND

    cdef Fault decode_page(
        self, Page* page, uint8_t* bwt, const int64_t* before, int64_t* counts
    ) noexcept nogil:
        cdef Runs runs
        cdef uint8_t[MAX_HALF + 32] half
        cdef uint16_t[256] in_lower, in_upper
        cdef uint8_t* middle = bwt + page.first + page.middle
        cdef int64_t i, lower_size = page.middle
        cdef uint8_t byte
        if self.read_half(page, False, lower_size, &runs):
            return BAD_RUNS
        expand_runs(&runs, half, in_lower)
        for i in range(lower_size):
            middle[-1 - i] = half[i]
        if self.read_half(page, True, page.size - lower_size, &runs):
            return BAD_RUNS
        expand_runs(&runs, half, in_upper)
        memcpy(middle, half, page.size - lower_size)
        for i in range(page.byte_count):
            byte = page.bytes[i]
            if before[byte] + page.at_middle[byte] != counts[byte] + in_lower[byte]:
                return BAD_COUNTS
            counts[byte] += in_lower[byte] + in_upper[byte]
        return SOUND

    cdef int64_t count_pages(self) noexcept nogil:
        return count_units(self.size, self.shape.page_shift)

    cdef int64_t count_before(self, uint8_t byte) noexcept nogil:
        """How often a byte occurs in the frame's BWT before this group."""
        cdef BitReader reader = self.starts
        cdef const uint16_t* field = &self.chunk.field[byte]
        reader.position = field[0]
        return self.chunk.before[byte] + take(&reader, field[1] - field[0])

    cdef BitReader seek(self, int64_t number) noexcept nogil:
        """Return a reader at a page. The samples follow the last page."""
        cdef BitReader reader = self.starts
        cdef uint64_t start
        reader.position += number * format.start_bits
        start = take(&reader, format.start_bits)
        reader.position = start
        return reader

    cdef Fault open_page(self, int64_t number, Page* page) noexcept nogil:
        page.reader, page.first = self.seek(number), number << self.shape.page_shift
        page.size = min(self.size - page.first, 1 << self.shape.page_shift)
        page.middle, page.mark_place = middle_of(self.shape, page.size), -1
        page.mark_count = take_golomb(&page.reader, format.amount_order, format.most_zeros)
        return SOUND if 0 <= page.mark_count <= page.size else BAD_MARKS

    cdef inline Fault next_mark(self, Page* page) noexcept nogil:
        cdef int64_t gap = take_golomb(&page.reader, self.shape.sample_shift, format.most_zeros)
        page.mark_count -= 1
        page.mark_place += gap + 1
        page.mark_number = take(&page.reader, self.shape.number_bits)
        if gap < 0 or page.mark_place >= page.size:
            return BAD_MARKS
        if not 0 < page.mark_number << self.shape.sample_shift < self.frame_size:
            return BAD_MARKS
        return SOUND

    cdef Fault read_counts(self, Page* page) noexcept nogil:
        cdef BitReader reader = page.reader
        cdef int64_t count = take_golomb(&reader, format.amount_order, format.most_zeros) + 1
        cdef int64_t i, gap, index = -1
        if not 1 <= count <= self.byte_count:
            return BAD_BYTES
        for i in range(count):
            gap = take_golomb(&reader, 0, format.most_zeros)
            index += gap + 1
            if gap < 0 or index >= self.byte_count:
                return BAD_BYTES
            page.bytes[i] = self.bytes[index]
            page.at_middle[self.bytes[index]] = take(&reader, self.count_width[index])
        page.byte_count, page.upper_size = count, take(&reader, format.upper_size_bits)
        page.reader = reader
        return SOUND

    cdef Fault read_half(
        self, Page* page, bint is_upper, int64_t wanted, Runs* runs
    ) noexcept nogil:
        cdef Half half = Half(self.chunk.frame.codes, page.reader, page, wanted, runs)
        half.reader.position += 0 if is_upper else page.upper_size
        return SOUND if (read_runs_avx2(&half) if avx2 else read_runs_of(&half)) else BAD_RUNS
