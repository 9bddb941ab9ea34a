"""Compares what a job has reserved with what is really allocated, at every moment of its work."""

import contextlib
import dataclasses
import tracemalloc

import pytest

from bwzip.runtime import arrays

_OBJECTS = 16 << 10  # Bytes that Python may allocate between two steps that make no array.


@dataclasses.dataclass
class Usage:
    peak: int = 0  # The most bytes that were allocated at once.
    unreserved: int = 0  # The most of them that neither a reservation nor a tape accounted for.


@contextlib.contextmanager
def watching(job):
    """Yield a `Usage` of the block. Import the stages first, or their modules count too.

    An array counts in full, even if most of its pages are never touched.
    """
    usage, reserve = Usage(), job.reserve
    accounted = before = job.accounted
    at_last_look = 0

    def look():
        nonlocal accounted, at_last_look
        current, peak = tracemalloc.get_traced_memory()
        tracemalloc.reset_peak()
        usage.peak = max(usage.peak, peak)
        if peak > at_last_look + _OBJECTS:  # An array may outlive its reservation until then.
            covered = max(accounted, job.accounted) - before
            usage.unreserved = max(usage.unreserved, peak - covered)
        accounted, at_last_look = job.accounted, current

    @contextlib.contextmanager
    def watched_reserve(size):
        look()
        with reserve(size):
            look()
            try:
                yield
            finally:
                look()
        look()

    def watched_hold(size, hold=job._hold):
        nonlocal accounted
        fits = hold(size)
        accounted = max(accounted, job.accounted)
        return fits

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arrays, "_OWN_PAGES", 1 << 62)  # tracemalloc sees only numpy's own memory.
        patch.setattr(job, "reserve", watched_reserve)
        patch.setattr(job, "_hold", watched_hold)
        tracemalloc.start()
        try:
            yield usage
            look()
        finally:
            tracemalloc.stop()
