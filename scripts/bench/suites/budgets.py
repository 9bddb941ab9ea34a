"""Suites that compare times, as ratios to a peer on the same input and in the same direction."""

import math

from bench.inputs import HARD, MAIN, MIB, part
from bench.programs import BZIP2, BZIP3, Program, bwzip
from bench.results import Results
from bench.suites.files import BEST, DEFAULT, FASTEST
from bench.tables import (
    TARGET_HEADS,
    both_ways,
    code,
    details,
    mean_slowdown,
    share_of_budget,
    slowdown,
    table,
    target,
    worst,
)

FRAME_FILE = "source256"
BUDGETS = {memory: bwzip(6, memory, "whole") for memory in ("128M", "256M", "512M", "8G")}

_IMPORTS = Program("import numpy, typer", "python SCRIPTS/child.py imports IN")
_TEN_MB = ["proteins", *(part(name, 10**7) for name in ("english", "source100", "binary"))]


def speed(results: Results) -> str:
    """Time as a ratio to the peers, to one thread and to Python's start-up"""
    against_bzip3 = mean_slowdown(results, DEFAULT, BZIP3, MAIN)
    kilobyte, megabyte = part("english", 1000), part("english", 10**6)
    imports = results.get(_IMPORTS, kilobyte).forward.seconds
    start_up = [way.seconds / imports for way in results.get(DEFAULT, kilobyte).ways]
    trips = [results.get(level, megabyte) for level in (FASTEST, DEFAULT, BEST)]
    peak = worst(way.memory for trip in trips for way in trip.ways)

    def compare(
        figure: str, limits: tuple[float, float], ours: Program, theirs: Program, names: list[str]
    ) -> list[list[str]]:
        return both_ways(figure, limits, mean_slowdown(results, ours, theirs, names))

    one_thread = bwzip(threads=1)
    rows = [
        *both_ways("default ÷ `bzip3 -j2`, mean", (1.0, 0.55), against_bzip3),
        *both_ways("the same, to be ahead of libbsc", (0.7, 0.37), against_bzip3),
        *compare("default ÷ `bzip3 -j2`, files of 10 MB", (1.1, 0.7), DEFAULT, BZIP3, _TEN_MB),
        *compare("default ÷ `bzip2 -9`, mean", (1, 1), DEFAULT, BZIP2, MAIN),
        *compare("`-1` ÷ `bzip2 -9`, mean", (0.5, 0.4), FASTEST, BZIP2, MAIN),
        *compare("`-T2` ÷ `-T1` on english", (0.62, 0.65), DEFAULT, one_thread, ["english"]),
        *both_ways("1 kB ÷ importing numpy and typer", (1.4, 1.4), start_up),
        target("peak MiB on 1 MB, worst of `-1`, `-6` and `-9`", 100, peak / MIB, 0),
    ]
    return table(TARGET_HEADS, rows)


def frame(results: Results) -> str:
    """source256 as one frame at several budgets, and the plot of time against budget"""
    trips = {memory: results.get(program, FRAME_FILE) for memory, program in BUDGETS.items()}
    bzip2, least = results.get(BZIP2, FRAME_FILE), trips["128M"]
    scratch = [way.scratch / least.original for way in least.ways]
    runs = [(program, FRAME_FILE) for program in BUDGETS.values()]
    labelled = [(f"`--frame-size whole -M {memory}`", trip) for memory, trip in trips.items()]
    digests = {trip.digest for trip in trips.values()}
    targets = [
        target("different outputs", 1, math.nan if "" in digests else len(digests), 0),
        *both_ways("`-M 256M` ÷ `bzip2 -9`", (2, 1.25), slowdown(trips["256M"], bzip2)),
        *both_ways("peak scratch ÷ n at `-M 128M`", (1.5, 3.5), scratch),
        target("peak memory ÷ budget, worst run", 1, share_of_budget(results, runs)),
    ]
    return "\n\n".join(
        [details(FRAME_FILE, [*labelled, (code(BZIP2), bzip2)]), table(TARGET_HEADS, targets)]
    )


def hard(results: Results) -> str:
    """Repetitive and random inputs against source code"""
    programs = {"`-M 1G`": DEFAULT, "`-M 160M`": bwzip(memory="160M")}
    rows = against_source(results, programs)
    random, twice = results.get(DEFAULT, "random"), results.get(DEFAULT, "random2")
    source = results.get(DEFAULT, "source100")
    growth = random.size - random.original
    rows += [
        *both_ways("random ÷ source100", (0.25, 0.25), slowdown(random, source)),
        target("growth of random, bytes", random.original / 10**4 + 64, growth, 0),
        target("size ÷ n of 7-bit random data, twice", 0.445, twice.size / twice.original, 4),
    ]
    return table(TARGET_HEADS, rows)


def against_source(results: Results, programs: dict[str, Program]) -> list[list[str]]:
    """Targets: no hard input may take over twice the time of source code, or break a budget."""
    rows = []
    for label, program in programs.items():
        source = results.get(program, "source100")
        for name in HARD:
            ratios = slowdown(results.get(program, name), source)
            rows += both_ways(f"{name} ÷ source100, {label}", (2, 2), ratios)
    runs = [(program, name) for program in programs.values() for name in HARD]
    return [*rows, target("peak memory ÷ budget, worst run", 1, share_of_budget(results, runs))]


def linux(results: Results) -> str:
    """linux.tar as one frame in 512 MiB, at -9, and against its parts; slow"""
    best = bwzip(9, "8G")  # Only its size is judged, which does not depend on the budget.
    programs = [bwzip(6, "512M", "whole"), best]
    framed, first = bwzip(6, "256M", "100M"), part("linux.tar", 1000 * MIB)
    parts = [results.get(framed, part("linux.tar", 100 * MIB, i * 100 * MIB)) for i in range(10)]
    ratios = [
        together.seconds / sum(trip.ways[way].seconds for trip in parts)
        for way, together in enumerate(results.get(framed, first).ways)
    ]
    runs = [(framed, first), *((program, "linux.tar") for program in programs)]
    targets = [
        target("`-9` on linux.tar, bytes", 130_000_000, results.get(best, "linux.tar").size, 0),
        *both_ways(f"1000 MiB ÷ its ten parts, {code(framed)}", (1.2, 1.2), ratios),
        target("peak memory ÷ budget, worst run", 1, share_of_budget(results, runs)),
    ]
    trips = [(code(program), results.get(program, "linux.tar")) for program in programs]
    return "\n\n".join([details("linux.tar", trips), table(TARGET_HEADS, targets)])
