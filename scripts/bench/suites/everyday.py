"""Tables, numbers, databases and programs: the files that a plain block sorter handles badly."""

import tomllib
from typing import NamedTuple

from bench.checks import both_ways, check, mean, worst
from bench.inputs import CORPUS, EVERYDAY, EVERYDAY_TAR, START_UP
from bench.programs import (
    BEST,
    BZIP2,
    BZIP3,
    BZIP3_LARGE,
    DEFAULT,
    XZ,
    one_way,
    peer,
    repeated,
    size_only,
)
from bench.results import Report, Results, Trip
from bench.tables import code, number, seconds, sizes, table


class _Sizes(NamedTuple):
    limit: int  # At the default level.
    released: int  # What release 1.0.0 wrote at the default level,
    released_best: int  # and at -9. No file should grow.


_SIZES = {
    "flights": _Sizes(3_400_000, 3_454_984, 3_395_792),
    "weather": _Sizes(115_000, 180_619, 174_821),
    "orbit": _Sizes(390_000, 755_069, 746_455),
    "cities": _Sizes(3_875_000, 3_867_405, 3_841_935),
    "reads": _Sizes(1_940_000, 1_980_476, 1_962_404),
    "sqlite": _Sizes(1_060_000, 1_144_591, 1_093_701),
    "geoid": _Sizes(2_330_000, 3_612_211, 3_607_838),
    "grid": _Sizes(570_000, 898_799, 885_387),
    "geoip": _Sizes(2_150_000, 3_411_545, 3_316_813),
    "audio": _Sizes(4_800_000, 5_254_178, 5_244_606),
    "floats": _Sizes(1_680_000, 1_874_746, 1_874_231),
    "arm64": _Sizes(9_800_000, 12_076_150, 12_028_093),
    "generated": _Sizes(2_330_000, 2_441_734, 2_437_376),
}
_MANIFEST = tomllib.loads((CORPUS / "manifest.toml").read_text(encoding="utf-8"))
_HALVES = {"tuning": "tuning half", "held-out": "held-out half"}

# xz finds no machine code by itself, so it is told.
_XZ_FILTERS = {"arm64": "arm64", "generated": "x86"} | {
    name: entry["code"] for name, entry in _MANIFEST.items() if "code" in entry
}
_SIZE_HEADS = ["original", *map(code, [DEFAULT, XZ, BZIP3_LARGE, BZIP2]), "÷ best peer"]
_TIMED = [DEFAULT, BZIP3, BZIP2]


def everyday(results: Results) -> Report:
    """Tables, numbers, a database and programs, and a tar of them, beside xz and the bzip family"""
    size_rows, time_rows, checks = [], [], []
    for name in EVERYDAY:
        ours = results.get(DEFAULT, name)
        size_rows.append(_size_row(name, ours, _peers(results, name)))
        time_rows.append([name, *(seconds(results.get(each, name), 2) for each in _TIMED)])
        checks.append(check(f"bytes of {name}", _SIZES[name].limit, ours.size, 0))
    archive = results.get(DEFAULT, EVERYDAY_TAR)
    size_rows.append(["all in one tar", number(archive.original), number(archive.size), *"––––"])
    time_rows.append(["all in one tar", seconds(archive, 2), *"––"])
    apart = sum(results.get(DEFAULT, name).size for name in EVERYDAY)
    checks += [
        check("size of the tar ÷ the sum of its files'", 1.05, archive.size / apart, 3),
        *_growth(results),
        *(row for name in EVERYDAY for row in _time_beyond_start_up(results, name)),
    ]
    tables = [
        table(["bytes", *_SIZE_HEADS], size_rows),
        table(["seconds", *map(code, _TIMED)], time_rows),
    ]
    return Report(tables, checks)


def holdout(results: Results) -> Report:
    """The sizes of more files of these kinds and of others, in two halves"""
    tables, checks = [], []
    for half, label in _HALVES.items():
        names = [name for name, entry in _MANIFEST.items() if entry.get("half") == half]
        trips = {name: (results.get(DEFAULT, name), _peers(results, name)) for name in names}
        ratios = [_ratio_to_best(*each) for each in trips.values()]
        rows = [_size_row(name, *each) for name, each in trips.items()]
        rows.append(["geometric mean", *[""] * (len(_SIZE_HEADS) - 1), number(mean(ratios), 2)])
        tables.append(table([label, *_SIZE_HEADS], rows))
        checks += [
            check(f"size ÷ the best peer's, mean of the {label}", 1, mean(ratios), 3),
            check(f"size ÷ the best peer's, worst of the {label}", 1.2, worst(ratios), 3),
        ]
    return Report(tables, checks)


def _peers(results: Results, name: str) -> list[Trip]:
    xz = peer(f"xz --{_XZ_FILTERS[name]} --lzma2=preset=9", "xz") if name in _XZ_FILTERS else XZ
    return [results.get(size_only(each), name) for each in (xz, BZIP3_LARGE, BZIP2)]


def _ratio_to_best(ours: Trip, peers: list[Trip]) -> float:
    return worst(ours.size / theirs.size for theirs in peers)


def _size_row(name: str, ours: Trip, peers: list[Trip]) -> list[str]:
    ratio = number(_ratio_to_best(ours, peers), 2)
    return [name, number(ours.original), *sizes([ours, *peers]), ratio]


def _growth(results: Results) -> list[list[str]]:
    default = [results.get(DEFAULT, name).size / _SIZES[name].released for name in EVERYDAY]
    best = [results.get(one_way(BEST), name).size / _SIZES[name].released_best for name in EVERYDAY]
    return [
        check(f"{code(DEFAULT)} ÷ 1.0.0, worst everyday size", 1.005, worst(default), 4),
        check(f"{code(BEST)} ÷ 1.0.0, worst everyday size", 1.005, worst(best), 4),
    ]


def _time_beyond_start_up(results: Results, name: str) -> list[list[str]]:
    ways = zip(
        results.get(DEFAULT, name).ways,
        results.get(repeated(DEFAULT), START_UP).ways,
        results.get(BZIP3, name).ways,
        strict=True,
    )
    ratios = [(ours.seconds - idle.seconds) / theirs.seconds for ours, idle, theirs in ways]
    return both_ways(f"{name}, less start-up, ÷ {code(BZIP3)}", (1, 1), ratios)
