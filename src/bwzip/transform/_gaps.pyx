# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Counting the gaps, and adding them up. `gaps.Gaps` describes `low` and `wrapped`."""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t

from bwzip.native.simd cimport bw_prefetch

cdef enum:
    AHEAD = 64  # Ranks between a prefetch and its use.


def count_gaps(const uint32_t[::1] ranks, uint16_t[::1] low, int64_t[::1] wrapped):
    """Count each rank in `low`. List each counter that wraps to 0, and return their number.

    Every rank is below len(low), and `wrapped` has room for all that wrap.
    """
    cdef Py_ssize_t k, count = 0, size = ranks.shape[0]
    cdef const uint32_t* rows = &ranks[0]
    cdef uint16_t* counters = &low[0]
    with nogil:
        for k in range(size):
            if k + AHEAD < size:
                bw_prefetch(counters + rows[k + AHEAD])
            counters[rows[k]] += 1
            if not counters[rows[k]]:
                wrapped[count] = rows[k]
                count += 1
    return count


def add_gaps_up_to(
    const uint16_t[::1] low, Py_ssize_t period, const int32_t[::1] rows, int64_t[::1] totals
):
    """Add to each total the counters from the last multiple of `period` to its row, included."""
    cdef Py_ssize_t k, row
    cdef int64_t total
    with nogil:
        for k in range(rows.shape[0]):
            total = totals[k]
            for row in range(rows[k] - rows[k] % period, rows[k] + 1):
                total += low[row]
            totals[k] = total
