# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Counts how often the predictor misses in a window, beside one that knows only contexts."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from bwzip.filters.templates.predictor cimport (
    Places, Predictor, advance, choose_guides, hashed, last_bytes, predicted_by, start_predictor,
)
from bwzip.format.templates cimport HISTORY
from bwzip.native.simd cimport bw_choose_simd

cdef enum:
    ORDER = 3
    CONTEXT_BITS = 16

cdef struct Tables:
    Places places
    uint8_t[1 << CONTEXT_BITS] followers  # By the hash of ORDER bytes: what followed them last.

MEMORY = sizeof(Tables)
bw_choose_simd()


def count_misses(const uint8_t[::1] window, uint8_t[::1] memory):
    """Return the misses by distance, and those by context. `memory` has MEMORY bytes.

    The window has more than HISTORY bytes, and so many at its start are not counted.
    """
    cdef Tables* tables = <Tables*>&memory[0]
    cdef Predictor predictor = start_predictor(&window[HISTORY], &tables.places)
    cdef Py_ssize_t i, by_distance = 0, by_context = 0
    cdef uint8_t* follower
    with nogil:
        memset(tables, 0, sizeof(Tables))
        for i in range(<Py_ssize_t>HISTORY, window.shape[0]):
            choose_guides(&predictor)
            follower = &tables.followers[hashed(last_bytes(&predictor, ORDER), CONTEXT_BITS)]
            by_distance += window[i] != predicted_by(&predictor, predictor.first)
            by_context += window[i] != follower[0]
            follower[0] = window[i]
            advance(&predictor, window[i])
    return by_distance, by_context
