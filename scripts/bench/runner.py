"""Runs programs in turn, and checks what they wrote."""

import hashlib
import shlex
import sys
from pathlib import Path

from xxhash import xxh3_128

from bench.inputs import Inputs, is_missing
from bench.process import BenchmarkError, measure
from bench.programs import Program
from bench.results import Results, Run, Trip, Usage


def require_inputs(runs: list[Run]) -> None:
    for _, name in runs:
        if is_missing(name):
            raise BenchmarkError(f"no file {name}; scripts/build_corpus.py makes the corpus")


def run_all(runs: list[Run], repeats: int, inputs: Inputs, results: Results) -> list[str]:
    """Make the runs and save their results. One that fails stops no other; return what failed."""
    by_input: dict[str, dict[Program, None]] = {}
    for program, name in runs:
        if program.installed:
            by_input.setdefault(name, {}).update(dict.fromkeys(_with_prerequisites(program)))
    failures = []
    for name, programs in by_input.items():
        failures += _Contest(name, list(programs), inputs).run(repeats, results)
        inputs.clear()
    return failures


def _with_prerequisites(program: Program) -> list[Program]:
    earlier = [each for needed in program.prerequisites for each in _with_prerequisites(needed)]
    return [*earlier, program]


class _Contest:
    """The programs on one input. They alternate, so that a drift in speed meets them all."""

    def __init__(self, name: str, programs: list[Program], inputs: Inputs) -> None:
        self._name, self._inputs = name, inputs
        self._trips: dict[Program, list[Trip]] = {program: [] for program in programs}
        self._outputs = {program: inputs.temporary(program.suffix) for program in programs}
        self._read_later = {program.after for program in programs}
        self._original_digest = _digest(inputs.path(name))  # The first program finds it cached too.

    def run(self, repeats: int, results: Results) -> list[str]:
        failures: dict[Program, str] = {}
        for turn in range(max(repeats, *(program.least_repeats for program in self._trips))):
            for program, trips in self._trips.items():
                blocked = failures.keys() & _with_prerequisites(program)
                enough = turn >= max(repeats, program.least_repeats)
                if blocked or enough or self._still_holds(program, results):
                    continue
                try:
                    trips.append(trip := self._round_trip(program))
                except BenchmarkError as error:
                    trips.clear()
                    outcome = failures[program] = f"{self._name}: {program.label}: {error}"
                else:
                    times = " / ".join(f"{way.seconds:.3g}" for way in trip.ways)
                    outcome = f"{self._name}: {program.label}: {trip.size} bytes, {times} s"
                results.put(program, self._name, trips)
                print(outcome, file=sys.stderr)
        return list(failures.values())

    def _still_holds(self, program: Program, results: Results) -> bool:
        saved = results.get(program, self._name)
        return program.lasting and saved.original_digest == self._original_digest

    def _round_trip(self, program: Program) -> Trip:
        original, output = self._inputs.path(self._name), self._outputs[program]
        forward, backward = self._measure(program, program.forward, original, output), Usage()
        size, digest = output.stat().st_size, _digest(output)
        if program.expected and digest != _digest(self._inputs.path(self._name, program.expected)):
            raise BenchmarkError("it wrote the wrong bytes")
        if program.agrees_with and digest != self._trips[program.agrees_with][-1].digest:
            raise BenchmarkError(f"its output differs from that of {program.agrees_with.label}")
        if program.backward:
            restored = self._inputs.temporary()
            backward = self._measure(program, program.backward, output, restored)
            if _digest(restored) != self._original_digest:
                raise BenchmarkError("it did not restore the original")
            restored.unlink()
        if program not in self._read_later:
            output.unlink()
        read = self._inputs.path(self._name, ".gz") if "IN.gz" in program.forward else original
        sizes = original.stat().st_size, read.stat().st_size, size
        return Trip(*sizes, digest, forward, backward, self._original_digest)

    def _measure(self, program: Program, command: str, source: Path, output: Path) -> Usage:
        files = {"IN": source, "OUT": output}
        if program.after:
            files["MADE"] = self._outputs[program.after]
        words = shlex.split(command)
        for word in words:
            if word.startswith("IN."):
                files[word] = self._inputs.path(self._name, word.removeprefix("IN"))
        output.unlink(missing_ok=True)
        return measure(
            [str(files.get(word, word)) for word in words],
            None if "OUT" in words else output,
            self._inputs.folder,
            program.good_statuses,
        )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxh3_128).hexdigest()
