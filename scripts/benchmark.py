"""Run bwzip beside the compressors that are installed, and write the tables and plots of the docs.

python scripts/benchmark.py                     the usual suites
python scripts/benchmark.py -r 3 large budget   these suites, as medians of three runs
python scripts/benchmark.py --files a.tar b     your own files
python scripts/benchmark.py --render budget     rewrite its tables from the saved results

Each suite prints its tables, and checks its figures against the limits that bwzip should keep.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

from bench import page
from bench.checks import CHECK_HEADS
from bench.inputs import CORPUS, Inputs
from bench.process import BenchmarkError
from bench.results import Report, Results, Suite, runs_needed
from bench.runner import run_all
from bench.suites import arrays, budgets, files, hard, indexes, levels, search, small, sorter
from bench.tables import table

from bwzip.options import parse_size

SUITES = {
    "levels": levels.levels,
    "large": files.large,
    "everyday": files.everyday,
    "budget": budgets.budget,
    "least": budgets.least,
    "small": small.small,
    "calgary": small.calgary,
    "hard": hard.hard,
    "searchable": search.searchable,
    "queries": search.queries,
    "index": indexes.index,
    "paper": indexes.paper,
    "sorter": sorter.sorter,
    "zarr": arrays.zarr,
    "unfiltered": hard.unfiltered,
    "linux": budgets.linux,
    "table": budgets.long_table,
    "rounds": indexes.rounds,
}
USUAL = ["levels", "large", "everyday", "budget"]


def parse_arguments() -> argparse.Namespace:
    listed = "\n".join(f"  {name:12}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"suites (by default {', '.join(USUAL)}):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE")
    add("-r", "--repeats", type=int, default=1, metavar="N", help="runs to take the median of")
    add("--reuse", action="store_true", help="skip runs that have enough saved results")
    add("--render", action="store_true", help="run nothing; use the saved results")
    add("--calgary", type=Path, metavar="DIR", help="holds the folders calgary and canterbury")
    add("--files", type=Path, nargs="+", metavar="FILE", help="measure these, not the corpus")
    add("--all-peers", action="store_true", help="add xz, zstd and bzip3's best to --files")
    add("--cut", type=parse_size, metavar="SIZE", help="a trial: use only the start of each input")
    add("--docs", type=Path, metavar="DIR", help="rewrite this copy of docs/, even in a trial")
    add("--work", default="/var/tmp", metavar="DIR", help="where outputs and scratch go")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if "calgary" in arguments.suites and not arguments.calgary:
        parser.error("the suite calgary needs --calgary DIR")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def choose_suites(arguments: argparse.Namespace) -> dict[str, Suite]:
    if arguments.files:
        paths = [str(path.resolve()) for path in arguments.files]
        return {"files": partial(files.own, files=paths, all_peers=arguments.all_peers)}
    suites = {**SUITES, "calgary": partial(small.calgary, folder=arguments.calgary)}
    return {name: suites[name] for name in arguments.suites or USUAL}


def measure(suites: dict[str, Suite], results: Results, arguments: argparse.Namespace) -> list[str]:
    """Make the runs that `suites` need, and return a message for each that failed."""
    runs = runs_needed(suites.values())
    if arguments.reuse:
        runs = [run for run in runs if results.repeats(*run) < arguments.repeats]
    with tempfile.TemporaryDirectory(prefix="bwzip-benchmark-", dir=arguments.work) as work:
        inputs = Inputs(Path(work).resolve(), arguments.cut)
        return run_all(runs, arguments.repeats, inputs, results)


def show(name: str, report: Report) -> None:
    checks = [table(CHECK_HEADS, report.checks)] if report.checks else []
    print(f"## {name}", *report.tables, *checks, sep="\n\n", end="\n\n")


def main() -> None:
    arguments = parse_arguments()
    suites = choose_suites(arguments)
    official = not (arguments.files or arguments.cut)
    results = Results(CORPUS / "results.json" if official else None)
    failures = [] if arguments.render else measure(suites, results, arguments)
    for name, suite in suites.items():
        show(name, suite(results))
    if failures:
        raise BenchmarkError("\n".join(["these runs failed, so no page is written:", *failures]))
    if docs := arguments.docs or (CORPUS.parent / "docs" if official else None):
        page.write(docs, suites, results)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"benchmark: {error}")
