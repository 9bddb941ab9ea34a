"""Every call that can fail does so in turn, in runs with several passes and several rounds."""

import errno
import io
import itertools
import os
import re
import threading
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import samples
from cli.programs import TIMEOUT, create, folder, linux_only
from trust import rigs

import bwzip
from bwzip import index
from bwzip.cli import command
from bwzip.cli import index as index_command
from bwzip.format.checksums import Checksums
from bwzip.runtime.disk import ScratchFile

TEXT = samples.source(300) + samples.noise(280, values=4).translate(b"acgt" * 64) * 4


def made_by(function):
    target = io.BytesIO()
    function(io.BytesIO(TEXT), target)
    return target.getvalue()


class Run(NamedTuple):
    """A command that replaces the older file `target` by `result`, made of `source`."""

    line: str
    source: dict[str, bytes]
    target: str
    result: bytes
    several: str

    def execute(self):
        program, *arguments = self.line.split()
        main = command.main if program == "bwzip" else index_command.main
        return main(program, [*arguments, "-f", "--temp-dir", "scratch"])


@pytest.fixture(scope="module")
def runs():
    packed, halves = bwzip.compress(TEXT), bwzip.compress(TEXT[:900], frame_size=450)
    text, both = {"a": TEXT}, {"a": TEXT[:900]}
    return {
        "passes": Run("bwzip -T2 a", text, "a.bwz", packed, "passes"),
        "rounds": Run("bwzip -dT2 a.bwz", {"a.bwz": packed}, "a", TEXT, "rounds"),
        "packed": Run("bwzip -dT2 a.bwz", {"a.bwz": packed}, "a", TEXT, "rounds"),
        "frames": Run("bwzip -T2 --frame-size 450 a", both, "a.bwz", halves, "frames"),
        "index": Run("bwzip-index sa a -o b -T2", text, "b", made_by(index.sa), "passes"),
    }


@pytest.fixture
def case():
    return None


