"""Suites that compare sizes."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from bench.inputs import MIB
from bench.programs import BZIP2, BZIP3, LBZIP2, QUICK_PEERS, SLOW_PEERS, XZ, ZSTD, Program, bwzip
from bench.results import Results
from bench.tables import (
    TARGET_HEADS,
    code,
    details,
    mean,
    number,
    pair,
    share_of_budget,
    table,
    target,
    worst,
)

LEVELS = [bwzip(level) for level in range(1, 10)]
FASTEST, DEFAULT, BEST = LEVELS[0], LEVELS[5], LEVELS[8]
LEVEL_FILES = ["english", "proteins"]  # The smallest, so that xz and zstd take part.
LEVEL_PEERS = [*QUICK_PEERS, *(each for each in SLOW_PEERS if each in (XZ, ZSTD))]

BEST_SIZES = {
    "english": 7_500_000,
    "proteins": 3_600_000,
    "genomes": 6_500_000,
    "dna": 6_350_000,
    "source100": 13_080_000,
    "binary": 22_950_000,
    "html": 6_495_000,
}
SMALL_SIZES = {"calgary": 802_000, "canterbury": 457_000}


def sizes(results: Results, all_peers: bool) -> str:
    """Sizes, times and memory of three levels and the peers, on each file"""
    programs = [each for each in _contestants(all_peers) if all_peers or each != LBZIP2]
    names = list(BEST_SIZES)

    def ratios(ours: Program, theirs: Program) -> list[float]:
        return [results.get(ours, name).size / results.get(theirs, name).size for name in names]

    runs = [(program, name) for program in programs for name in names]
    targets = [
        *(
            target(f"`-9` on {name}, bytes", limit, results.get(BEST, name).size, 0)
            for name, limit in BEST_SIZES.items()
        ),
        target("default ÷ `bzip2 -9`, worst file", 0.9, worst(ratios(DEFAULT, BZIP2)), 3),
        target("default ÷ `bzip3`, worst file", 1, worst(ratios(DEFAULT, BZIP3)), 3),
        target("default ÷ `-9`, mean", 1.03, mean(ratios(DEFAULT, BEST)), 3),
        target("`-1` ÷ `bzip2 -9`, worst file", 1, worst(ratios(FASTEST, BZIP2)), 3),
        target("peak memory ÷ budget, worst run", 1, share_of_budget(results, runs)),
    ]
    return "\n\n".join([_matrices(results, programs, names), table(TARGET_HEADS, targets)])


def levels(results: Results) -> str:
    """Every level and peer on english and proteins together, and the plot of size against time"""
    rows = []
    for program in (*LEVELS, *LEVEL_PEERS):
        size, *seconds = totals(results, program)
        trips = [results.get(program, name) for name in LEVEL_FILES]
        peaks = [worst(trip.ways[way].memory for trip in trips) / MIB for way in (0, 1)]
        rows.append([code(program), number(size), pair(seconds, 1), pair(peaks)])
    return table([" + ".join(LEVEL_FILES), "bytes", "seconds", "peak MiB"], rows)


def totals(results: Results, program: Program) -> tuple[float, float, float]:
    """Bytes, and seconds each way, over `LEVEL_FILES`."""
    trips = [results.get(program, name) for name in LEVEL_FILES]
    return (
        sum(trip.size for trip in trips),
        sum(trip.forward.seconds for trip in trips),
        sum(trip.backward.seconds for trip in trips),
    )


def small(results: Results, folder: Path) -> str:
    """The Calgary and Canterbury files, one by one; needs --small"""
    programs = [DEFAULT, BEST, *(each for each in LEVEL_PEERS if each in (BZIP2, BZIP3, XZ, ZSTD))]
    rows, targets = [], []
    for corpus, limit in SMALL_SIZES.items():
        names = [str(path) for path in sorted((folder / corpus).resolve().iterdir())]
        found = {each: [results.get(each, name).size for name in names] for each in programs}
        rows.append([corpus, *(number(sum(found[each])) for each in programs)])
        excess = worst(
            results.get(ours, name).size - results.get(BZIP2, name).size
            for ours in (DEFAULT, BEST)
            for name in names
        )
        targets.append(target(f"`-9` on {corpus}, bytes", limit, sum(found[BEST]), 0))
        targets.append(target(f"bytes above `bzip2 -9`, worst file of {corpus}", 40, excess, 0))
    return "\n\n".join([table(["bytes", *map(code, programs)], rows), table(TARGET_HEADS, targets)])


def own(results: Results, files: list[str], all_peers: bool) -> str:
    """The user's files"""
    return "\n\n".join(
        details(
            ascii(os.path.basename(name))[1:-1].replace("|", r"\|"),
            [(code(each), results.get(each, name)) for each in _contestants(all_peers)],
        )
        for name in files
    )


def _contestants(all_peers: bool) -> list[Program]:
    return [FASTEST, DEFAULT, BEST, *QUICK_PEERS, *(SLOW_PEERS if all_peers else [])]


def _matrices(results: Results, programs: Sequence[Program], names: Sequence[str]) -> str:
    """Bytes, with the smallest in bold; then seconds and peak memory, each way."""
    rows: dict[str, list[list[str]]] = {"bytes": [], "seconds": [], "peak MiB": []}
    for name in names:
        trips = [results.get(program, name) for program in programs]
        least = min((trip.size for trip in trips if not math.isnan(trip.size)), default=None)
        marks = ["**" * (trip.size == least) for trip in trips]
        cells = {
            "bytes": [f"{m}{number(t.size)}{m}" for t, m in zip(trips, marks, strict=True)],
            "seconds": [pair((way.seconds for way in trip.ways), 1) for trip in trips],
            "peak MiB": [pair(way.memory / MIB for way in trip.ways) for trip in trips],
        }
        for unit, row in cells.items():
            rows[unit].append([name, *row])
    return "\n\n".join(table([unit, *map(code, programs)], rows[unit]) for unit in rows)
