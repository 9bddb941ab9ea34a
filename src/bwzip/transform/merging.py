"""Step 4 of a pass: interleave the old items, of the tail, and the new ones, as the gaps say."""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import InternalError
from bwzip.runtime.arrays import Array, Bytes, as_bytes, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK
from bwzip.transform._merging import interleave
from bwzip.transform.gaps import Gaps

_NOTHING = np.zeros(0, np.uint8)
_MISFIT = "the gaps do not fit the rows"


def merge(
    gaps: Gaps, old: Iterable[Array], new: Iterable[Array], width: int = 1
) -> Iterator[Bytes]:
    """Yield the merged items, of `width` <= 8 bytes, in chunks. The parts hold whole items."""
    at_once = CHUNK // width
    if not gaps.total:
        yield from rechunk(map(as_bytes, new), at_once * width)
        return
    merger, count = Merger(gaps, old, new, width), gaps.total + len(gaps.low) - 1
    for done in range(0, count, at_once):
        yield merger.fill(empty(min(count - done, at_once) * width))
    merger.finish()


def merge_arrays(gaps: Gaps, old: Bytes, new: Bytes, out: Bytes, job: Job, threads: int) -> None:
    """Merge bytes that are all in memory. Each thread takes a share of the new ones."""
    firsts = [len(new) * part // threads for part in range(threads)]
    olds_before = [gaps.total_before(first) for first in firsts]
    starts = [first + olds for first, olds in zip(firsts, olds_before, strict=True)] + [len(out)]

    def merge_part(part: int) -> None:
        first, olds = firsts[part], olds_before[part]
        wrapped = gaps.wrapped[gaps.wrapped >= first] - first
        rest = Gaps(gaps.low[first:], wrapped, gaps.total - olds)
        Merger(rest, [old[olds:]], [new[first:]]).fill(out[starts[part] : starts[part + 1]])

    for _ in job.map("merge", merge_part, range(threads), threads):
        pass


class Merger:
    """One merge with a tail, which its user takes out part by part."""

    def __init__(
        self, gaps: Gaps, old: Iterable[Array], new: Iterable[Array], width: int = 1
    ) -> None:
        self._low, self._wrapped = gaps.low, np.append(gaps.wrapped, len(gaps.low))
        self._width, self._progress = width, np.zeros(3, np.int64)
        self._olds, self._news = (filter(len, map(as_bytes, parts)) for parts in (old, new))
        self._old = self._new = _NOTHING  # What is left of the latest parts.

    def fill(self, chunk: Bytes) -> Bytes:
        """Write the next items to all of `chunk`, and return it."""
        room = chunk
        while len(room):
            old = self._old if len(self._old) else next(self._olds, _NOTHING)
            new = self._new if len(self._new) else next(self._news, _NOTHING)
            from_old, from_new = interleave(
                self._low, self._wrapped, self._progress, old, new, room, self._width
            )
            if not from_old + from_new:
                raise InternalError(_MISFIT)
            self._old, self._new = old[from_old:], new[from_new:]
            room = room[from_old + from_new :]
        return chunk

    def finish(self) -> None:
        """Check that no old item is left. This also lets their source end, and check itself."""
        if len(self._old) or len(next(self._olds, _NOTHING)):
            raise InternalError(_MISFIT)
