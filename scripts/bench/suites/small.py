"""Small inputs, where fixed costs count."""

from pathlib import Path

from bench.checks import both_ways, check, mean_slowdown, slowdown, worst
from bench.child import FILES
from bench.inputs import MIB, START_UP, part
from bench.programs import (
    BEST,
    BZIP2,
    BZIP3,
    DEFAULT,
    SLOW_PEERS,
    Program,
    child,
    repeated,
    size_only,
)
from bench.results import Report, Results
from bench.tables import code, number, pair, table

_PARAGRAPH = part("english", 700, MIB)
_MANY = part("english", FILES * 2000)
_TEN_MB = [part(name, 10**7) for name in ("english", "flights", "source100", "binary")]
_IMPORTS = repeated(Program("import numpy, typer", child("imports")))
_CORPUS_LIMITS = {"calgary": 802_000, "canterbury": 457_000}


def _calls(module: str) -> Program:
    commands = (child("call", f"{module}.{function}") for function in ("compress", "decompress"))
    return repeated(Program(f"calls of {module}", *commands))


def _many_files(command: str, suffix: str) -> Program:
    commands = (child(task, command, suffix) for task in ("compress_many", "decompress_many"))
    return Program(f"{command} on many files", *commands, tools=(command,), least_repeats=3)


def small(results: Results) -> Report:
    """One call on 700 bytes, start-up, 1,000 files in one command, and files of 10 MB"""
    cases = {
        "the library on 700 bytes, processor time": (_calls("bwzip"), _calls("bz2"), _PARAGRAPH),
        "the command on 1 kB": (repeated(DEFAULT), repeated(BZIP2), START_UP),
        "the command on 1,000 files of 2 kB": (
            _many_files("bwzip", ".bwz"),
            _many_files("bzip2", ".bz2"),
            _MANY,
        ),
    }
    trips = {
        label: (results.get(ours, name), results.get(theirs, name))
        for label, (ours, theirs, name) in cases.items()
    }
    rows = [
        [label, *(pair((1000 * way.seconds for way in trip.ways), 2) for trip in both)]
        for label, both in trips.items()
    ]
    calls, (start_up, _), many = trips.values()
    imports = results.get(_IMPORTS, START_UP).forward.seconds
    beyond_imports = [way.seconds / imports for way in start_up.ways]
    ten_mb = mean_slowdown(results, DEFAULT, BZIP3, _TEN_MB)
    checks = [
        *both_ways("700 bytes ÷ `bz2`", (8, 25), slowdown(*calls)),
        *both_ways("1,000 files ÷ bzip2", (3, 10), slowdown(*many)),
        *both_ways("1 kB ÷ importing numpy and typer", (1.4, 1.4), beyond_imports),
        *both_ways(f"files of 10 MB ÷ {code(BZIP3)}, mean", (0.9, 0.5), ten_mb),
    ]
    return Report([table(["milliseconds", "bwzip", "`bz2`, bzip2"], rows)], checks)


def calgary(results: Results, folder: Path) -> Report:
    """The Calgary and Canterbury files, one by one; needs --calgary"""
    peers = [BZIP2, BZIP3, *SLOW_PEERS]
    programs = [DEFAULT, BEST, *map(size_only, peers)]
    rows, checks = [], []
    for corpus, limit in _CORPUS_LIMITS.items():
        names = [str(path) for path in sorted((folder / corpus).resolve().iterdir())]
        totals = {each: sum(results.get(each, name).size for name in names) for each in programs}
        rows.append([corpus, *map(number, totals.values())])
        excess = worst(
            results.get(ours, name).size - results.get(size_only(BZIP2), name).size
            for ours in (DEFAULT, BEST)
            for name in names
        )
        checks.append(check(f"{code(BEST)} on {corpus}, bytes", limit, totals[BEST], 0))
        checks.append(check(f"bytes above {code(BZIP2)}, worst file of {corpus}", 40, excess, 0))
    return Report([table(["bytes", *map(code, [DEFAULT, BEST, *peers])], rows)], checks)
