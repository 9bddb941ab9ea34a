"""Inversion with the whole LF mapping in memory. The paper has no such case.

tables     the plain table and the packed one
growing    substrings start at many rows, and grow until they meet
assembly   list ranking places the pieces, and their bytes are copied from the log
sampled    in place of those two, if the rows of evenly spaced positions are known
"""

from collections.abc import Iterable, Iterator

from bwzip.inversion.lookup import assembly, growing, tables
from bwzip.inversion.lookup.sampled import walk_from_samples
from bwzip.inversion.lookup.tables import Measured, measure
from bwzip.inversion.samples import Samples
from bwzip.runtime.arrays import MIB, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.workspace import Workspace

__all__ = ["invert_by_lookup", "invert_by_packed_lookup", "measure", "memory_beside_packed"]

_HUGE_PAGE = 2 * MIB  # A large array may be resident up to a multiple of this.


def memory_beside_packed(size: int, threads: int) -> int:
    """What the look-up needs beside a packed table."""
    return _log_buffer_size(size, threads) + growing.memory(size, threads) + _slack(size)


def invert_by_lookup(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    job: Job,
    share: float,
    samples: Samples | None = None,
) -> Iterator[Bytes]:
    """With the plain table, and the log in memory."""
    with Workspace(job) as until_the_end:
        with Workspace(job) as for_table:
            table = tables.plain_table(bwt, size, primary, for_table, job)
            for_table.reserve(_slack(size))
            if samples:
                yield from walk_from_samples(table, samples, job, share)
                del table
                return
            log = until_the_end.empty(size)
            pieces = growing.grow(table, log, None, job, share)
            del table
        yield from assembly.from_array(pieces, log, job)


def invert_by_packed_lookup(
    measured: Measured, primary: int, job: Job, share: float, samples: Samples | None = None
) -> Iterator[Bytes]:
    """With the packed table, and the log on a tape."""
    size = measured.bwt.size
    with Workspace(job) as space:
        space.reserve(_slack(size))
        table = tables.packed_table(measured, primary, space, job)
        if samples:
            yield from walk_from_samples(table, samples, job, share)
            return
        log, buffer = job.tape(), space.empty(_log_buffer_size(size, job.threads))
        pieces = growing.grow(table, buffer, log, job, share)
        del table, buffer
    yield from assembly.from_tape(pieces, log, size, job)


def _log_buffer_size(size: int, threads: int) -> int:
    return min(size, growing.LOG_CHUNK + growing.lines_size(size, threads))


def _slack(size: int) -> int:
    return min(size // 2, 2 * _HUGE_PAGE)
