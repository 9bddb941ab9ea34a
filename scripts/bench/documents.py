"""Writes the tables into performance.md, each between `<!-- NAME -->` and `<!-- /NAME -->`."""

import os
import platform
import re
from functools import partial
from pathlib import Path

from bench.programs import THREADS
from bench.results import Results, Suite


def title(suite: Suite) -> str:
    return (suite.func if isinstance(suite, partial) else suite).__doc__ or ""


def write(docs: Path, tables: dict[str, str], results: Results) -> None:
    """A table whose marks are not on the page yet is added at its end."""
    docs.mkdir(parents=True, exist_ok=True)
    page = docs / "performance.md"
    text = page.read_text(encoding="utf-8") if page.exists() else "# Performance\n"
    for name, table in {"machine": _machine(), **tables}.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        if opening not in text:
            text += f"\n## {name.capitalize()}\n\n{opening}\n{closing}\n"
        start = text.index(opening) + len(opening)
        text = f"{text[:start]}\n{table}\n{text[text.index(closing, start) :]}"
    page.write_text(text, encoding="utf-8")
    if tables.keys() & {"levels", "frame"}:
        from bench import plots

        if "levels" in tables:
            plots.size_against_time(results, docs / "size-time.svg")
        if "frame" in tables:
            plots.time_against_budget(results, docs / "time-budget.svg")


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    return (
        f"Measured with {THREADS} threads on {found[1] if found else platform.machine()} "
        f"({os.cpu_count()} cores, {memory:.0f} GiB), {platform.system()}, "
        f"Python {platform.python_version()}. Times are whole-process wall times, n is the size of "
        "the original, and a pair of figures is compress / decompress."
    )
