"""Fields of any width, lowest bit first."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from bwzip.native.runs cimport bw_bit_length, bw_load_little, bw_store_little, bw_trailing_zeros


# Eight readable bytes follow the `size` bytes of `data`. Past the end a reader gives wrong values
# but stays in the array, so it is enough to ask `is_past_end` once after many fields.
cdef struct BitReader:
    const uint8_t* data
    uint64_t size
    uint64_t position

# Eight writable bytes follow the last field.
cdef struct BitWriter:
    uint8_t* data
    uint64_t position
    uint64_t unfinished  # The bits of the byte at `position` that lie before it.


cdef inline uint64_t low_bits(uint64_t value, uint64_t width) noexcept nogil:
    return value & ((1ULL << width) - 1)


cdef inline uint64_t peek(BitReader* reader) noexcept nogil:
    """The next 57 bits or more."""
    cdef uint64_t offset = min(reader.position >> 3, reader.size)
    return bw_load_little(reader.data + offset) >> (reader.position & 7)


cdef inline uint64_t take(BitReader* reader, uint64_t width) noexcept nogil:
    cdef uint64_t value = low_bits(peek(reader), width)
    reader.position += width
    return value


cdef inline int64_t take_golomb(BitReader* reader, int order, int most_zeros) noexcept nogil:
    """Read a number in the Exp-Golomb code of this order. Return -1 if it has too many zeros."""
    cdef uint64_t bits = peek(reader)
    cdef int zeros = bw_trailing_zeros(bits | 1ULL << 63)
    if zeros > most_zeros:
        return -1
    reader.position += 2 * zeros + 1 + order
    return (((1ULL << zeros) - 1) << order) + low_bits(bits >> (zeros + 1), zeros + order)


cdef inline bint is_past_end(BitReader* reader) noexcept nogil:
    return reader.position > 8 * reader.size


cdef inline void put(BitWriter* writer, uint64_t value, uint64_t width) noexcept nogil:
    """Write a value that fits `width` <= 56 bits."""
    cdef uint64_t used = writer.position & 7
    cdef uint64_t bits = writer.unfinished | value << used
    bw_store_little(writer.data + (writer.position >> 3), bits)
    writer.unfinished = bits >> ((used + width) & 56)
    writer.position += width


cdef inline void put_golomb(BitWriter* writer, uint64_t value, int order) noexcept nogil:
    cdef int zeros = bw_bit_length((value >> order) + 1) - 1
    put(writer, 1ULL << zeros, zeros + 1)
    put(writer, value - (((1ULL << zeros) - 1) << order), zeros + order)


cdef inline void fill_in(BitWriter* writer, uint64_t position, uint64_t value) noexcept nogil:
    """Give its value to a field that was written as zeros."""
    cdef uint8_t* word = writer.data + (position >> 3)
    bw_store_little(word, bw_load_little(word) | value << (position & 7))
    writer.unfinished = writer.data[writer.position >> 3]
