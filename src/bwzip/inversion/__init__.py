"""The inverse of the Burrows-Wheeler transform, for a text of any size.

Substrings start at many rows and grow leftwards until they meet; list ranking then puts them in
order. They step by look-up if a table of successors fits the budget, and otherwise by scan.
"""

from collections.abc import Iterable, Iterator

from bwzip.inversion import direct, lookup
from bwzip.inversion.lookup import tables
from bwzip.inversion.direct import invert_array
from bwzip.inversion.lookup import memory
from bwzip.runtime.arrays import MIB, Bytes, join
from bwzip.runtime.job import Job

__all__ = ["invert", "invert_array", "memory"]

_MOST_FOR_PACKED = 4  # Times the memory. Beyond that the pieces crowd out the windows of text.
_LEAST_FOR_SCAN = 4 * MIB


def invert(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    job: Job,
    share: float,
    source_memory: int = 0,
    *,
    may_pack: bool = False,
) -> Iterator[Bytes]:
    """Yield the text, for 1 <= primary <= size. `source_memory` is what reading `bwt` needs."""
    if job.inversion == "scan":
        from bwzip.inversion.scan import invert_by_scan

        # What is set aside here stays unused: neither the rounds nor the tapes can have it.
        wanted = max(size // 2, source_memory + _LEAST_FOR_SCAN)
        with job.reserve(max(job.free - wanted, 0)):
            yield from invert_by_scan(bwt, size, primary, job, share)
        return
    fits = max(memory(size), 4 * size + source_memory) <= job.free
    if fits and size <= direct.LARGEST:
        whole = join(bwt, size)
        with job.reserve(6 * size):
            yield invert_array(whole, primary)
        job.collector.count(rounds=1)
        job.meter(share, 1)(1)
        return
    if fits:
        yield from lookup.invert_by_lookup(bwt, size, primary, job, share)
        return
    if may_pack and size <= _MOST_FOR_PACKED * job.free:
        room = job.free - lookup.memory_beside_packed(size, job.threads)
        measured = tables.measure(bwt, size, room, job)
        if measured.fits:
            yield from lookup.invert_by_packed_lookup(measured, primary, job, share)
            return
        bwt = measured.bwt.drain()
    from bwzip.inversion.scan import invert_by_scan

    yield from invert_by_scan(bwt, size, primary, job, share)
