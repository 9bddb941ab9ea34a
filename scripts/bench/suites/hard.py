"""Inputs that slow other block sorters down: runs, periods, repeats and noise."""

from bench.checks import both_ways, check, slowdown, within_budget
from bench.inputs import HARD
from bench.programs import DEFAULT, Program, bwzip, indexer
from bench.results import Report, Results
from bench.tables import code, pair, table


def hard(results: Results) -> Report:
    """Repetitive and random inputs against source code"""
    programs = {code(program): program for program in (DEFAULT, bwzip(memory="160M"))}
    report = _against_source(results, programs, [*HARD, "random"])
    random, twice = results.get(DEFAULT, "random"), results.get(DEFAULT, "random2")
    source = results.get(DEFAULT, "source100")
    checks = [
        *report.checks,
        *both_ways("random ÷ source100", (0.25, 0.25), slowdown(random, source)),
        check(
            "growth of random, bytes",
            random.original / 10**4 + 64,
            random.size - random.original,
            0,
        ),
        check("size ÷ n of 7-bit random data, twice", 0.445, twice.size / twice.original, 4),
    ]
    return Report(report.tables, checks)


def unfiltered(results: Results) -> Report:
    """The same through bwzip-index, which has no filters to take the repeats out; slow"""
    programs = {f"`bwt -M {size}`": indexer("bwt IN", "unbwt IN", size) for size in ("1G", "160M")}
    return _against_source(results, programs, HARD)


def _against_source(results: Results, programs: dict[str, Program], names: list[str]) -> Report:
    """No hard input may take over twice the time of source code, or break a budget."""
    rows, checks = [], []
    for name in names:
        ratios = {
            label: slowdown(results.get(program, name), results.get(program, "source100"))
            for label, program in programs.items()
        }
        rows.append([name, *(pair(each, 2) for each in ratios.values())])
        for label, each in ratios.items():
            checks += both_ways(f"{name} ÷ source100, {label}", (2, 2), each)
    runs = [(program, name) for program in programs.values() for name in names]
    return Report(
        [table(["time ÷ source100's", *programs], rows)], [*checks, within_budget(results, runs)]
    )
