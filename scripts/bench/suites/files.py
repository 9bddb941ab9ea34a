"""bwzip beside its peers, on the large files or on the user's."""

import os
from collections.abc import Callable, Sequence

from bench.checks import (
    both_ways,
    check,
    mean,
    mean_slowdown,
    size_ratios,
    within_budget,
    worst,
)
from bench.inputs import LARGE, MAIN
from bench.programs import (
    BEST,
    BZIP3,
    BZIP3_BEST,
    DEFAULT,
    FASTEST,
    LBZIP2,
    QUICK,
    QUICK_PEERS,
    SLOW_PEERS,
)
from bench.results import Report, Results, Trip
from bench.tables import code, details, number, pair, peaks, seconds, sizes, table

_CONTESTANTS = [FASTEST, QUICK, DEFAULT, BEST, *QUICK_PEERS]

# What release 1.0.0 wrote, at the default level and at -9. No file should grow.
_RELEASED_SIZES = {
    "english": (7_414_387, 7_377_583),
    "proteins": (3_329_032, 3_275_169),
    "genomes": (6_164_995, 6_158_946),
    "source100": (12_953_494, 12_829_388),
    "binary": (17_288_250, 17_192_490),
    "html": (7_097_957, 6_386_184),
    "dna": (6_162_987, 6_157_114),
}
_TIME_LIMITS = {  # As ratios to a peer: to compress, and to decompress.
    (FASTEST, LBZIP2): (0.95, 1.15),
    (QUICK, BZIP3): (0.60, 0.36),
    (DEFAULT, BZIP3): (0.78, 0.45),
}
_SIZE_LIMITS = {(FASTEST, LBZIP2): 1, (QUICK, BZIP3): 1.02, (DEFAULT, BZIP3): 1}
_LIBBSC_SIZE = 0.983  # The mean of libbsc 3.3.5, as a ratio to bzip3.


def large(results: Results) -> Report:
    """Four levels and the bzip family on each large file"""

    def matrix(unit: str, entries: Callable[[Sequence[Trip]], list[str]]) -> str:
        trips = {name: [results.get(each, name) for each in _CONTESTANTS] for name in LARGE}
        rows = [[name, *entries(trips[name])] for name in LARGE]
        return table([unit, *map(code, _CONTESTANTS)], rows)

    means = [
        [
            code(program),
            number(mean(size_ratios(results, program, BZIP3, MAIN)), 3),
            pair(mean_slowdown(results, program, BZIP3, MAIN), 2),
        ]
        for program in _CONTESTANTS
        if program != BZIP3
    ]
    tables = [
        table([f"mean, ÷ {code(BZIP3)}", "size", "time"], means),
        matrix("bytes", sizes),
        matrix("seconds", lambda trips: list(map(seconds, trips))),
        matrix("peak MiB", lambda trips: list(map(peaks, trips))),
    ]
    return Report(tables, _large_checks(results))


def _large_checks(results: Results) -> list[list[str]]:
    checks = []
    for (ours, theirs), limits in _TIME_LIMITS.items():
        ratio = f"{code(ours)} ÷ {code(theirs)}"
        checks += both_ways(f"{ratio}, mean", limits, mean_slowdown(results, ours, theirs, MAIN))
        largest = worst(size_ratios(results, ours, theirs, LARGE))
        checks.append(
            check(f"{ratio}, size of the worst file", _SIZE_LIMITS[ours, theirs], largest, 3)
        )
    quick = mean(size_ratios(results, QUICK, BZIP3, MAIN))
    checks.append(check(f"{code(QUICK)} ÷ {code(BZIP3)}, mean size", _LIBBSC_SIZE, quick, 3))
    for column, program in enumerate([DEFAULT, BEST]):
        growth = [results.get(program, name).size / _RELEASED_SIZES[name][column] for name in LARGE]
        checks.append(check(f"{code(program)} ÷ 1.0.0, worst size", 1.005, worst(growth), 4))
    runs = [(program, name) for program in _CONTESTANTS for name in LARGE]
    return [*checks, within_budget(results, runs)]


def own(results: Results, files: list[str], all_peers: bool) -> Report:
    """The user's files"""
    programs = [*_CONTESTANTS, *([BZIP3_BEST, *SLOW_PEERS] if all_peers else [])]
    return Report(
        [
            details(
                ascii(os.path.basename(name))[1:-1].replace("|", r"\|"),
                [(code(each), results.get(each, name)) for each in programs],
            )
            for name in files
        ]
    )
