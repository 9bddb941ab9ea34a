"""Runs programs in turn, measures each process, and checks what it wrote."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

from xxhash import xxh3_128

from bench.inputs import Inputs, is_missing
from bench.programs import SEARCH_PATH, Program
from bench.results import Results, Trip, Usage

_TINY = 2000  # Bytes. Runs on less measure start-up, and are cheap enough to repeat more often.
_TINY_REPEATS = 9
_SCRIPTS = Path(__file__).resolve().parent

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


def run_all(
    runs: list[tuple[Program, str]], repeats: int, inputs: Inputs, work: Path, results: Results
) -> None:
    """The programs alternate on each input, so that a drift in speed meets them all."""
    by_input: dict[str, list[Program]] = {}
    for program, name in runs:
        if program.installed:
            by_input.setdefault(name, []).append(program)
    if missing := [name for name in by_input if is_missing(name)]:
        raise BenchmarkError(f"no file {missing[0]}; scripts/build_corpus.py makes the corpus")
    for name, programs in by_input.items():
        trips: dict[Program, list[Trip]] = {program: [] for program in programs}
        _digest(inputs.path(name))  # So that the first program finds it in the cache too.
        tiny = inputs.path(name).stat().st_size < _TINY
        for _ in range(max(repeats, _TINY_REPEATS * tiny)):
            for program in programs:
                trips[program].append(trip := _round_trip(program, name, inputs, work))
                results.put(program, name, trips[program])
                times = " / ".join(f"{way.seconds:.2f}" for way in trip.ways)
                print(f"{name}: {program.label}: {trip.size} bytes, {times} s", file=sys.stderr)
        inputs.clear()


def _round_trip(program: Program, name: str, inputs: Inputs, work: Path) -> Trip:
    def arguments(command: str, source: Path) -> list[str | Path]:
        words = {"IN": source, "SCRIPTS/child.py": _SCRIPTS / "child.py"}
        return [
            inputs.path(name, word[2:]) if word.startswith("IN.") else words.get(word, word)
            for word in command.split()
        ]

    def check(found: Path, expected: Path) -> None:
        if _digest(found) != _digest(expected):
            raise BenchmarkError(f"{program.label} wrote the wrong bytes for {name}")

    original, made, restored = inputs.path(name), work / f"made{program.suffix}", work / "restored"
    read = inputs.path(name, ".gz") if "IN.gz" in program.forward else original
    forward, backward = _measure(arguments(program.forward, original), made, work), Usage()
    if program.expected:
        check(made, inputs.path(name, program.expected))
    if program.backward:
        backward = _measure(arguments(program.backward, made), restored, work)
        check(restored, original)
        restored.unlink()
    size = made.stat().st_size
    digest = _digest(made)
    made.unlink()
    return Trip(original.stat().st_size, read.stat().st_size, size, digest, forward, backward)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxh3_128).hexdigest()


def _measure(arguments: list[str | Path], output: Path, work: Path) -> Usage:
    environment = {**os.environ, "PATH": SEARCH_PATH, "TMPDIR": str(work)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed program has its byte code.
    command = [output if word == "OUT" else word for word in arguments]
    with open(os.devnull if "OUT" in arguments else output, "wb") as stdout:
        done = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _LAUNCHER, *command],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            env=environment,
        )
    report, _, last = done.stderr.decode(errors="replace").rstrip().rpartition("\n")
    if done.returncode:
        raise BenchmarkError(f"{' '.join(map(str, command))} failed: {report.strip()}")
    seconds, memory = map(float, last.split())
    return _with_report(seconds, memory, report) if "-vv" in arguments else Usage(seconds, memory)


def _with_report(seconds: float, memory: float, report: str) -> Usage:
    *_, work, _, scratch, times = report.strip().splitlines()
    _, passes, rounds = map(int, re.findall(r"\d+", work))
    peak, read, written = map(int, re.findall(r"\d+", scratch))
    stages = {stage: float(spent) for stage, spent in re.findall(r", ([^,]+) ([\d.]+) s", times)}
    return Usage(seconds, memory, peak, read + written, passes, rounds, stages)
