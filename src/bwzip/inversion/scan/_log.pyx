# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The way of the bytes through the log to the text. See log.py, and entries.py for the fields."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from bwzip.inversion.entries cimport (
    ADDRESS, BODY, FIELDS, LENGTH, POSITION, SLOT, TARGET, word_t,
)
from bwzip.native.simd cimport bw_prefetch

cpdef enum:
    SPARE_BYTES = 32  # What `cut_fragments` may read past the last slot's bytes.

cdef enum:
    AHEAD = 16  # Entries between a prefetch and its use.
    LINE = 64  # The bytes of a cache line.


def log_bytes(
    const word_t[:, ::1] headers, const uint32_t[::1] read, int64_t first_slot, uint8_t[::1] column
):
    """Write each header's byte at its slot in `column`, which starts at `first_slot`."""
    cdef Py_ssize_t k, count = headers.shape[0]
    cdef const word_t* slots = &headers[0, SLOT]
    cdef const uint32_t* source = &read[0]
    cdef uint8_t* target = &column[0]
    with nogil:
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(target + (slots[FIELDS * (k + AHEAD)] - first_slot))
            target[slots[FIELDS * k] - first_slot] = source[k]


def transpose(const uint8_t[:, ::1] by_round, uint8_t[::1] by_slot):
    """Write the bytes that each slot read, last round first, which is their order in the text."""
    cdef Py_ssize_t rounds = by_round.shape[0], slots = by_round.shape[1], first = 0, number, k
    cdef const uint8_t* source
    cdef uint8_t* target
    with nogil:
        while first < slots:
            for number in range(rounds):
                source = &by_round[number, first]
                target = &by_slot[(first + 1) * rounds - 1 - number]
                bw_prefetch(source + LINE)
                for k in range(min(slots - first, <Py_ssize_t>LINE)):
                    target[k * rounds] = source[k]
            first += LINE


cdef inline int64_t find_piece(
    const word_t* placed, int64_t rounds, word_t slots, int64_t first_slot
) noexcept nogil:
    """Where the transposed log has the first byte of a piece, which is the last that was read."""
    cdef word_t born = placed[ADDRESS] // slots, slot = placed[ADDRESS] - born * slots
    return (slot - first_slot + 1) * rounds - born - placed[LENGTH]


def cut_fragments(
    const word_t[:, ::1] placed,
    const uint8_t[::1] by_slot,
    int64_t rounds,
    word_t slots,
    int64_t first_slot,
    int shift,
    word_t[:, ::1] fragments,
):
    """Cut placed pieces into fragments that lie within windows of 2**shift bytes of the text.

    `by_slot` is the transposed log from `first_slot` on. `fragments` has room. A fragment's body is
    a byte with its size, and then its bytes. Returns the number made.
    """
    cdef Py_ssize_t k, made = 0, count = placed.shape[0]
    cdef int64_t position, end, size, window_end, most = (FIELDS - BODY) * sizeof(word_t) - 1
    cdef const uint8_t* source
    cdef const uint8_t* prefetched[AHEAD]
    cdef uint8_t* body
    with nogil:
        for k in range(-AHEAD, count):
            if k >= 0:
                end = placed[k, POSITION]
                position, source = end - placed[k, LENGTH], prefetched[k % AHEAD]
                while position < end:
                    window_end = ((position >> shift) + 1) << shift
                    size = min(end - position, most, window_end - position)
                    fragments[made, TARGET] = position
                    body = <uint8_t*>&fragments[made, BODY]
                    body[0] = size
                    memcpy(body + 1, source, most)
                    made, position, source = made + 1, position + size, source + size
            if k + AHEAD < count:
                source = &by_slot[find_piece(&placed[k + AHEAD, 0], rounds, slots, first_slot)]
                prefetched[(k + AHEAD) % AHEAD] = source
                bw_prefetch(source)
    return made


def paste_fragments(const word_t[:, ::1] fragments, int64_t origin, uint8_t[::1] window):
    """Copy fragments into the window that starts at position `origin`; return the bytes copied."""
    cdef Py_ssize_t k, count = fragments.shape[0], total = 0
    cdef const uint8_t* body
    with nogil:
        for k in range(count):
            if k + AHEAD < count:
                bw_prefetch(&window[fragments[k + AHEAD, TARGET] - origin])
            body = <const uint8_t*>&fragments[k, BODY]
            memcpy(&window[fragments[k, TARGET] - origin], body + 1, body[0])
            total += body[0]
    return total
