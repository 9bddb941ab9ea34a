"""Steps 1 and 2 of a pass: sort a block and take its BWT.

With several threads, the two sides of the block are sorted side by side, and then joined as in a
pass of their own: the right one is the tail of the left one.
"""

import numpy as np

from bwzip.runtime.arrays import KIB, Bytes
from bwzip.runtime.job import Job, Task
from bwzip.runtime.scratch import CHUNK
from bwzip.transform import gt
from bwzip.transform.block import Block, allocate_bwt
from bwzip.transform.gaps import Gaps, Piece, scan_gaps
from bwzip.transform.merging import merge
from bwzip.transform.suffixes import sort_suffixes

MIN_SIDE = 128 * KIB  # A smaller side is sorted before a thread and a merge have paid.


def sort_block(
    text: Bytes, greater: Bytes | None, job: Job, threads: int, keep_positions: bool = False
) -> Block:
    """Sort a block, given its bits against its end, or None if the whole text ends there."""
    threads = min(threads, len(text) // MIN_SIDE)
    if threads < 2:
        with job.timed("sort"):
            return sort_suffixes(text, greater, keep_positions)
    left_threads = threads // 2
    middle = len(text) * left_threads // threads
    at_end = gt.all_greater(len(text)) if greater is None else greater
    right_bits = None if greater is None else gt.cut(greater, middle, len(text) - middle + 1)
    task = Task(
        lambda: sort_block(text[middle:], right_bits, job, threads - left_threads, keep_positions)
    )
    try:
        with job.timed("sort"):
            at_middle = gt.against_own(text, at_end, middle)
        left = sort_block(text[:middle], at_middle, job, left_threads, keep_positions)
    finally:
        task.wait()
    right = task.result()
    tail = (_piece(text, at_middle, start) for start in reversed(range(middle, len(text), CHUNK)))
    end_rank = middle - gt.count_set(at_end, middle)
    gaps = scan_gaps(left, tail, end_rank, job, threads)
    with job.timed("merge"):
        return _join_sides(left, right, gaps)


def _piece(text: Bytes, greater: Bytes, start: int) -> Piece:
    part = text[start : start + CHUNK]
    return lambda: (part, gt.cut(greater, start + 1, len(part)))


def _join_sides(left: Block, right: Block, gaps: Gaps) -> Block:
    size, positions = left.size + right.size, None
    right.bwt[right.first] = left.last
    padded, filled = allocate_bwt(size, right.last), 0
    for piece in merge(gaps, [right.bwt], [left.bwt]):
        padded[filled : filled + len(piece)] = piece
        filled += len(piece)
    if left.positions is not None and right.positions is not None:
        # Merged only as they are read, since a copy would take more room than the gaps.
        middle = left.size
        moved = (np.add(piece, middle, out=piece) for piece in right.positions)
        positions = (chunk.view(np.int32) for chunk in merge(gaps, moved, left.positions, width=4))
    counts = left.counts + right.counts
    return Block(padded, size, gaps.merged_row(left.first), right.last, counts, positions)
