"""Steps 1 and 2 of a pass, on several threads.

The two halves of a block are sorted side by side, and then joined by steps 3 and 4, as in a pass of
their own: the right half is the tail of the left one.

The halves seldom take equally long. But the gap scan needs only the left one. So where memory
allows, that half is made a little smaller, and the scan fills the time until the right one is done.
"""

import numpy as np

from bwzip.runtime.arrays import KIB, Array, Bytes
from bwzip.runtime.job import Job, Task
from bwzip.runtime.scratch import CHUNK
from bwzip.transform import gt
from bwzip.transform.block import Block, Wanted, allocate_bwt
from bwzip.transform.gaps import Gaps, count_ranks
from bwzip.transform.merging import merge, merge_arrays
from bwzip.transform.plan import parts_memory
from bwzip.transform.ranks import RankTables, ReadPart, rank_suffixes
from bwzip.transform.samples import merge_left_samples
from bwzip.transform.suffixes import sort_on_one_thread

MIN_HALF = 128 * KIB  # A smaller half is sorted before a thread and a merge have paid.
_HEAD_START = 12  # If the scan may begin early, the left half is smaller by one part in so many.


def sort_block(text: Bytes, gt_bits: Bytes | None, wanted: Wanted, job: Job, threads: int) -> Block:
    """Sort a block, given its gt bits against the tail, or None if there is no tail."""
    # An early scan's tables and gaps take the place of the left half's suffix array, if that is
    # not kept. But its parts need memory beyond the plan's.
    parts = parts_memory(len(text), threads)
    scans_early = threads > 1 and not wanted.needs_order and job.accounted + parts <= job.memory
    with job.reserve(parts if scans_early else 0):
        return _sort(text, gt_bits, wanted, job, threads, scans_early=scans_early)


def _sort(
    text: Bytes,
    gt_bits: Bytes | None,
    wanted: Wanted,
    job: Job,
    threads: int,
    *,
    scans_early: bool = False,
) -> Block:
    size, threads = len(text), min(threads, len(text) // MIN_HALF)
    if threads < 2:
        with job.timed("sort"):
            return sort_on_one_thread(text, gt_bits, wanted)
    left_threads = threads // 2
    middle = size * left_threads // threads
    if scans_early:
        middle -= middle // _HEAD_START
    against_tail = gt.all_set(size) if gt_bits is None else gt_bits

    def sort_right() -> Block:
        bits = None if gt_bits is None else gt.cut(gt_bits, middle, size - middle + 1)
        return _sort(text[middle:], bits, wanted.within(middle, size), job, threads - left_threads)

    task = Task(sort_right)
    try:
        with job.timed("sort"):
            against_right = gt.against_own(text, against_tail, middle)
        left = _sort(text[:middle], against_right, wanted.within(0, middle), job, left_threads)
        tail_rank = middle - gt.count_set(against_tail, middle)
        right = None if scans_early else task.result()
        gaps = _scan_right_half(text, left, against_right, tail_rank, wanted, job, threads)
    finally:
        task.wait()
    right = right or task.result()

    if wanted.samples:
        with job.timed("merge"):
            merge_left_samples(wanted.samples.within(0, middle), gaps)
    return _join(left, right, gaps, job, threads)


def _scan_right_half(
    text: Bytes, left: Block, gt_bits: Bytes, tail_rank: int, wanted: Wanted, job: Job, threads: int
) -> Gaps:
    """`gt_bits` are against the right half, and `tail_rank` is among the left half's suffixes."""
    end = len(text)

    def reader(start: int) -> ReadPart:
        part = text[start : start + CHUNK]
        return lambda: (part, gt.cut(gt_bits, start + 1, len(part)))

    def move_samples_down(ranks: Array) -> None:
        nonlocal end
        start = end - (len(ranks) - 1)
        if wanted.samples:
            positions, rows = wanted.samples.within(start, end)
            rows += ranks[positions.start : positions.stop : positions.step].view(np.int32)
        end = start

    readers = map(reader, reversed(range(left.size, len(text), CHUNK)))
    longest = min(len(text) - left.size, CHUNK)
    ranks = rank_suffixes(RankTables.of(left, job), readers, longest, tail_rank, job, threads)
    return count_ranks(left.size, ranks, job, move_samples_down)


def _join(left: Block, right: Block, gaps: Gaps, job: Job, threads: int) -> Block:
    size, positions = left.size + right.size, None
    right.bwt[right.first] = left.last
    padded = allocate_bwt(size, right.last)
    merge_arrays(gaps, right.bwt, left.bwt, padded[:size], job, threads)
    if left.positions is not None and right.positions is not None:
        # Merged only as they are read, since a copy would take more room than the gaps.
        middle = left.size
        moved = (np.add(part, middle, out=part) for part in right.positions)
        positions = (chunk.view(np.int32) for chunk in merge(gaps, moved, left.positions, width=4))
    counts = left.counts + right.counts
    return Block(padded, size, gaps.merged_row(left.first), right.last, counts, positions)
