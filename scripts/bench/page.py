"""Writes the tables into performance.md, each between `<!-- NAME -->` and `<!-- /NAME -->`."""

import os
import platform
import re
from functools import partial
from pathlib import Path

from bench.results import Results, Suite, runs_needed


def title(suite: Suite) -> str:
    return (suite.func if isinstance(suite, partial) else suite).__doc__ or ""


def write(docs: Path, suites: dict[str, Suite], results: Results) -> None:
    """A table whose marks are not on the page yet is added at its end."""
    docs.mkdir(parents=True, exist_ok=True)
    page = docs / "performance.md"
    text = page.read_text(encoding="utf-8") if page.exists() else "# Performance\n"
    for name, suite in suites.items():
        table = f"{suite(results)}\n\n{_method(suite, results)}"
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        if opening not in text:
            text += f"\n## {name.capitalize()}\n\n{opening}\n{closing}\n"
        start = text.index(opening) + len(opening)
        text = f"{text[:start]}\n{table}\n{text[text.index(closing, start) :]}"
    page.write_text(text, encoding="utf-8")
    if suites.keys() & {"levels", "frame"}:
        from bench import plots

        if "levels" in suites:
            plots.size_against_time(results, docs / "size-time.svg")
        if "frame" in suites:
            plots.time_against_budget(results, docs / "time-budget.svg")


def _method(suite: Suite, results: Results) -> str:
    """Each section has its own, since suites are run at different times."""
    counts = [results.repeats(*run) for run in runs_needed([suite])]
    repeats = min(filter(None, counts), default=0)  # A peer that is not installed has none.
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    return (
        f"*{f'Medians of {repeats} runs' if repeats > 1 else 'One run'} on "
        f"{found[1] if found else platform.machine()} ({os.cpu_count()} cores, {memory:.0f} GiB), "
        f"{platform.system()}, Python {platform.python_version()}.*"
    )
