"""Writes a suite's tables into the docs, between `<!-- NAME -->` and `<!-- /NAME -->`."""

import os
import platform
import re
from pathlib import Path

import bwzip
from bench.results import Results, Suite, runs_needed


def write(docs: Path, suites: dict[str, Suite], results: Results) -> None:
    """Rewrite the tables and plots of those `suites` that have marks on a page."""
    for page in docs.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if (rewritten := _with_tables(text, suites, results)) != text:
            page.write_text(rewritten, encoding="utf-8")
    if suites.keys() & {"levels", "budget"}:
        from bench import plots  # Only these need matplotlib.

        if "levels" in suites:
            plots.size_against_time(results, docs / "size-time.svg")
        if "budget" in suites:
            plots.time_against_budget(results, docs / "time-budget.svg")


def _with_tables(text: str, suites: dict[str, Suite], results: Results) -> str:
    for name, suite in suites.items():
        before, opening, rest = text.partition(f"<!-- {name} -->\n")
        if opening:
            tables = "\n\n".join([*suite(results).tables, _method(name, suite, results)])
            text = f"{before}{opening}{tables}\n{rest[rest.index(f'<!-- /{name} -->') :]}"
    return text


def _method(name: str, suite: Suite, results: Results) -> str:
    """Each section has its own, since suites are run at different times."""
    runs = runs_needed([suite])
    counts = [results.repeats(program, file) for program, file in runs if not program.lasting]
    repeats = min(filter(None, counts), default=0)  # A peer that is not installed has none.
    if not repeats:
        return f"*`benchmark.py {name}` has not been run.*"
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    return (
        f"*`benchmark.py {name}`: {f'medians of {repeats} runs' if repeats > 1 else 'one run'} of "
        f"bwzip {bwzip.__version__} on {found[1] if found else platform.machine()} "
        f"({os.cpu_count()} cores, {memory:.0f} GiB), {platform.system()}, "
        f"Python {platform.python_version()}.*"
    )
