"""Ratios between runs, and the checks of them that the benchmark prints."""

import math
from collections.abc import Iterable, Sequence

from bench.programs import Program
from bench.results import Results, Run, Trip
from bench.tables import WAYS, number

CHECK_HEADS = ["check", "at most", "measured", "met"]
MISSED = "NO"


def check(figure: str, limit: float, measured: float, digits: int = 2) -> list[str]:
    met = "–" if math.isnan(measured + limit) else "yes" if measured <= limit else MISSED
    return [figure, number(limit, digits), number(measured, digits), met]


def both_ways(
    figure: str, limits: tuple[float, float], measured: Iterable[float]
) -> list[list[str]]:
    figures = zip(WAYS, limits, measured, strict=True)
    return [check(f"{figure}: {way}", limit, value) for way, limit, value in figures]


def within_budget(results: Results, runs: Iterable[Run]) -> list[str]:
    shares = [
        way.memory / program.budget
        for program, name in runs
        if program.budget
        for way in results.get(program, name).ways[: 2 if program.backward else 1]
    ]
    return check("peak memory ÷ budget, worst run", 1, worst(shares), 3)


def same_output(figure: str, trips: Iterable[Trip]) -> list[str]:
    digests = {trip.digest for trip in trips}
    return check(f"different outputs {figure}", 1, math.nan if "" in digests else len(digests), 0)


def mean(values: Iterable[float]) -> float:
    """The geometric mean, or NaN if any is missing."""
    logarithms = [math.log(value) for value in values] or [math.nan]
    return math.exp(sum(logarithms) / len(logarithms))


def worst(values: Iterable[float]) -> float:
    """The largest, or NaN if any is missing."""
    return max(values, key=lambda value: (math.isnan(value), value), default=math.nan)


def size_ratios(
    results: Results, ours: Program, theirs: Program, names: Sequence[str]
) -> list[float]:
    return [results.get(ours, name).size / results.get(theirs, name).size for name in names]


def slowdown(ours: Trip, theirs: Trip) -> list[float]:
    return [a.seconds / b.seconds for a, b in zip(ours.ways, theirs.ways, strict=True)]


def mean_slowdown(
    results: Results, ours: Program, theirs: Program, names: Sequence[str]
) -> list[float]:
    ratios = [slowdown(results.get(ours, name), results.get(theirs, name)) for name in names]
    return [mean(way) for way in zip(*ratios, strict=True)]
