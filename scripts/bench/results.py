"""Measurements, saved so that suites accumulate. What was not measured is NaN."""

import json
import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from bench.programs import Program

Run: TypeAlias = tuple[Program, str]  # With the name of its input.


@dataclass(frozen=True)
class Usage:
    """Of one process, with sizes in bytes. All after `memory` is what bwzip's -vv says."""

    seconds: float = math.nan
    memory: float = math.nan
    scratch: float = math.nan
    scratch_io: float = math.nan
    passes: float = math.nan
    rounds: float = math.nan
    stages: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Trip:
    """A program on an input, there and back.

    `read` differs from `original` for a packed input. `size` and `digest` are the output's.
    """

    original: float = math.nan
    read: float = math.nan
    size: float = math.nan
    digest: str = ""
    forward: Usage = Usage()
    backward: Usage = Usage()
    original_digest: str = ""

    @property
    def ways(self) -> tuple[Usage, Usage]:
        return self.forward, self.backward


class Results:
    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._saved: dict[str, dict[str, list[dict[str, Any]]]] = {}
        self._fresh: set[tuple[str, str]] = set()
        self.asked: dict[Run, None] = {}
        if path and path.exists():
            self._saved = json.loads(path.read_text())

    def repeats(self, program: Program, name: str) -> int:
        return len(self._saved.get(name, {}).get(program.label, []))

    def is_fresh(self, program: Program, name: str) -> bool:
        """Whether this process made the run."""
        return (program.label, name) in self._fresh

    def put(self, program: Program, name: str, trips: list[Trip]) -> None:
        self._fresh.add((program.label, name))
        self._saved.setdefault(name, {})[program.label] = [asdict(trip) for trip in trips]
        if self._path:
            draft = self._path.with_suffix(".draft")
            draft.write_text(json.dumps(self._saved, indent=1))
            draft.replace(self._path)

    def get(self, program: Program, name: str) -> Trip:
        """Of several runs, the median time and the highest peaks, each way."""
        self.asked[program, name] = None
        if not self.repeats(program, name):
            return Trip()
        trips = self._saved[name][program.label]
        ways = {way: _typical([trip[way] for trip in trips]) for way in ("forward", "backward")}
        return Trip(**{**trips[0], **ways})


class Report(NamedTuple):
    """What a suite makes of its runs: Markdown tables for the page, and rows of checks."""

    tables: Sequence[str] = ()
    checks: Sequence[list[str]] = ()


Suite: TypeAlias = Callable[[Results], Report]


def runs_needed(suites: Iterable[Suite]) -> list[Run]:
    """A suite needs the runs that its tables ask for, so a rehearsal finds them, once each."""
    rehearsal = Results()
    for suite in suites:
        suite(rehearsal)
    return list(rehearsal.asked)


def _typical(usages: list[dict[str, Any]]) -> Usage:
    middle = sorted(usages, key=lambda usage: usage["seconds"])[len(usages) // 2]
    peaks = {name: max(usage[name] for usage in usages) for name in ("memory", "scratch")}
    seconds = statistics.median(usage["seconds"] for usage in usages)
    return Usage(**{**middle, **peaks, "seconds": seconds})
