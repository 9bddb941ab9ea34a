"""SIGKILL, at random moments and before each step that puts the output in its place."""

import itertools
import os
import random
import signal
import sys
import time
from pathlib import Path

import pytest
import samples
from cli.programs import create, folder, linux_only, start
from trust.rigs import WIDEN

import bwzip

# For each line, this forks a command, which then needs no time for its imports. That is killed
# after so many seconds, or before that step.
KILLER = """
import itertools, os, signal, sys, time
from bwzip import cli, inversion, streams, transform
from bwzip.cli import batch, command

def guard(real, step, steps=itertools.count()):
    def guarded(*arguments, **keywords):
        if next(steps) == step:
            signal.raise_signal(signal.SIGKILL)
        return real(*arguments, **keywords)
    return guarded

for line in sys.stdin:
    unit, moment, *sys.argv[1:] = line.split()
    if not (child := os.fork()):
        for name in ("open", "fchmod", "fsync", "link", "replace", "unlink") * (unit == "step"):
            setattr(os, name, guard(getattr(os, name), int(moment)))
        cli.bwzip()
    if unit == "seconds":
        time.sleep(float(moment))
        os.kill(child, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@linux_only
@pytest.mark.parametrize(("direction", "older"), [("-z", None), ("-d", b"older")])
def test_a_kill_leaves_the_input_or_the_whole_output(
    direction, older, tmp_path, monkeypatch, record_property
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    text = samples.source(30_000)
    whole = {"a": text, "a.bwz": bwzip.compress(text, frame_size="10K")}
    source, target = list(whole)[:: 1 if direction == "-z" else -1]
    line = f"{direction} {'-f' if older else ''} --frame-size 10K {source}"

    def survives(unit, moment):
        for path in Path().iterdir():
            path.unlink()
        create({source: whole[source], **({target: older} if older else {})})
        os.write(killer.stdin.fileno(), f"{unit} {moment} {line}\n".encode())
        status, left = int(killer.stdout.readline()), folder()
        assert status in (0, -signal.SIGKILL)
        assert left.get(target) in (older, whole[target])
        assert left.get(source) == whole[source] or left == {target: whole[target]}
        # A draft has a name only for an instant, and is then complete.
        assert all(left[name] == whole[target] for name in set(left) - set(whole))
        return not status

    with start([sys.executable, "-c", KILLER]) as killer:
        steps = next(step for step in itertools.count() if survives("step", step))
        assert steps >= 8
        began = time.monotonic()
        assert survives("step", steps)
        duration, rng = time.monotonic() - began, random.Random(line)
        kills = sum(not survives("seconds", rng.uniform(0, duration)) for _ in range(8 * WIDEN))
    record_property("kills", steps + kills)
