"""Decides which neighbouring columns stay together.

A column by itself is predicted from its own next row. In a group it is predicted from the columns
to its right, which is better where they are related, as a flight and its destination are.
"""

from itertools import pairwise

from bwzip.filters.columns.layout import MarkedRows
from bwzip.filters.trial import price
from bwzip.runtime.arrays import empty

_MOST_READINGS = 10  # The search ends when it has priced the sample's size so many times.
_CALL_COST = 1024  # To start an estimate takes as long as to price so many bytes.
_HOPELESS_PERCENT = 135  # If single columns cost this much of the plain rows, no group will win.


class _Groups:
    """Estimates for groups of columns, each from its first column up to its last but one."""

    def __init__(self, sample: MarkedRows, columns: int) -> None:
        self.work = 0
        self._sample = sample
        self._buffer = empty(len(sample.data))
        self._known: dict[tuple[int, int], int] = {}
        self._cursors = [
            sample.starts
        ]  # For each column, where it starts in the rows that have it.
        for _ in range(columns - 1):
            self._cursors.append(sample.take(self._cursors[-1].copy(), 1, self._buffer)[1].copy())

    def bits(self, first: int, end: int) -> int:
        if (first, end) not in self._known:
            group, _ = self._sample.take(self._cursors[first].copy(), end - first, self._buffer)
            self._known[first, end] = price.estimate(group)
            self.work += len(group) + _CALL_COST
        return self._known[first, end]

    def total(self, edges: list[int]) -> int:
        return sum(self.bits(first, end) for first, end in pairwise(edges))

    def gain(self, first: int, edge: int, end: int) -> int:
        """Of joining the two groups that meet at `edge`."""
        return self.bits(first, edge) + self.bits(edge, end) - self.bits(first, end)


def group_columns(sample: MarkedRows, columns: int, plain: int) -> tuple[tuple[int, ...], int]:
    """Return the columns in each group, and their estimate. `plain` is that of the sample's rows.

    Starting from single columns, join the two neighbours that gain most, for as long as any do.
    """
    groups, edges = _Groups(sample, columns), list(range(columns + 1))
    if 100 * groups.total(edges) < _HOPELESS_PERCENT * plain:
        most_work = _MOST_READINGS * groups.work
        while len(edges) > 2 and groups.work < most_work:
            gains = {
                edges[at]: groups.gain(*edges[at - 1 : at + 2]) for at in range(1, len(edges) - 1)
            }
            best = max(gains, key=gains.__getitem__)
            if gains[best] <= 0:
                break
            edges.remove(best)
    return tuple(end - first for first, end in pairwise(edges)), groups.total(edges)