@pytest.fixture(autouse=True)
def _cramped(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("scratch")
    rigs.everything_on_disk(monkeypatch)
    rigs.threads_for_any_size(monkeypatch)
    way = rigs.packed_look_up() if case == "packed" else rigs.rounds(2, chunk=1024, marks=128)
    with rigs.passes(512, 1), way:
        yield


class Ending(NamedTuple):
    status: int
    lines: list[str]
    files: dict[str, bytes]


def attempt(run, faults, capfd):
    """Run the command, and check that it ends and leaves no thread and no open file."""
    for path in Path().glob("[ab]*"):
        path.unlink()
    create({**run.source, run.target: b"older"})
    before, status = (set(threading.enumerate()), os.listdir("/proc/self/fd")), []

    def execute():
        with faults.planted():
            status.append(run.execute())

    thread = threading.Thread(target=execute, daemon=True)
    thread.start()
    thread.join(TIMEOUT)
    assert status, "it hangs"
    for other in set(threading.enumerate()) - before[0]:
        other.join(TIMEOUT)
    assert set(threading.enumerate()) <= before[0]
    assert set(os.listdir("/proc/self/fd")) <= set(before[1])
    assert os.listdir("scratch") == []
    return Ending(status[0], capfd.readouterr().err.splitlines(), folder())


def failures(name):
    """Yield what a call can raise, the status that follows, and a pattern for the message."""
    if name in rigs.Faults.WRITES:
        full = os.strerror(errno.ENOSPC)
        patterns = {
            "pwrite": f"(scratch in scratch: {full}; .* --temp-dir|^bwzip-index: b: {full}$)",
            "open": full,
        }
        yield OSError(errno.ENOSPC, full), 1, patterns.get(name, rf": (a|a\.bwz|b): {full}$")
    if name in rigs.Faults.WRITES + rigs.Faults.READS:
        yield OSError(errno.EIO, "Input/output error"), 1, "Input/output error"
    if name == "mmap":
        yield OSError(errno.ENOMEM, "Cannot allocate memory"), 1, "out of memory.*-M"
    elif name == "thread":
        yield RuntimeError("can't start new thread"), 1, "out of memory.*-M"
    elif name == "step":
        yield KeyError(7), 3, "internal error: KeyError: 7$"
    yield MemoryError(), 1, "out of memory.*-M"


def trials(calls):
    for name, count in sorted(calls.items()):
        for number in range(1, count + 1):
            for failure in failures(name):
                yield name, number, *failure


@linux_only
@pytest.mark.parametrize("case", ["passes", "rounds", "packed", "frames", "index"])
def test_a_failure_of_any_call_is_one_line_and_loses_nothing(case, runs, capfd, record_property):
    run, census = runs[case], rigs.Faults()
    sound = attempt(run._replace(line=run.line + " -vv"), census, capfd)
    assert (sound.status, sound.files[run.target]) == (0, run.result), sound.lines
    count = int(re.search(rf"{run.several} (\d+)", sound.lines[1])[1])
    assert count == 1 if case == "packed" else count >= 2 + (case != "frames")
    assert {"pwrite", "preadv", "link", "replace", "thread", "step"} <= set(census.calls)
    assert census.calls["draft"] or census.calls["write"]  # A file with holes has no buffer.
    struck = 0
    for name, number, error, status, pattern in trials(census.calls):
        faults = rigs.Faults(name, number, error)
        ending, which = attempt(run, faults, capfd), (name, number, error)
        struck += faults.has_struck
        if not ending.status:  # A draft can have a name, and work can do without a thread.
            assert name in ("open", "thread") or not faults.has_struck, which
            assert (ending.lines, ending.files) == ([], sound.files), which
            continue
        assert (ending.status, len(ending.lines)) == (status, 1), (which, ending.lines)
        assert re.search(pattern, ending.lines[0]), (which, ending.lines)
        # The inode and the folder are synced after the rename, so then the new file is whole.
        first_late = {"fsync": 2, "open": census.calls["open"]}.get(name)
        is_late = case != "index" and first_late and number >= first_late
        expected = {**run.source, run.target: run.result if is_late else b"older"}
        assert ending.files == expected, which
    record_property("faults", struck)


class BadDisk:
    """Alters one read of scratch: an even one by a bit, an odd one to the data read before."""

    def __init__(self, victim):
        self.has_struck = False
        self._victim, self._reads, self._stale = victim, itertools.count(), [0]

    def read(self, file, offset, into, real=ScratchFile.read):
        real(file, offset, into)
        sound = into.copy()
        if len(into) and next(self._reads) == self._victim:
            self.has_struck = True
            into[:] = np.resize(self._stale, len(into)) if self._victim % 2 else sound
            into[len(into) // 2] ^= np.array_equal(into, sound)
        self._stale = sound


@linux_only
@pytest.mark.parametrize("case", ["passes", "rounds", "packed", "index"])
def test_scratch_that_is_altered_in_any_read_is_detected(
    case, runs, capfd, monkeypatch, record_property
):
    run = runs[case]
    for victim in itertools.count():
        disk = BadDisk(victim)
        monkeypatch.setattr(ScratchFile, "read", lambda *given, disk=disk: disk.read(*given))
        ending = attempt(run, rigs.Faults(), capfd)
        if not disk.has_struck:
            break
        assert (ending.status, ending.files) == (1, {**run.source, run.target: b"older"})
        assert re.fullmatch(".*: scratch in scratch came back altered.*--temp-dir.*", *ending.lines)
    assert victim >= 3
    assert ending.files[run.target] == run.result
    record_property("alterations", victim)


def test_a_buffer_that_changes_while_it_is_compressed_gives_a_sound_stream(monkeypatch):
    buffer = bytearray(samples.noise(20_000))

    def update(checksums, data, real=Checksums.update):
        real(checksums, data)
        buffer[0] ^= 1  # As another process would, in a mapped file.

    with monkeypatch.context() as patch:
        patch.setattr(Checksums, "update", update)
        packed = bwzip.compress(buffer)
    assert bwzip.decompress(packed)[1:] == buffer[1:]
