"""Inversion by scans, in a fixed amount of memory: rounds, list ranking, assembly."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager

import numpy as np

from bwzip.inversion.scan.chunks import Chunks
from bwzip.inversion.scan.log import assemble, slot_ranges
from bwzip.inversion.scan.plan import Plan
from bwzip.inversion.ranking import rank_pieces
from bwzip.inversion.entries import record_size
from bwzip.inversion.scan.rounds import Seeds, run_rounds
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

ROUNDS_SHARE, RANKING_SHARE, ASSEMBLY_SHARE = 0.7, 0.15, 0.15  # Of the time, for the progress.
_BYTES_PER_TABLE_BYTE = 400


def invert_by_scan(
    bwt: Iterable[Bytes], size: int, primary: int, job: Job, share: float, plan: Plan | None = None
) -> Iterator[Bytes]:
    with reserve_tables(size, job):
        plan = plan or Plan.of(size, job.free, job.threads)
        yield from _invert(bwt, size, primary, plan, job, share)


def reserve_tables(size: int, job: Job) -> AbstractContextManager[None]:
    """Make room for the tables that locate chunks and pages, which grow with the text."""
    return job.reserve(min(size // _BYTES_PER_TABLE_BYTE, job.free // 2))


def _invert(
    bwt: Iterable[Bytes], size: int, primary: int, plan: Plan, job: Job, share: float
) -> Iterator[Bytes]:
    chunks = load(bwt, size, primary, plan, job)
    seeds = Seeds([np.zeros((1, 4), plan.word)], 1)
    pieces, log = run_rounds(chunks, size, primary, seeds, plan, job, share * ROUNDS_SHARE)
    count = pieces.size // record_size(plan.word)
    placed = rank_pieces(pieces, plan.word, size, cells(log, plan), job, share * RANKING_SHARE)
    yield from assemble(placed, count, log, size, plan, job, share * ASSEMBLY_SHARE)


def load(bwt: Iterable[Bytes], size: int, primary: int, plan: Plan, job: Job) -> Chunks:
    with job.reserve(4 * min(plan.chunk, size)):
        return Chunks(bwt, size, primary, plan.chunk, job)


def cells(log: Tape, plan: Plan) -> int:
    return len(log) // len(slot_ranges(plan)) * plan.slots
