"""Markdown tables. A figure that is NaN was not measured, and shows as a dash."""

import math
from collections.abc import Iterable, Sequence

from bench.inputs import MIB
from bench.programs import Program
from bench.results import Results, Trip

TARGET_HEADS = ["figure", "at most", "measured", "met"]
WAYS = ("compress", "decompress")


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is text, and the others are figures."""
    rule = ["---", *["---:"] * (len(heads) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, rule, *rows))


def number(value: float, digits: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:,.{digits}f}"


def pair(values: Iterable[float], digits: int = 0) -> str:
    return " / ".join(number(value, digits) for value in values)


def code(program: Program) -> str:
    return f"`{program.label}`"


def target(figure: str, limit: float, measured: float, digits: int = 2) -> list[str]:
    met = "–" if math.isnan(measured + limit) else "yes" if measured <= limit else "**no**"
    return [figure, number(limit, digits), number(measured, digits), met]


def both_ways(
    figure: str, limits: tuple[float, float], measured: Iterable[float], digits: int = 2
) -> list[list[str]]:
    cells = zip(WAYS, limits, measured, strict=True)
    return [target(f"{figure}: {way}", limit, value, digits) for way, limit, value in cells]


def mean(values: Iterable[float]) -> float:
    logarithms = [math.log(value) for value in values]
    return math.exp(sum(logarithms) / len(logarithms))


def worst(values: Iterable[float]) -> float:
    """The largest, or NaN if any is missing."""
    return max(values, key=lambda value: (math.isnan(value), value))


def slowdown(ours: Trip, theirs: Trip) -> list[float]:
    return [a.seconds / b.seconds for a, b in zip(ours.ways, theirs.ways, strict=True)]


def mean_slowdown(
    results: Results, ours: Program, theirs: Program, names: Sequence[str]
) -> list[float]:
    ratios = [slowdown(results.get(ours, name), results.get(theirs, name)) for name in names]
    return [mean(way) for way in zip(*ratios, strict=True)]


def share_of_budget(results: Results, runs: Iterable[tuple[Program, str]]) -> float:
    """The highest peak of resident memory among the runs, as a fraction of its budget."""
    return worst(
        way.memory / program.budget
        for program, name in runs
        if program.budget
        for way in results.get(program, name).ways[: 2 if program.backward else 1]
    )


def details(first_head: str, trips: Iterable[tuple[str, Trip]]) -> str:
    """Each pair of figures is for the way there and the way back."""
    heads = [first_head, "bytes", "seconds", "peak MiB", "peak scratch ÷ n", "passes", "rounds"]
    rows = (
        [
            label,
            number(trip.size),
            pair((way.seconds for way in trip.ways), 1),
            pair(way.memory / MIB for way in trip.ways),
            pair((way.scratch / (trip.original or 1) for way in trip.ways), 2),
            number(trip.forward.passes),
            number(trip.backward.rounds),
        ]
        for label, trip in trips
    )
    return table(heads, rows)
