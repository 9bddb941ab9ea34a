"""What each level gains and costs."""

import math
from itertools import pairwise
from typing import NamedTuple

from bench.checks import both_ways, check, mean_slowdown, worst
from bench.inputs import MIB
from bench.programs import DEFAULT, LEVELS, QUICK_PEERS, SLOW_PEERS, Program, bwzip
from bench.results import Report, Results
from bench.tables import code, number, pair, table
from bwzip.levels import LEVELS as CHOICES

LEVEL_FILES = ["english", "proteins"]  # The smallest, so that xz and zstd can take part.
LEVEL_PEERS = [*QUICK_PEERS, *SLOW_PEERS]
_FRAME_SIZES = {LEVELS[level]: choices.frame_size for level, choices in CHOICES.items()}


class Totals(NamedTuple):
    size: float
    seconds: tuple[float, ...]  # For each direction.


def levels(results: Results) -> Report:
    """Every level and peer on english and proteins, and the plot of size against time"""
    one_thread, rows = bwzip(threads=1), []
    for program in (*LEVELS.values(), one_thread, *LEVEL_PEERS):
        size, seconds = totals(results, program)
        trips = [results.get(program, name) for name in LEVEL_FILES]
        peaks = [worst(trip.ways[way].memory for trip in trips) / MIB for way in (0, 1)]
        frame = number(_FRAME_SIZES.get(program, math.nan) / MIB)
        rows.append([code(program), frame, number(size), pair(seconds, 1), pair(peaks)])
    sizes = [totals(results, program).size for program in LEVELS.values()]
    growth = worst(higher / lower for lower, higher in pairwise(sizes))
    threads = mean_slowdown(results, DEFAULT, one_thread, ["english"])
    checks = [
        check("size ÷ that of the level below, worst level", 1, growth, 4),
        *both_ways("`-T2` ÷ `-T1` on english", (0.62, 0.65), threads),
    ]
    heads = [" + ".join(LEVEL_FILES), "frame MiB", "bytes", "seconds", "peak MiB"]
    return Report([table(heads, rows)], checks)


def totals(results: Results, program: Program) -> Totals:
    trips = [results.get(program, name) for name in LEVEL_FILES]
    seconds = tuple(sum(trip.ways[way].seconds for trip in trips) for way in (0, 1))
    return Totals(sum(trip.size for trip in trips), seconds)
