"""Suites for `bwzip-index`, whose BWT has no filters and is therefore the paper's."""

import math

from bench.programs import BZIP2, Program, indexer
from bench.results import Results
from bench.suites.budgets import against_source
from bench.tables import TARGET_HEADS, details, number, share_of_budget, table, target, worst

_PAPER_FILES = ["source100", "dna", "random2"]
_PAPER_STEPS = ["sort", "gap", "merge"]  # The stages that are its steps 1, 3 and 4.


def _bwt(memory: str) -> Program:
    return indexer("bwt IN", "unbwt IN", memory)


def _sa(memory: str) -> Program:
    return indexer("sa --format u32 IN", None, memory, expected=".sa")


def _child(task: str, expected: str | None = ".bwt") -> Program:
    return Program(task, f"python SCRIPTS/child.py {task} IN", expected=expected)


def paper(results: Results) -> str:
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
    return table(["file", "passes", *spaces_heads, *times_heads], rows)


def index(results: Results) -> str:
    """Every index command on source100 in 128 MiB, and bwt and sa on source256"""
    programs = {
        "`bwt` / `unbwt`": _bwt("128M"),
        "`sa`": _sa("128M"),
        "`psi` / `unpsi`": indexer("psi IN", "unpsi IN", "128M"),
        "`pos -d 64` / `unbwt --pos`": indexer(
            "pos -d 64 IN", "unbwt IN.bwt --pos IN -d 64", "128M"
        ),
        "`bwt`, gzip to bwz / `unbwt`": indexer("bwt IN.gz", "unbwt IN", "128M", suffix=".bwz"),
    }
    trips = {label: results.get(program, "source100") for label, program in programs.items()}
    bwt, sa, psi, pos, packed = trips.values()
    size, runs = bwt.original, [(program, "source100") for program in programs.values()]
    disk = packed.read + packed.forward.scratch + packed.size
    targets = [
        target("peak memory ÷ budget, worst run", 1, share_of_budget(results, runs)),
        target("scratch ÷ n of `bwt`", 0.125, bwt.forward.scratch / size, 3),
        target("scratch ÷ n of `sa`", 0.125, sa.forward.scratch / size, 3),
        target("scratch ÷ n of `pos -d 64`", 0.5, pos.forward.scratch / size),
        target("scratch ÷ n of `psi`", 1.5, psi.forward.scratch / size),
        target("output ÷ n of `psi`", 1, psi.size / size),
        target("input, peak scratch and output ÷ n, gzip to bwz", 1, disk / size),
        *_in_place(results),
        *_against_bzip2(results),
    ]
    return "\n\n".join(
        [details("source100, `-M 128M`", trips.items()), table(TARGET_HEADS, targets)]
    )


def _in_place(results: Results) -> list[list[str]]:
    programs = _child("in-place"), _child("divsufsort"), _child("load", None)
    ours, theirs, idle = (results.get(program, "source100") for program in programs)
    extra = (ours.forward.memory - idle.forward.memory) / ours.original
    ratio = ours.forward.seconds / theirs.forward.seconds
    return [
        target("extra memory ÷ n of `bwt_in_place`", 0.25, extra),
        target("`bwt_in_place` ÷ `pydivsufsort.bw_transform`", 8, ratio),
    ]


def _against_bzip2(results: Results) -> list[list[str]]:
    bzip2 = results.get(BZIP2, "source256").forward.seconds
    return [
        target(
            f"`{command} -M 256M` ÷ `bzip2 -9` on source256",
            limit,
            results.get(program, "source256").forward.seconds / bzip2,
        )
        for command, limit, program in (("bwt", 2, _bwt("256M")), ("sa", 3, _sa("256M")))
    ]


def alone(results: Results) -> str:
    """The transform and the inversion alone, on repetitive inputs against source code; slow"""
    programs = {f"`bwt` and `unbwt -M {memory}`": _bwt(memory) for memory in ("1G", "160M")}
    return table(TARGET_HEADS, against_source(results, programs))


def rounds(results: Results) -> str:
    """unbwt in 128 MiB on source100 and on linux.tar; very slow"""
    programs = {
        "source100": _bwt("128M"),
        "linux.tar": Program(  # Only the way back is judged, so the way there gets more memory.
            "bwzip-index bwt IN -M 10G, unbwt -M 128M", _bwt("10G").forward, _bwt("128M").backward
        ),
    }
    rows, per_byte = [], []
    for name, program in programs.items():
        trip = results.get(program, name)
        usage, size = trip.backward, trip.original
        per_byte.append(usage.seconds / size)
        rows += [
            target(f"rounds on {name}", 4 * math.log2(size), usage.rounds, 0),
            target(f"scratch ÷ n on {name}", 4, usage.scratch / size),
            target(f"peak MiB on {name}", 128, usage.memory / (1 << 20), 0),
        ]
    spread = worst(per_byte) / min(per_byte)
    return table(TARGET_HEADS, [*rows, target("time per byte, slower ÷ faster", 3, spread)])
