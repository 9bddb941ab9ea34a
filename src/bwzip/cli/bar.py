"""The look of the progress bar. rich is slow to load, so this is imported when the bar is due."""

import io
import os
from datetime import timedelta
from typing import NamedTuple

from rich.console import Console
from rich.filesize import decimal
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bwzip.cli.report import escape

_WIDEST = 100  # Columns. Any wider, and the eye loses the way from the name to the figures.


class State(NamedTuple):
    name: str
    done: int
    total: int | None
    seconds: float


def figures(state: State) -> str:
    """Speed is the mean of the whole run, since a sort reports nothing for seconds on end."""
    speed = f"{decimal(int(state.done / state.seconds))}/s"
    if not state.total:
        return f"{decimal(state.done)}  {speed}  {_clock(state.seconds)}"
    share = min(state.done / state.total, 1.0)
    left = _clock(state.seconds * (1 - share) / share) if share >= 0.005 else "-:--"
    return f"{share:6.1%} {speed:>11}  {_clock(state.seconds)}, {left} left"


def render(state: State) -> str:
    """Return one line that fits the terminal on standard error."""
    width = min(os.get_terminal_size(2).columns or 80, _WIDEST) - 3  # Room for an echoed ^C.
    line = Table.grid(padding=(0, 1), expand=True)
    line.add_column(no_wrap=True, max_width=width // 3)
    line.add_column(ratio=1)
    line.add_column(no_wrap=True)
    bar = ProgressBar(total=state.total or None, completed=state.done)
    line.add_row(Text(escape(state.name)), bar, Text(figures(state)))
    page = io.StringIO()
    Console(file=page, force_terminal=True, width=width, height=1).print(line)
    return page.getvalue().partition("\n")[0]


def _clock(seconds: float) -> str:
    text = str(timedelta(seconds=round(seconds)))
    return text.removeprefix("0:").removeprefix("0")
