# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Moves entries into buckets and out of them. See buckets.py.

`slabs` is the pool's memory, in slabs of 2**shift entries. `following[s]` is the slab after slab s,
in its bucket or among the free ones, and `following[-1]` is the first free slab.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

from bwzip.inversion.entries cimport FIELDS, word_t
from bwzip.native.simd cimport bw_prefetch

cpdef enum:
    NO_SLAB = -1

cpdef enum:  # The fields of a queue: the part of a bucket that is in the pool.
    FRONT = 0  # The index in `slabs` of its first entry,
    BACK = 1  # the index after its last, or 0 if it has none,
    COUNT = 2  # and the number of its entries.
    QUEUE_FIELDS = 3

cdef enum:
    AHEAD = 8  # Entries of a bucket between a prefetch and its use.


def distribute(
    const word_t[:, ::1] entries,
    const uint32_t[::1] keys,
    word_t[:, ::1] slabs,
    int shift,
    int32_t[::1] following,
    int64_t[:, ::1] queues,
):
    """Append entries to the queues that their keys name, until no slab is free. Count them."""
    cdef Py_ssize_t done = 0, count = entries.shape[0]
    cdef int32_t* first_free = &following[following.shape[0] - 1]
    cdef const word_t* source = &entries[0, 0]
    cdef word_t* target = &slabs[0, 0]
    cdef int64_t* first_queue = &queues[0, 0]
    cdef int64_t* queue
    cdef int64_t back, slab, within_slab = (1 << shift) - 1
    with nogil:
        while done < count:
            queue = first_queue + QUEUE_FIELDS * <size_t>keys[done]
            back = queue[BACK]
            if not back & within_slab:
                slab = first_free[0]
                if slab == NO_SLAB:
                    break
                first_free[0] = following[slab]
                if back:
                    following[(back - 1) >> shift] = slab
                else:
                    queue[FRONT] = slab << shift
                back = slab << shift
            queue[BACK], queue[COUNT] = back + 1, queue[COUNT] + 1
            bw_prefetch(target + FIELDS * (back + AHEAD))
            memcpy(target + FIELDS * back, source + FIELDS * done, FIELDS * sizeof(word_t))
            done += 1
    return done


def collect(
    int64_t[::1] queue,
    const word_t[:, ::1] slabs,
    int shift,
    int32_t[::1] following,
    word_t[:, ::1] out,
):
    """Move entries from the front of a queue to `out`, and free their slabs. Count them."""
    cdef int32_t* first_free = &following[following.shape[0] - 1]
    cdef int64_t front = queue[FRONT], left = queue[COUNT]
    cdef int64_t wanted = min(left, out.shape[0]), done = 0, slab, slab_end, part
    with nogil:
        while done < wanted:
            slab = front >> shift
            slab_end = (slab + 1) << shift
            part = min(wanted - done, slab_end - front)
            memcpy(&out[done, 0], &slabs[front, 0], part * FIELDS * sizeof(word_t))
            front, done, left = front + part, done + part, left - part
            if front == slab_end or not left:
                front = <int64_t>following[slab] * (1 << shift)
                following[slab] = first_free[0]
                first_free[0] = slab
    queue[FRONT], queue[COUNT] = front, left
    if not left:
        queue[BACK] = 0
    return done
