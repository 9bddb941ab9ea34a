"""Decides which neighbouring columns of a table stay together.

A column by itself is predicted from its own next row. In a group it is predicted from the columns
to its right, which is better where they are related, as a flight and its destination are.
"""

from collections.abc import Callable
from typing import NamedTuple

from bwzip.filters.trial import price
from bwzip.runtime.arrays import Bytes

_MOST_READINGS = 10  # The search ends when it has priced the sample's size so many times.
_CALL_COST = 1024  # To start an estimate takes as long as to price so many bytes.
_LEAST_GAIN = 32  # Bits. Any two gain so much in a sample, as one group is learnt in place of two.
_HOPELESS_PERCENT = 135  # If single columns cost this much of the plain rows, no group will win.


class Columns(NamedTuple):
    """Neighbours, from `first` up to `end`, and the estimate for their text."""

    first: int
    end: int
    bits: int


def group_columns(count: int, text_of: Callable[[int, int], Bytes], plain: int) -> list[Columns]:
    """Starting from single columns, join the two neighbours that gain most, as long as any do.

    `text_of(first, end)` has those columns of each row of a sample, whose estimate is `plain`.
    """
    work = 0

    def priced(first: int, end: int) -> Columns:
        nonlocal work
        text = text_of(first, end)
        work += len(text) + _CALL_COST
        return Columns(first, end, price.estimate(text))

    def joining(at: int) -> tuple[int, Columns]:
        """Return the gain of joining a group and the next, and what they would become."""
        left, right = groups[at : at + 2]
        both = priced(left.first, right.end)
        return left.bits + right.bits - both.bits - _LEAST_GAIN, both

    groups = [priced(at, at + 1) for at in range(count)]
    if 100 * sum(group.bits for group in groups) >= _HOPELESS_PERCENT * plain:
        return groups
    most_work = _MOST_READINGS * work
    joinings = [joining(at) for at in range(count - 1)]
    while joinings and work < most_work:
        best = joinings.index(max(joinings))
        gain, both = joinings.pop(best)
        if gain <= 0:
            break
        groups[best : best + 2] = [both]
        for at in range(max(best - 1, 0), min(best + 1, len(joinings))):
            joinings[at] = joining(at)
    return groups
