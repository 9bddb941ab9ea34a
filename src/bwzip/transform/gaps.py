"""The result of step 3: how many suffixes of the tail fall between two of the block.

`ranks.py` scans the tail. Here its ranks are counted.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from bwzip.runtime.arrays import Array, allocate
from bwzip.runtime.job import Job
from bwzip.transform._gaps import add_gaps_up_to, count_gaps

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

WRAP = 1 << 16
_PERIOD = 128  # To find a few merged rows, the total of the gaps is taken at every so many.


class Gaps(NamedTuple):
    """The paper's gap[j]: how many of the tail's suffixes come just before the block's row j.

    Gap j is `low[j]`, plus WRAP for each time that j is in the sorted `wrapped`.
    """

    low: Array
    wrapped: Array
    total: int

    @classmethod
    def none(cls, size: int) -> Self:
        """Those of a block of `size` bytes with no tail."""
        return cls(np.broadcast_to(np.uint16(0), size + 1), np.zeros(0, np.int64), 0)

    def total_before(self, gap: int) -> int:
        """The sum of the gaps before number `gap`."""
        return int(self.low[:gap].sum(dtype=np.int64)) + int(self.wrapped.searchsorted(gap)) * WRAP

    def merged_row(self, row: int) -> int:
        """Where a row of the block comes to lie among all the rows."""
        return row + self.total_before(row + 1) if self.total else row

    def merged_rows(self, parts: Iterable[Array]) -> Iterator[Array]:
        """`merged_row` for arrays of int32 rows, in any order."""
        if not self.total:
            yield from (rows.astype(np.int64) for rows in parts)
            return
        periods = self.low[: len(self.low) // _PERIOD * _PERIOD].reshape(-1, _PERIOD)
        before_period = allocate(len(periods) + 1, np.int64)
        periods.sum(axis=1, dtype=np.int64, out=before_period[1:])
        before_period.cumsum(out=before_period)
        for rows in parts:
            merged = before_period[rows // _PERIOD] + rows
            merged += self.wrapped.searchsorted(rows, "right") * WRAP
            add_gaps_up_to(self.low, _PERIOD, rows, merged)
            yield merged

    def running_totals(self, dtype: "DTypeLike") -> Array:
        """For each row of the block, the number of the tail's suffixes before it."""
        totals = allocate(len(self.low), dtype)
        totals[:] = self.low
        np.add.at(totals, self.wrapped, WRAP)
        return np.cumsum(totals, out=totals)[:-1]


def count_ranks(
    block_size: int, parts: Iterable[Array], job: Job, use_ranks: Callable[[Array], None]
) -> Gaps:
    """Count the ranks that `rank_suffixes` yields, and let the caller use those of each part."""
    low, wrapped, total = allocate(block_size + 1, np.uint16), [np.zeros(0, np.int64)], 0
    for ranks in parts:
        with job.timed("gap"):
            total += len(ranks) - 1
            room = np.empty(min(total // WRAP, len(ranks)), np.int64)  # A wrap takes WRAP suffixes.
            wrapped.append(room[: count_gaps(ranks[:-1], low, room)].copy())
            use_ranks(ranks)
    return Gaps(low, np.sort(np.concatenate(wrapped)), total)
