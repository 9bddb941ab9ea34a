"""Runs the work on a thread of its own, so that the main one can serve signals and draw the bar."""

import os
import time
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from bwzip.cli import process, report
from bwzip.runtime.job import Task

R = TypeVar("R")
Progress: TypeAlias = Callable[[int, int | None], None]

_TICK = 0.1  # Seconds between two drawings, and at most before a signal is noticed.
_BAR_DELAY = 1.0  # Seconds of work before a bar that nobody asked for.
_LOG_INTERVAL = 5.0  # Seconds between lines, where standard error is no terminal.


def watch(
    work: Callable[[Progress], R],
    name: str,
    show: bool | None,
    on_tick: Callable[[], None] = lambda: None,
) -> R:
    """Return `work(progress)`. With `show` None, a bar appears only for slow work on a terminal."""
    process.resume_collection()
    display = _Display(name, show)
    task = Task(lambda: work(display.note))
    try:
        while not task.wait(_TICK):
            on_tick()
            display.draw()
    finally:
        report.clear_bar()
    return task.result()


def _owns_terminal() -> bool:
    """Say whether standard error is a terminal that can erase a line, and is ours now."""
    if not os.isatty(2) or os.environ.get("TERM") == "dumb":
        return False
    try:
        return os.tcgetpgrp(2) == os.getpgrp()
    except OSError:  # It is not the controlling terminal, so there is no job control.
        return True


class _Display:
    def __init__(self, name: str, show: bool | None) -> None:
        self._name = name
        self._show = show
        self._start = time.monotonic()
        self._due = 0.0 if show else _BAR_DELAY
        self._latest: tuple[int, int | None] = 0, None

    def note(self, done: int, total: int | None) -> None:
        self._latest = done, total

    def draw(self) -> None:
        seconds = time.monotonic() - self._start
        terminal = _owns_terminal()
        if self._show is False or seconds < self._due or not (terminal or self._show):
            return
        from bwzip.cli import bar

        state = bar.State(self._name, *self._latest, seconds)
        if terminal:
            report.show_bar(bar.render(state))
        else:
            report.write_line(f"{state.name}: {bar.figures(state)}")
            self._due = seconds + _LOG_INTERVAL
