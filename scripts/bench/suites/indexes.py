"""Suites for `bwzip-index`, whose BWT has no filters and is therefore the paper's."""

import math

from bench.checks import check, within_budget, worst
from bench.programs import Program, child, indexer
from bench.results import Report, Results
from bench.suites.sorter import DIVBWT
from bench.tables import details, number, scratch, seconds, table

_PAPER_FILES = ["source100", "dna", "random2"]
_PAPER_STEPS = ["sort", "gap", "merge"]  # The stages that are its steps 1, 3 and 4.


def _bwt(memory: str) -> Program:
    return indexer("bwt IN", "unbwt IN", memory)


INDEX_COMMANDS = {
    "`bwt` / `unbwt`": _bwt("128M"),
    "`sa`": indexer("sa --format u32 IN", None, "128M", expected=".sa"),
    "`psi` / `unpsi`": indexer("psi IN", "unpsi IN", "128M"),
    "`pos -d 64` / `unbwt --pos`": indexer("pos -d 64 IN", "unbwt IN.bwt --pos IN -d 64", "128M"),
}


def index(results: Results) -> Report:
    """Every index command on source100 in 128 MiB, and the BWT in place"""
    programs = {
        **INDEX_COMMANDS,
        "`bwt`, gzip to bwz / `unbwt`": indexer("bwt IN.gz", "unbwt IN", "128M", suffix=".bwz"),
    }
    trips = {label: results.get(program, "source100") for label, program in programs.items()}
    rows = [
        [
            label,
            number(trip.size / trip.original, 2),
            seconds(trip),
            scratch(trip),
            number(trip.forward.passes),
            number(trip.backward.rounds),
        ]
        for label, trip in trips.items()
    ]
    heads = [
        "source100, `-M 128M`",
        "output ÷ n",
        "seconds",
        "peak scratch ÷ n",
        "passes",
        "rounds",
    ]
    bwt, sa, psi, pos, packed = trips.values()
    size, disk = bwt.original, packed.read + packed.forward.scratch + packed.size
    checks = [
        within_budget(results, [(program, "source100") for program in programs.values()]),
        check("scratch ÷ n of `bwt`", 0.125, bwt.forward.scratch / size, 3),
        check("scratch ÷ n of `sa`", 0.125, sa.forward.scratch / size, 3),
        check("scratch ÷ n of `pos -d 64`", 0.5, pos.forward.scratch / size),
        check("scratch ÷ n of `psi`", 1.5, psi.forward.scratch / size),
        check("output ÷ n of `psi`", 1, psi.size / size),
        check("input, peak scratch and output ÷ n, gzip to bwz", 1, disk / size),
        *_in_place(results),
    ]
    return Report([table(heads, rows)], checks)


def _in_place(results: Results) -> list[list[str]]:
    in_place = Program("bwt_in_place", child("in_place"), agrees_with=DIVBWT)
    programs = in_place, DIVBWT, Program("loading the text", child("load_text"))
    ours, theirs, idle = (results.get(program, "source100") for program in programs)
    extra = (ours.forward.memory - idle.forward.memory) / ours.original
    return [
        check("extra memory ÷ n of `bwt_in_place`", 0.25, extra),
        check("`bwt_in_place` ÷ `divbwt`", 8, ours.forward.seconds / theirs.forward.seconds),
    ]


def paper(results: Results) -> Report:
    """The columns of the paper's table, for one compressed BWT in 128 MiB"""
    program, rows = indexer("bwt IN", "unbwt IN", "128M", suffix=".bwz"), []
    for name in _PAPER_FILES:
        trip = results.get(program, name)
        usage, size = trip.forward, trip.original
        ends = size + trip.size
        spaces = [trip.size, usage.scratch, ends + usage.scratch, ends + usage.scratch_io]
        times = [*(usage.stages.get(step, math.nan) for step in _PAPER_STEPS), usage.seconds]
        rows.append(
            [
                name,
                number(usage.passes),
                *(number(space / size, 2) for space in spaces),
                *(number(1e6 * spent / size, 3) for spent in (*times, trip.backward.seconds)),
            ]
        )
    spaces_heads = [f"{head} ÷ n" for head in ("output", "working space", "total disk", "I/O")]
    times_heads = [f"{head} µs/B" for head in (*_PAPER_STEPS, "total", "inversion")]
    return Report([table(["file", "passes", *spaces_heads, *times_heads], rows)])


def rounds(results: Results) -> Report:
    """unbwt in 128 MiB on source100 and on linux.tar; very slow"""
    programs = {
        "source100": _bwt("128M"),
        "linux.tar": Program(  # Only the way back is judged, so the way there gets more memory.
            "bwzip-index bwt IN -M 10G, unbwt -M 128M", _bwt("10G").forward, _bwt("128M").backward
        ),
    }
    trips = {name: results.get(program, name) for name, program in programs.items()}
    checks = []
    for name, trip in trips.items():
        usage, size = trip.backward, trip.original
        checks += [
            check(f"rounds on {name}", 4 * math.log2(size), usage.rounds, 0),
            check(f"scratch ÷ n on {name}", 4, usage.scratch / size),
            check(f"peak MiB on {name}", 128, usage.memory / (1 << 20), 0),
        ]
    per_byte = [trip.backward.seconds / trip.original for trip in trips.values()]
    checks.append(check("time per byte, slower ÷ faster", 3, worst(per_byte) / min(per_byte)))
    return Report([details("`bwt` / `unbwt`", trips.items())], checks)
