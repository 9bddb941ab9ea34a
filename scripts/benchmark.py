"""Run bwzip beside the compressors that are installed, and write the tables and plots of the docs.

python scripts/benchmark.py                    the usual suites
python scripts/benchmark.py -r 3 speed frame   these suites, as medians of three runs
python scripts/benchmark.py --files a.tar b    your own files; prints its tables
python scripts/benchmark.py --render frame     rewrite its tables from the saved results
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

from bench import page
from bench.inputs import CORPUS, Inputs
from bench.results import Results, Suite, runs_needed
from bench.runner import BenchmarkError, run_all
from bench.suites import budgets, files, indexes

from bwzip.options import parse_size

USUAL = ["sizes", "levels", "speed", "frame"]


def parse_arguments() -> argparse.Namespace:
    catalogue = all_suites(argparse.Namespace(all_peers=False, small=None))
    listed = "\n".join(f"  {name:8}{page.title(each)}" for name, each in catalogue.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"suites (by default {', '.join(USUAL)}):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE")
    add("-r", "--repeats", type=int, default=1, metavar="N", help="runs to take the median of")
    add("--reuse", action="store_true", help="skip runs that have saved results")
    add("--render", action="store_true", help="run nothing; use the saved results")
    add("--all-peers", action="store_true", help="add xz, zstd and the rest to sizes or --files")
    add("--small", type=Path, metavar="DIR", help="holds the folders calgary and canterbury")
    add("--files", type=Path, nargs="+", metavar="FILE", help="measure these, not the corpus")
    add("--cut", type=parse_size, metavar="SIZE", help="a trial: use only the start of each input")
    add("--docs", type=Path, metavar="DIR", help="where tables and plots go; docs/ for the corpus")
    add("--work", default="/var/tmp", metavar="DIR", help="where outputs and scratch go")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(catalogue):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if "small" in arguments.suites and not arguments.small:
        parser.error("the suite small needs --small DIR")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def all_suites(arguments: argparse.Namespace) -> dict[str, Suite]:
    return {
        "sizes": partial(files.sizes, all_peers=arguments.all_peers),
        "levels": files.levels,
        "small": partial(files.small, folder=arguments.small),
        "speed": budgets.speed,
        "frame": budgets.frame,
        "hard": budgets.hard,
        "paper": indexes.paper,
        "index": indexes.index,
        "alone": indexes.alone,
        "linux": budgets.linux,
        "rounds": indexes.rounds,
    }


def choose_suites(arguments: argparse.Namespace) -> dict[str, Suite]:
    if arguments.files:
        paths = [str(path.resolve()) for path in arguments.files]
        return {
            "files": partial(files.own, files=paths, all_peers=arguments.all_peers),
        }
    catalogue = all_suites(arguments)
    usual = [*USUAL, "small"] if arguments.small else USUAL
    return {name: catalogue[name] for name in arguments.suites or usual}


def main() -> None:
    arguments = parse_arguments()
    suites = choose_suites(arguments)
    official = not (arguments.files or arguments.cut)
    results = Results(CORPUS / "results.json" if official else None)
    if not arguments.render:
        runs = runs_needed(suites.values())
        runs = [run for run in runs if not (arguments.reuse and results.repeats(*run))]
        with tempfile.TemporaryDirectory(prefix="bwzip-benchmark-", dir=arguments.work) as work:
            folder = Path(work).resolve()
            run_all(runs, arguments.repeats, Inputs(folder, arguments.cut), folder, results)
    print("\n\n".join(suite(results) for suite in suites.values()))
    if docs := arguments.docs or (CORPUS.parent / "docs" if official else None):
        page.write(docs, suites, results)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"benchmark: {error}")
