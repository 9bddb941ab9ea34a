"""Puts the text together from placed pieces and the log: the paper's last sort of the substrings.

1. The pieces are distributed to the ranges of slots that they grew in.
2. Each range of the log is read once. Its pieces are cut into fragments, which carry their bytes,
   and these are distributed to the windows of the text.
3. Each window is filled from its fragments.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bwzip.errors import InternalError
from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.entries import ADDRESS, FIELDS, TARGET, entry_size
from bwzip.inversion.scan._log import SPARE_BYTES, cut_fragments, paste_fragments
from bwzip.inversion.scan.log import Log
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.spares import Spares
from bwzip.runtime.workspace import Workspace

_FRAGMENTS_AT_ONCE = 1 << 16  # If all pieces were as long as can be. Most are far shorter.
_CUTTING = 0.7  # Its share of the progress.


class _Cutter(NamedTuple):
    """One thread's arrays."""

    by_round: Bytes
    by_slot: Bytes
    fragments: Array


def assemble(
    placed: Iterable[Array], count: int, log: Log, size: int, job: Job, share: float
) -> Iterator[Bytes]:
    """Yield the text from its `count` placed pieces. Closes `log`."""
    plan = log.plan
    windows = range(0, size, 1 << plan.window_shift)

    def range_of(pieces: Array) -> Array:
        addresses = pieces[:, ADDRESS]
        slots: Array = addresses - addresses // plan.slots * plan.slots  # numpy's % is slow.
        return slots >> plan.slot_shift

    def window_of(fragments: Array) -> Array:
        return fragments[:, TARGET] >> plan.window_shift

    with Workspace(job) as space:
        counts = len(plan.slot_ranges), len(windows)
        most_fragments = count + size // _fragment_bytes(plan)
        pool = Pool.for_ranges(space, job, job.free // 3, counts, most_fragments, plan.word)
        by_range = Ranges(pool, len(plan.slot_ranges), range_of)
        by_window = Ranges(pool, len(windows), window_of)
        _distribute(placed, by_range, job)
        _cut(by_range, log, by_window, job, share * _CUTTING)
        yield from _paste(by_window, windows, plan, job, share * (1 - _CUTTING))


def _distribute(placed: Iterable[Array], by_range: Ranges, job: Job) -> None:
    for pieces in placed:
        with job.timed("assemble"):
            by_range.add(pieces)


def _cut(by_range: Ranges, log: Log, by_window: Ranges, job: Job, share: float) -> None:
    plan, rounds = log.plan, log.rounds
    ranges, advance = plan.slot_ranges, job.meter(share, len(plan.slot_ranges))
    range_size = rounds * min(ranges.step, plan.slots)
    # A piece has at most a byte for each round. It is cut for its length, and at a window's end.
    most_per_piece = rounds // _fragment_bytes(plan) + (rounds >> plan.window_shift) + 2
    pieces_at_once = max(min(_FRAGMENTS_AT_ONCE // most_per_piece, range_size), 1)
    most_fragments = pieces_at_once * most_per_piece

    def new_cutter() -> _Cutter:
        space.reserve(most_fragments * entry_size(plan.word) // 2)  # For their keys.
        fragments = space.empty((most_fragments, FIELDS), plan.word)
        return _Cutter(space.empty(range_size), space.empty(range_size + SPARE_BYTES), fragments)

    def cut(index: int) -> None:
        with cutters.borrowed() as (by_round, by_slot, fragments):
            log.read_range(index, by_round, by_slot)
            layout = rounds, plan.slots, ranges[index], plan.window_shift
            for pieces in by_range.drain(index):
                for at in range(0, len(pieces), pieces_at_once):
                    made = cut_fragments(
                        pieces[at : at + pieces_at_once], by_slot, *layout, fragments
                    )
                    by_window.add(fragments[:made])
        advance(1)

    each = 2 * range_size + 2 * most_fragments * entry_size(plan.word)
    threads = min(plan.threads, job.threads_within(job.free, each))
    with Workspace(job) as space:
        cutters = Spares(new_cutter)
        for _ in job.map("assemble", cut, range(len(ranges)), threads):
            pass
        cutters.clear()
    by_range.close()
    log.tape.close()


def _paste(
    by_window: Ranges, windows: range, plan: ScanPlan, job: Job, share: float
) -> Iterator[Bytes]:
    size, advance = windows.stop, job.meter(share, windows.stop)

    def paste(origin: int) -> Bytes:
        window = empty(min(windows.step, size - origin))
        parts = by_window.drain(origin >> plan.window_shift)
        if sum(paste_fragments(part, origin, window) for part in parts) != len(window):
            raise InternalError("the pieces do not cover the text")
        advance(len(window))
        return window

    # Beside the threads' windows, one is waiting and the caller has one.
    threads = min(plan.threads, max(job.free // 2 // windows.step - 2, 1))
    with job.reserve(min((threads + 2) * windows.step, size)):
        yield from job.map("assemble", paste, windows, threads)
    by_window.close()


def _fragment_bytes(plan: ScanPlan) -> int:
    """The most bytes in a fragment: all but its first word and the byte with its size."""
    return entry_size(plan.word) - np.dtype(plan.word).itemsize - 1
