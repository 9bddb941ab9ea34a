"""Lets calls that mostly wait for the disk wait together, so that it can merge their requests."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_THREADS = 8  # They hardly compute, so -T doesn't count them. More gain nothing on one disk.


def in_turn(call: Callable[[T], R], items: Sequence[T]) -> list[R | Exception]:
    """Return what the call returns or raises for each item."""
    outcomes: list[R | Exception] = []
    for item in items:
        try:
            outcomes.append(call(item))
        except Exception as error:
            outcomes.append(error)
    return outcomes


def overlapped(call: Callable[[T], R], items: Sequence[T]) -> list[R | Exception]:
    """As `in_turn`, on several threads. They have all ended when this returns."""
    if len(items) < 2:
        return in_turn(call, items)
    from bwzip.runtime.job import Task  # It loads numpy, for which a command must first prepare.

    share = -(-len(items) // _THREADS)
    shares = [items[start : start + share] for start in range(0, len(items), share)]
    tasks = [Task(partial(in_turn, call, each)) for each in shares]
    return [outcome for task in tasks for outcome in task.result()]
