"""Runs one command, and measures its time and its peak of memory."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

from bench.programs import SEARCH_PATH
from bench.results import Usage

# A child's peak memory starts at its parent's size, so the parent must be small: about 8 MiB.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(f"\\n{time.perf_counter() - start} {peak}", file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class BenchmarkError(Exception):
    """An input is missing, or a program failed or wrote the wrong bytes."""


def measure(
    command: list[str], stdout: Path | None, temp_dir: Path, good_statuses: tuple[int, ...]
) -> Usage:
    environment = {**os.environ, "PATH": SEARCH_PATH, "TMPDIR": str(temp_dir), "LC_ALL": "C"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed program has its byte code.
    with open(stdout or os.devnull, "wb") as output:
        done = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _LAUNCHER, *command],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env=environment,
        )
    report, _, last = done.stderr.decode(errors="replace").rstrip().rpartition("\n")
    if done.returncode not in good_statuses:
        raise BenchmarkError(f"it failed with status {done.returncode}: {report.strip()}")
    seconds, memory = map(float, last.split())
    return _usage(seconds, memory, report)


def _usage(seconds: float, memory: float, report: str) -> Usage:
    """Add what the command said of itself: by bwzip's -vv, or as a task of child.py."""

    def stated(name: str, otherwise: float = math.nan) -> float:
        found = re.search(rf"\b{name} (\d[\d.e-]*)", report)
        return float(found[1]) if found else otherwise

    return Usage(
        seconds=stated("timed", seconds),
        memory=memory,
        scratch=stated("peak scratch"),
        scratch_io=stated("scratch read") + stated("scratch written"),
        passes=stated("passes"),
        rounds=stated("rounds"),
        stages={
            name: float(spent) for name, spent in re.findall(r", ([^,]+) ([\d.]+) s\b", report)
        },
    )
