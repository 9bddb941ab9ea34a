"""The two plots of the docs."""

import math
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from bench.inputs import MIB
from bench.programs import BZIP2, LEVELS, THREADS
from bench.results import Results
from bench.suites.budgets import BUDGETS, FRAME_FILE
from bench.suites.levels import LEVEL_FILES, LEVEL_PEERS, totals
from bench.tables import WAYS

_COLOURS = ("#0b62a4", "#d1600d")
_GREY = "#555555"
_MARKERS = "s^DvP"
_NAMED_LEVELS = (1, 4, 6, 9)  # Neighbouring levels lie too close to label them all.


def size_against_time(results: Results, path: Path) -> None:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    ours = [totals(results, level) for level in LEVELS.values()]
    for way, axes in enumerate(panels):
        points = [(each.seconds[way], each.size / 1e6) for each in ours]
        axes.plot(*zip(*points, strict=True), "o-", color=_COLOURS[0], label="bwzip -1 to -9")
        for level in _NAMED_LEVELS:
            _label(axes, f"-{level}", points[level - 1], _COLOURS[0], (-12, -13))
        for peer, marker in zip(LEVEL_PEERS, _MARKERS, strict=False):
            found = totals(results, peer)
            point = found.seconds[way], found.size / 1e6
            axes.plot(*point, marker, color=_GREY, label=peer.label)
            _label(axes, peer.label.split()[0], point, _GREY, (0, -14 if marker == "v" else 7))
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_xlabel(f"seconds to {WAYS[way]}")
        axes.margins(0.12)
    panels[0].set_ylabel("compressed MB")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.suptitle(f"{' + '.join(LEVEL_FILES)}: lower is smaller, left is faster")
    _save(figure, path)


def time_against_budget(results: Results, path: Path) -> None:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    trips = [results.get(program, FRAME_FILE) for program in BUDGETS.values()]
    budgets = [(program.budget or 0) / MIB for program in BUDGETS.values()]
    bzip2 = results.get(BZIP2, FRAME_FILE)
    for way, (name, colour) in enumerate(zip(WAYS, _COLOURS, strict=True)):
        seconds = [trip.ways[way].seconds for trip in trips]
        axes.plot(budgets, seconds, "o-", color=colour, label=f"bwzip, {name}")
        if not math.isnan(theirs := bzip2.ways[way].seconds):
            axes.axhline(theirs, color=colour, linestyle=":", label=f"bzip2 -9, {name}")
    axes.set_xscale("log", base=2)
    axes.set_xticks(budgets, list(BUDGETS))
    axes.set(xlabel="budget (-M)", ylabel="seconds", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=4)
    figure.suptitle(f"{FRAME_FILE} as one frame, with {THREADS} threads")
    _save(figure, path)


def _label(
    axes: Axes, text: str, point: tuple[float, float], colour: str, offset: tuple[int, int]
) -> None:
    axes.annotate(text, point, offset, textcoords="offset points", ha="center", color=colour)


def _save(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.hashsalt": "bwzip"}):  # The same figures give the same file.
        figure.savefig(path, metadata={"Date": None}, facecolor="white")
