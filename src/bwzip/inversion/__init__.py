"""The inverse of the Burrows-Wheeler transform, for a text of any size.

Substrings start at many rows and grow leftwards until they meet; list ranking then puts them in
order. They step by look-up if a table of successors fits the budget, and otherwise by scan.
"""

from collections.abc import Iterable, Iterator

from bwzip.arrays import Bytes
from bwzip.inversion.lookup import invert_by_lookup, memory
from bwzip.job import Job

__all__ = ["invert", "memory"]


def invert(
    bwt: Iterable[Bytes], size: int, primary: int, job: Job, share: float, source_memory: int = 0
) -> Iterator[Bytes]:
    """Yield the text, for 1 <= primary <= size. `source_memory` is what reading `bwt` needs."""
    if max(memory(size), 4 * size + source_memory) <= job.free:
        yield from invert_by_lookup(bwt, size, primary, job, share)
    else:
        from bwzip.inversion.scan import invert_by_scan

        yield from invert_by_scan(bwt, size, primary, job, share)
