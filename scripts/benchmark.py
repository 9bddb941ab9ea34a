"""Run bwzip beside the compressors that are installed, and write the tables and plots of the docs.

python scripts/benchmark.py                     the usual suites
python scripts/benchmark.py -r 3 large budget   these suites, as medians of three runs
python scripts/benchmark.py --calgary DIR docs  every suite that has a table in the docs
python scripts/benchmark.py --files a.tar b     your own files
python scripts/benchmark.py --render budget     rewrite its tables from the saved results

As soon as a suite has run, it rewrites and prints its tables, and checks its figures against the
limits that bwzip should keep. A run that several of the suites need is made once.
"""

import argparse
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from bench import page
from bench.checks import CHECK_HEADS, MISSED
from bench.inputs import CORPUS, Inputs
from bench.process import BenchmarkError
from bench.results import Report, Results, Suite, runs_needed
from bench.runner import require_inputs, run_all
from bench.suites import (
    arrays,
    budgets,
    everyday,
    files,
    hard,
    indexes,
    levels,
    search,
    small,
    sorter,
)
from bench.tables import table

from bwzip.options import parse_size

IN_DOCS = {
    "levels": levels.levels,
    "large": files.large,
    "sorter": sorter.sorter,
    "small": small.small,
    "everyday": everyday.everyday,
    "holdout": everyday.holdout,
    "budget": budgets.budget,
    "searchable": search.searchable,
    "queries": search.queries,
    "hard": hard.hard,
    "calgary": small.calgary,
    "zarr": arrays.zarr,
    "index": indexes.index,
    "paper": indexes.paper,
    "least": budgets.least,
}
SUITES = {
    **IN_DOCS,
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
    if arguments.suites == ["docs"]:
        arguments.suites = list(IN_DOCS)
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


def measure(suite: Suite, results: Results, arguments: argparse.Namespace) -> list[str]:
    """Make the runs that `suite` still needs, and return a message for each that failed."""
    runs = [
        run
        for run in runs_needed([suite])
        if results.repeats(*run) < arguments.repeats
        or not (arguments.reuse or results.is_fresh(*run))
    ]
    with tempfile.TemporaryDirectory(prefix="bwzip-benchmark-", dir=arguments.work) as work:
        inputs = Inputs(Path(work).resolve(), arguments.cut)
        return run_all(runs, arguments.repeats, inputs, results)


def show(heading: str, report: Report) -> None:
    checks = [table(CHECK_HEADS, report.checks)] if report.checks else []
    print(f"## {heading}", *report.tables, *checks, sep="\n\n", end="\n\n", flush=True)


def main() -> None:
    arguments = parse_arguments()
    suites = choose_suites(arguments)
    official = not (arguments.files or arguments.cut)
    results = Results(CORPUS / "results.json" if official else None)
    docs = arguments.docs or (CORPUS.parent / "docs" if official else None)
    if not arguments.render:
        require_inputs(runs_needed(suites.values()))
    failures, missed = [], []
    for name, suite in suites.items():
        start = time.monotonic()
        failed = [] if arguments.render else measure(suite, results, arguments)
        show(f"{name}, in {time.monotonic() - start:.0f} s", report := suite(results))
        if docs and not failed:
            page.write(docs, {name: suite}, results)
        failures += [f"{name}: {message}" for message in failed]
        missed += [row for row in report.checks if row[-1] == MISSED]
    if missed and len(suites) > 1:
        show("limits that were not kept", Report(checks=missed))
    if failures:
        heading = "these runs failed, so the tables of their suites are not rewritten:"
        raise BenchmarkError("\n".join([heading, *failures]))


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"benchmark: {error}")
