"""What a searchable file costs, and how quickly it answers."""

import shlex
from dataclasses import replace

from bench.checks import check, within_budget
from bench.inputs import MIB
from bench.programs import (
    DEFAULT,
    GZIP,
    THREADS,
    Program,
    bwzip,
    child,
    indexer,
    one_way,
    repeated,
    size_only,
)
from bench.results import Report, Results
from bench.tables import code, number, peaks, seconds, table

_SEARCHABLE = bwzip(writing="--searchable")
_SIZE_FILES = ["english", "source100", "html", "dna", "flights", "cities"]

_RARE_WORD = "Burrows"  # In linux.tar.
_COMMON_WORD = "at"  # On about every eighth line of source100.
_TWENTY_BYTES = 'MODULE_LICENSE("GPL"'  # Never twice on a line, so grep -c counts it too.
_FOUND_OR_NOT = (0, 1)


def _grep(*arguments: str) -> Program:
    command = shlex.join(["grep", "-a", *arguments])
    return Program(command, f"{command} IN", good_statuses=_FOUND_OR_NOT)


def bwzgrep(option: str, word: str, writer: Program, memory: str = "1G") -> Program:
    """A search in the output of `writer`, which must give what grep gives on the original.

    One that is answered from the index should stay within the least budget, whatever `memory` is.
    """
    command = shlex.join(["env", f"BWZIP_MEMORY={memory}", "bwzgrep", "-a", option, word])
    return Program(
        label=f"{command}, after {writer.label}",
        forward=f"{command} MADE",
        after=writer,
        agrees_with=_grep(option, word),
        budget=128 * MIB,
        good_statuses=_FOUND_OR_NOT,
    )


def _into_grep(unpack: str, option: str, word: str, writer: Program) -> Program:
    pipeline = f'{unpack} "$0" | {_grep(option, word).label}'
    return replace(
        bwzgrep(option, word, writer),
        label=f"{pipeline}, after {writer.label}",
        forward=f"sh -c {shlex.quote(pipeline)} MADE",
        budget=None,
    )


def searchable(results: Results) -> Report:
    """The size of searchable files beside gzip's, and the time to write and to read them"""
    rows, checks = [], []
    for name in _SIZE_FILES:
        trip, gzip = results.get(_SEARCHABLE, name), results.get(size_only(GZIP), name)
        ratios = [trip.size / other.size for other in (gzip, results.get(DEFAULT, name))]
        rows.append([name, number(trip.size), *(number(each, 2) for each in ratios), seconds(trip)])
        checks.append(check(f"size ÷ {code(GZIP)} on {name}", 1.05, ratios[0], 3))
    # english is one frame, so bwzip-index computes the same BWT, and nothing else.
    ours, bare, ordinary = (
        results.get(program, "english")
        for program in (_SEARCHABLE, one_way(indexer("bwt IN", None, "1G")), DEFAULT)
    )
    checks += [
        check(
            "building ÷ the bare BWT, on english", 1.5, ours.forward.seconds / bare.forward.seconds
        ),
        check(
            "decompressing ÷ an ordinary file, on english",
            1,
            ours.backward.seconds / ordinary.backward.seconds,
        ),
    ]
    heads = ["`--searchable`", "bytes", f"÷ {code(GZIP)}", f"÷ {code(DEFAULT)}", "seconds"]
    return Report([table(heads, rows)], checks)


def queries(results: Results) -> Report:
    """Searches in linux.tar and source100, beside unpacking into grep; slow"""
    build = one_way(bwzip(memory="512M", writing="--searchable"))
    zstd = one_way(Program("zstd -3", f"zstd -3 -T{THREADS} -c IN"))
    plain = repeated(_grep("-cF", _TWENTY_BYTES))
    count = child("count", _TWENTY_BYTES, source="MADE")
    in_linux = {
        "writing it with `--searchable -M 512M`": build,
        f"`bwzgrep -n {_RARE_WORD}`": repeated(bwzgrep("-n", _RARE_WORD, build)),
        f"`zstd -dc` into `grep -n {_RARE_WORD}`": repeated(
            _into_grep("zstd -dc", "-n", _RARE_WORD, zstd)
        ),
        "`count` of 20 bytes in an open `Searcher`": repeated(
            Program("count", count, after=build, agrees_with=plain)
        ),
        "`grep -cF` of them in the plain, cached file": plain,
    }
    in_source = {
        f"`bwzgrep -c {_COMMON_WORD}`": repeated(bwzgrep("-c", _COMMON_WORD, _SEARCHABLE)),
        f"`bwzcat` into `grep -c {_COMMON_WORD}`": repeated(
            _into_grep("bwzcat", "-c", _COMMON_WORD, _SEARCHABLE)
        ),
    }
    tables, times = [], []
    for name, programs in ("linux.tar", in_linux), ("source100", in_source):
        trips = {label: results.get(program, name) for label, program in programs.items()}
        rows = [[label, seconds(trip, 3), peaks(trip)] for label, trip in trips.items()]
        tables.append(table([name, "seconds", "peak MiB"], rows))
        times += [trip.forward.seconds for trip in trips.values()]
    _, rare, rare_unpacked, counted, counted_plain, common, common_unpacked = times
    checks = [
        check("a rare word ÷ zstd into grep", 0.3, rare / rare_unpacked),
        check("`count` ÷ `grep -cF`", 0.05, counted / counted_plain, 3),
        check("a common word ÷ bwzcat into grep", 1.2, common / common_unpacked),
        within_budget(results, [(program, "linux.tar") for program in in_linux.values()]),
    ]
    return Report(tables, checks)
