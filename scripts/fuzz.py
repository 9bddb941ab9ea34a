"""Fuzz the readers and the kernels with atheris, under AddressSanitizer and UBSan.

    python scripts/fuzz.py SECONDS [TARGET]... [--build FOLDER] [--jobs N]

It needs clang and atheris. SECONDS are divided among the targets of `fuzz_targets.py`. The input
of a finding is saved in tests/trust/findings/, where the tests replay it.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import re
import subprocess
import sys
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

import atheris  # type: ignore[import-untyped]
import sanitize

FINDINGS = sanitize.ROOT / "tests" / "trust" / "findings"
# Tracing comparisons would make the models' loops many times slower.
_COVERAGE = ["-fsanitize=fuzzer-no-link", "-fno-sanitize-coverage=trace-cmp"]
_LIMITS = [
    *("-timeout=120", "-report_slow_units=120", "-entropic_scale_per_exec_time=1"),
    *("-rss_limit_mb=2048", "-malloc_limit_mb=256", "-max_len=16384"),
]


def fuzz(name: str, seconds: int, folder: Path) -> None:
    """Become libFuzzer for one target."""
    import fuzz_targets

    with open(folder / f"{name}.log", "wb") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    target, corpus = fuzz_targets.TARGETS[name], folder / "corpus" / name
    corpus.mkdir(parents=True, exist_ok=True)
    flags = [f"-max_total_time={seconds}", f"-artifact_prefix={FINDINGS}/{name}-", *_LIMITS]
    with fuzz_targets.checks_bypassed():
        for number, seed in enumerate(target.seeds()):
            (corpus / f"seed-{number}").write_bytes(seed)
        atheris.Setup([sys.argv[0], str(corpus), *flags, "-print_final_stats=1"], target.survive)
        atheris.Fuzz()


def report(process: BaseProcess, folder: Path) -> tuple[int, bool]:
    """Print the line of a target. Return its executions, and whether it found nothing."""
    process.join()
    log = (folder / f"{process.name}.log").read_text(errors="replace")
    executions = max(map(int, re.findall(r"executed_units: (\d+)", log)), default=0)
    edges = max(map(int, re.findall(r" cov: (\d+)", log)), default=0)
    is_clean = executions > 0 and not process.exitcode
    lines = [line for line in log.splitlines() if not re.match(r" +#\d\d", line)]  # Deep frames.
    verdict = "ok" if is_clean else "\n".join(["FAILED", *lines[-70:]])
    print(f"{process.name:<12}{executions:>12,} executions{edges:>8,} edges  {verdict}", flush=True)
    return executions, is_clean


def fuzz_all(names: list[str], seconds: int, jobs: int, folder: Path) -> bool:
    """Fork for each target, since instrumenting the Python code takes long."""
    with contextlib.redirect_stderr(io.StringIO()), atheris.instrument_imports(include=["bwzip"]):
        import fuzz_targets  # noqa: F401

    running: dict[object, BaseProcess] = {}
    results, waiting = [], names[::-1]
    while waiting or running:
        if waiting and len(running) < jobs:
            arguments = (name := waiting.pop()), -(-seconds // len(names)), folder
            process = multiprocessing.get_context("fork").Process(None, fuzz, name, arguments)
            process.start()
            running[process.sentinel] = process
        else:
            ended = wait([process.sentinel for process in running.values()])
            results += [report(running.pop(sentinel), folder) for sentinel in ended]
    print(f"{'all':<12}{sum(count for count, _ in results):>12,} executions")
    return all(is_clean for _, is_clean in results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seconds", type=int, help="of fuzzing, for all targets together")
    parser.add_argument("targets", nargs="*", metavar="target", help="the default is all")
    parser.add_argument("--build", type=Path, help="a folder for build, corpus and logs, to keep")
    parser.add_argument("--jobs", type=int, default=1, help="targets to run at once")
    parser.add_argument("--sanitized", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.sanitized:
        return not fuzz_all(options.targets, options.seconds, options.jobs, options.build)

    from fuzz_targets import TARGETS

    if set(options.targets) - set(TARGETS) or min(options.seconds, options.jobs) < 1:
        parser.error(f"numbers must be positive, and the targets are {', '.join(TARGETS)}")
    FINDINGS.mkdir(exist_ok=True)
    with sanitize.build_folder(options.build) as folder:
        sanitize.build(folder, ["clang", *sanitize.SANITIZERS, *_COVERAGE])
        variables = sanitize.environment(folder, f"{atheris.path()}/asan_with_fuzzer.so")
        flags = ["--sanitized", f"--build={folder}", f"--jobs={options.jobs}"]
        arguments = [str(options.seconds), *(options.targets or TARGETS), *flags]
        return subprocess.call([sys.executable, __file__, *arguments], env=variables)


if __name__ == "__main__":
    sys.exit(main())
