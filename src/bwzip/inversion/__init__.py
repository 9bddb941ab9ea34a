"""The inverse of the Burrows-Wheeler transform, for a text of any size (the paper's section 5).

Substrings start at many rows and grow leftwards along the LF mapping until they meet. Each then
is a *piece*, and list ranking puts the pieces in order. Substrings step by look-up if a table of
the mapping fits the budget, and otherwise by scan. Other packages import from this module alone.

invert          a BWT that arrives in parts, in the quickest way that the job allows
invert_by_scan  the same by scan, even where a table would fit
invert_array    one small array, with no job
Samples         known rows to start from, which the first two then prove right
memory          what `invert` needs to be at its quickest

The two ways are in lookup/ and scan/, and each is imported when it is first used. They share:

entries   the fields of headers and pieces
links     the LF mapping as a table, plain or packed
buckets   sorting, by distribution
ranking   list ranking
"""

from collections.abc import Iterable, Iterator

from bwzip.inversion import direct
from bwzip.inversion.checks import of_size
from bwzip.inversion.direct import invert_array
from bwzip.inversion.samples import Samples
from bwzip.runtime.arrays import MIB, Bytes, join
from bwzip.runtime.job import Job

__all__ = ["Samples", "invert", "invert_array", "invert_by_scan", "memory"]

_MOST_FOR_PACKED = 4  # Times the memory. Beyond that the pieces crowd out the windows of text.
_LEAST_FOR_SCAN = 4 * MIB
_HUGE_PAGE = 2 * MIB  # A large array may be resident up to a multiple of this.


def invert(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    job: Job,
    share: float,
    source_memory: int = 0,
    *,
    may_pack: bool = False,
    samples: Samples | None = None,
) -> Iterator[Bytes]:
    """Yield the text, for 1 <= primary <= size, or raise BWZError if no text has this BWT.

    `source_memory` is what reading `bwt` needs. The step of `samples` is at most 2**20.
    """
    if job.inversion == "auto":
        if max(memory(size), 4 * size + source_memory) <= job.free:
            if size <= direct.LARGEST and not samples:
                return _invert_small(bwt, size, primary, job, share)
            from bwzip.inversion.lookup import invert_by_lookup

            return invert_by_lookup(bwt, size, primary, job, share, samples)
        if may_pack and size <= _MOST_FOR_PACKED * job.free:
            return _invert_packed_if_it_fits(bwt, size, primary, job, share, samples)
    return invert_by_scan(bwt, size, primary, job, share, source_memory, samples=samples)


def invert_by_scan(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    job: Job,
    share: float,
    source_memory: int = 0,
    *,
    samples: Samples | None = None,
) -> Iterator[Bytes]:
    """As `invert`, by scan, and with `samples` of any step."""
    from bwzip.inversion import scan

    # Whoever asks for scans wants to save memory, so most of a large budget is set aside unused,
    # where no tape can have it either. Half a byte for each row holds the headers and the marks.
    wanted = max(size // 2, source_memory + _LEAST_FOR_SCAN)
    with job.reserve(max(job.free - wanted, 0) if job.inversion == "scan" else 0):
        yield from scan.invert_by_scan(bwt, size, primary, job, share, samples)


def memory(size: int) -> int:
    """The plain table, the log, the pieces and chains, and the rounding up to huge pages."""
    return 4 * size + size + size // 16 + min(size, 3 * _HUGE_PAGE)


def _invert_small(
    bwt: Iterable[Bytes], size: int, primary: int, job: Job, share: float
) -> Iterator[Bytes]:
    with job.reserve(size + direct.memory(size)):
        text = invert_array(join(of_size(bwt, size), size), primary)
        job.collector.count(rounds=1)
        job.meter(share, size)(size)
        yield text


def _invert_packed_if_it_fits(
    bwt: Iterable[Bytes], size: int, primary: int, job: Job, share: float, samples: Samples | None
) -> Iterator[Bytes]:
    from bwzip.inversion import lookup

    room = job.free - lookup.memory_beside_packed(size, job.threads)
    measured = lookup.measure(bwt, size, room, job)
    if measured.fits:
        yield from lookup.invert_by_packed_lookup(measured, primary, job, share, samples)
    else:
        yield from invert_by_scan(measured.bwt.drain(), size, primary, job, share, samples=samples)
