# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The byte loops of `quick_codec.py`: greedy LZ77 in whole bytes, with no entropy coder.

The packed data is a series of *steps*, each some literals and then a copy of earlier bytes:

    token      a byte: the number of literals in its high half, the copy's length - SHORTEST below
    more       if a half is LONG, the rest of that number, in bytes that go on while they are 255
    distance   two bytes, the low one first
    literals

The copy of the last step has the distance 0, and is not made.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from bwzip.native.simd cimport bw_load_little, bw_trailing_zeros

cdef enum:
    SHORTEST = 5  # Bytes in a copy. Shorter ones would mostly stand in the way of longer ones.
    LONG = 15
    FARTHEST = 65535
    HASH_BITS = 14
    WORD = 8
    WIDE = 16  # Bytes that are moved at once, even where fewer are wanted.

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio: it spreads keys evenly.

SPARE_BYTES = WIDE


cdef inline uint64_t head_of(const uint8_t* data) noexcept nogil:
    return bw_load_little(data) << 8 * (WORD - SHORTEST)


cdef inline uint32_t* entry_for(uint32_t* latest, const uint8_t* data) noexcept nogil:
    return latest + (head_of(data) * GOLDEN >> 64 - HASH_BITS)


cdef inline Py_ssize_t common_length(
    const uint8_t* one, const uint8_t* other, Py_ssize_t most
) noexcept nogil:
    """How many bytes are equal, within the whole words of the first `most`."""
    cdef Py_ssize_t length = 0
    cdef uint64_t differing
    while length + WORD <= most:
        differing = bw_load_little(one + length) ^ bw_load_little(other + length)
        if differing:
            return length + bw_trailing_zeros(differing) // 8
        length += WORD
    return length


cdef inline uint8_t* write_more(uint8_t* out, Py_ssize_t number) noexcept nogil:
    if number >= LONG:
        number -= LONG
        while number >= 255:
            out[0], out, number = 255, out + 1, number - 255
        out[0], out = number, out + 1
    return out


cdef inline uint8_t* write_step(
    uint8_t* out, const uint8_t* end, const uint8_t* literals, Py_ssize_t count,
    Py_ssize_t length, Py_ssize_t distance,
) noexcept nogil:
    """Return the end of the step, or NULL if it might not fit."""
    length -= SHORTEST
    if end - out < count + (count + length) // 255 + 5:
        return NULL
    out[0] = min(count, LONG) << 4 | min(length, LONG)
    out = write_more(write_more(out + 1, count), length)
    out[0], out[1] = distance & 255, distance >> 8
    memcpy(out + 2, literals, count)
    return out + 2 + count


def pack(const uint8_t[::1] chunk, uint8_t[::1] room):
    """Write the steps of fewer than 2**32 bytes. Return their size, or 0 if they don't fit."""
    cdef const uint8_t* data = &chunk[0]
    cdef uint8_t* out = &room[0]
    cdef const uint8_t* end = out + room.shape[0]
    cdef Py_ssize_t size = chunk.shape[0], at = 1, done = 0, source, length
    cdef uint32_t[1 << HASH_BITS] latest  # For each hash, where it was last seen.
    cdef uint32_t* entry
    with nogil:
        memset(latest, 0, sizeof(latest))
        while out != NULL and at + WORD <= size:
            entry = entry_for(latest, data + at)
            source, entry[0] = entry[0], at
            if at - source > FARTHEST or head_of(data + source) != head_of(data + at):
                at += 1
                continue
            length = common_length(data + source, data + at, size - at)
            while at > done and source and data[at - 1] == data[source - 1]:
                at, source, length = at - 1, source - 1, length + 1
            out = write_step(out, end, data + done, at - done, length, at - source)
            at = done = at + length
            if at + WORD <= size:
                entry_for(latest, data + at - 2)[0] = at - 2
        if out != NULL:
            out = write_step(out, end, data + done, size - done, SHORTEST, 0)
    return 0 if out == NULL else out - &room[0]


cdef inline Py_ssize_t read_more(const uint8_t** packed, Py_ssize_t number) noexcept nogil:
    cdef uint8_t byte = 255 if number == LONG else 0
    while byte == 255:
        byte, packed[0] = packed[0][0], packed[0] + 1
        number += byte
    return number


cdef inline void move_wide(uint8_t* out, const uint8_t* source, Py_ssize_t size) noexcept nogil:
    """Copy up to WIDE bytes too many, forwards. The two places are at least WIDE apart."""
    cdef Py_ssize_t done = WIDE
    memcpy(out, source, WIDE)
    while done < size:
        memcpy(out + done, source + done, WIDE)
        done += WIDE


cdef inline void move_exactly(uint8_t* out, const uint8_t* source, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(size):
        out[k] = source[k]


def unpack(const uint8_t[::1] steps, uint8_t[::1] chunk):
    """Undo `pack`. `steps` are just what that wrote, and then SPARE_BYTES of any value."""
    cdef const uint8_t* packed = &steps[0]
    cdef uint8_t* out = &chunk[0]
    cdef const uint8_t* end = out + chunk.shape[0]
    cdef Py_ssize_t token, count, length, distance = 1
    with nogil:
        while distance:
            token, packed = packed[0], packed + 1
            count = read_more(&packed, token >> 4)
            length = read_more(&packed, token & LONG) + SHORTEST
            distance, packed = packed[0] | packed[1] << 8, packed + 2
            if distance >= WIDE and count + length + WIDE <= end - out:
                move_wide(out, packed, count)
                move_wide(out + count, out + count - distance, length)
            else:
                length *= distance != 0
                memcpy(out, packed, count)
                move_exactly(out + count, out + count - distance, length)
            packed, out = packed + count, out + count + length
