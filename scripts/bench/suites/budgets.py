"""What a budget costs in time and scratch, and whether every command keeps it."""

from bench.checks import both_ways, check, same_output, slowdown, within_budget
from bench.inputs import MIB, part
from bench.programs import BZIP2, bwzip
from bench.results import Report, Results
from bench.suites.indexes import INDEX_COMMANDS
from bench.suites.search import bwzgrep
from bench.tables import code, details, number, peaks, scratch, seconds, table

_WHOLE = "--frame-size whole"
FRAME_FILE = "source256"
BUDGETS = {memory: bwzip(6, memory, writing=_WHOLE) for memory in ("128M", "256M", "512M", "2G")}

# A file of each kind. Those of 24 MiB take several passes, and source100 is inverted by rounds.
_KINDS = {
    "source100": "source100",
    **{
        f"{name}, 24 MiB of it": part(name, 24 * MIB)
        for name in ("english", "genomes", "binary", "html", "flights")
    },
    **{name: name for name in ("sqlite", "geoid", "audio")},
}


def budget(results: Results) -> Report:
    """source256 as one frame at several budgets and by scans, with its plot"""
    programs = {f"`-M {memory}`": program for memory, program in BUDGETS.items()}
    programs["`-M 2G --inversion scan`"] = bwzip(
        6, "2G", writing=_WHOLE, reading="--inversion scan"
    )
    trips = {label: results.get(program, FRAME_FILE) for label, program in programs.items()}
    bzip2, tightest = results.get(BZIP2, FRAME_FILE), trips["`-M 128M`"]
    rows = [
        [
            label,
            seconds(trip),
            peaks(trip),
            scratch(trip),
            number(trip.forward.passes),
            number(trip.backward.rounds),
        ]
        for label, trip in (*trips.items(), (code(BZIP2), bzip2))
    ]
    heads = [
        f"{FRAME_FILE} as one frame",
        "seconds",
        "peak MiB",
        "peak scratch ÷ n",
        "passes",
        "rounds",
    ]
    most_scratch = [way.scratch / tightest.original for way in tightest.ways]
    checks = [
        same_output("among the budgets", trips.values()),
        *both_ways(f"`-M 256M` ÷ {code(BZIP2)}", (1.3, 1.25), slowdown(trips["`-M 256M`"], bzip2)),
        *both_ways(f"`-M 128M` ÷ {code(BZIP2)}", (2.4, 2.6), slowdown(tightest, bzip2)),
        *both_ways("peak scratch ÷ n at `-M 128M`", (1.5, 3.5), most_scratch),
        within_budget(results, [(program, FRAME_FILE) for program in programs.values()]),
    ]
    return Report([table(heads, rows)], checks)


def least(results: Results) -> Report:
    """The peak of every command in the least budget, on each kind of data; slow"""
    searchable = bwzip(memory="128M", writing="--searchable")
    programs = {
        "`bwzip`": BUDGETS["128M"],
        "`--searchable`": searchable,
        "`bwzgrep`": bwzgrep("-n", "TATA", searchable, "128M"),
        **INDEX_COMMANDS,
    }
    rows = [
        [label, *(peaks(results.get(program, name)) for program in programs.values())]
        for label, name in _KINDS.items()
    ]
    runs = [(program, name) for program in programs.values() for name in _KINDS.values()]
    return Report([table(["peak MiB", *programs], rows)], [within_budget(results, runs)])


def linux(results: Results) -> Report:
    """linux.tar as one frame in 512 MiB, at -9, and against its parts; very slow"""
    best = bwzip(9, "8G")  # Only its size is judged, which does not depend on the budget.
    programs = [bwzip(6, "512M", writing=_WHOLE), best]
    framed, first = bwzip(6, "256M", writing="--frame-size 100M"), part("linux.tar", 1000 * MIB)
    parts = [results.get(framed, part("linux.tar", 100 * MIB, i * 100 * MIB)) for i in range(10)]
    ratios = [
        together.seconds / sum(trip.ways[way].seconds for trip in parts)
        for way, together in enumerate(results.get(framed, first).ways)
    ]
    runs = [(framed, first), *((program, "linux.tar") for program in programs)]
    checks = [
        check("`-9` on linux.tar, bytes", 130_000_000, results.get(best, "linux.tar").size, 0),
        *both_ways(f"1000 MiB ÷ its ten parts, {code(framed)}", (1.2, 1.2), ratios),
        within_budget(results, runs),
    ]
    trips = [(code(program), results.get(program, "linux.tar")) for program in programs]
    return Report([details("linux.tar", trips)], checks)


def long_table(results: Results) -> Report:
    """A generated table of 1 GB as one frame, in the least budget and in a roomy one; very slow"""
    programs = [BUDGETS["128M"], bwzip(6, "8G", writing=_WHOLE)]
    trips = {code(program): results.get(program, "table") for program in programs}
    checks = [
        same_output("among the budgets", trips.values()),
        within_budget(results, [(program, "table") for program in programs]),
    ]
    return Report([details("table", trips.items())], checks)
