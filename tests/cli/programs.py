"""Runs the installed commands, in the current folder."""

import contextlib
import os
import pty
import re
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

BIN = Path(sys.executable).parent
TIMEOUT = 120  # Seconds after which a program counts as hung.

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc or /dev/full")


def command(line):
    """A string is split at spaces. The first word is a program beside the interpreter."""
    program, *arguments = line.split() if isinstance(line, str) else line
    return [BIN / program, *arguments]


def run(line, stdin=b"", status=0, limits=None, **options):
    """Return the finished process, with `lines` of standard error, after checking its status."""

    def limit():
        for name, value in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (value, value))

    done = subprocess.run(
        command(line),
        **{"input" if isinstance(stdin, bytes) else "stdin": stdin},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        **{"preexec_fn": limit} if limits else {},
        timeout=TIMEOUT,
    )
    done.lines = (done.stderr or b"").decode().splitlines()
    assert status is None or done.returncode == status, done.lines
    return done


def run_patched(patch, line, **options):
    """Run `bwzip` after the Python statements `patch`, which plant a fault."""
    script = (
        f"import bwzip, bwzip.cli, os\nfrom bwzip.pipeline import pump\n{patch}\nbwzip.cli.bwzip()"
    )
    return run([sys.executable, "-c", script, *line.split()], **options)


@contextlib.contextmanager
def start(line, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command(line), **{**pipes, **options}) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_draft(process):
    """Return once the process has opened its output, which it does just before the work."""
    deadline = time.monotonic() + TIMEOUT
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            for link in Path(f"/proc/{process.pid}/fd").iterdir():
                if re.match(rf"{re.escape(os.getcwd())}/(#\d+|\.bwzip-)", os.readlink(link)):
                    return
        time.sleep(0.002)
    pytest.fail("no output was opened")


@contextlib.contextmanager
def terminal():
    """Yield the user's side and the program's side of a terminal."""
    screen, device = pty.openpty()
    try:
        yield screen, device
    finally:
        os.close(screen)
        os.close(device)


def create(files):
    for name, data in files.items():
        Path(name).write_bytes(data)


def folder():
    """The regular files of the current folder, hidden ones too."""
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def flipped(data, position):
    damaged = bytearray(data)
    damaged[position] ^= 0x10
    return bytes(damaged)


def assert_lines(done, *patterns):
    """Standard error has exactly one line for each regular expression."""
    assert len(done.lines) == len(patterns), done.lines
    for line, pattern in zip(done.lines, patterns, strict=True):
        assert re.search(pattern, line), line


def shell(script, **options):
    """Run a line of bash, as `run` does a program."""
    return run([shutil.which("bash"), "-c", script], **options)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")
