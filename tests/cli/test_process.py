"""Signals, failing systems, limits and memory."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import samples
from cli.programs import (
    BIN,
    assert_lines,
    create,
    folder,
    linux_only,
    run,
    run_patched,
    start,
    wait_for_draft,
)

import bwzip

MIB = 1 << 20

# A child's peak starts at its parent's size, so the parent must be small.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss * 1024)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@linux_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_ends_the_work_and_leaves_the_folder_as_it_was(name):
    files = {"a": samples.noise(8 * MIB, values=16), "a.bwz": b"older"}
    create(files)
    with start("bwzip -f9 a") as process:
        wait_for_draft(process)
        process.send_signal(getattr(signal, name))
        assert process.communicate() == (b"", b"")
        assert process.returncode == -getattr(signal, name)
    assert folder() == files


def test_a_signal_is_served_while_the_work_is_stuck_and_a_named_draft_is_deleted():
    patch = """
import signal, threading
vars(os).pop("O_TMPFILE", None)
def stuck(*arguments, **options):
    print(len(os.listdir()), flush=True)
    signal.pthread_kill(threading.get_ident(), signal.SIGTERM)
    threading.Event().wait()
pump.compress = stuck
"""
    create({"a": b"data"})
    assert run_patched(patch, "a", status=-signal.SIGTERM).stdout == b"2\n"
    assert folder() == {"a": b"data"}


@linux_only
def test_an_ignored_hangup_stays_ignored(text, packed):
    def nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with start("bwzip -o out", preexec_fn=nohup) as process:
        wait_for_draft(process)
        process.send_signal(signal.SIGHUP)
        process.communicate(text)
    assert folder() == {"out": packed}


@pytest.mark.parametrize("line", ["bwzcat a.bwz a.bwz", "bwzip -l a.bwz", "bwzip --help"])
def test_a_closed_pipe_ends_it_in_silence(packed, line):
    create({"a.bwz": packed})
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert run(line, status=-signal.SIGPIPE, stdout=pipe).lines == []


def test_a_failure_of_the_last_write_leaves_the_folder_as_it_was(text, packed):
    files = {"a": text, "a.bwz": b"older", "b.bwz": packed}
    create(files)
    done = run("bwzip -f a", status=1, limits={"FSIZE": len(packed) - 1})
    assert_lines(done, "^bwzip: a.bwz: File too large$")
    assert_lines(run("bwzip -d b.bwz", status=1, limits={"FSIZE": 999}), "^bwzip: b: File too")
    assert folder() == files


@linux_only
def test_a_full_or_closed_standard_output_is_an_error(text):
    with open("/dev/full", "wb") as full:
        assert_lines(run("bwzip", text, status=1, stdout=full), r"\(stdout\): No space left")
    done = subprocess.run("bwzip >&-", shell=True, input=text, capture_output=True)
    assert (done.returncode, done.stderr) == (1, b"bwzip: (stdout): Bad file descriptor\n")


def test_a_failed_read_leaves_no_end_record_on_standard_output():
    patch = """
def read(descriptor, size, real=os.read):
    if os.lseek(descriptor, 0, os.SEEK_CUR) >= 5 << 20:
        raise OSError(5, "Input/output error")
    return real(descriptor, size)
os.read = read
"""
    create({"a": bytes(9 * MIB)})
    done = run_patched(patch, "-c1 -T1 a", status=1)
    assert_lines(done, "^bwzip: a: Input/output error$")
    with pytest.raises(EOFError):
        bwzip.decompress(done.stdout)


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        ("KeyError(7)", 3, "internal error: KeyError: 7"),
        ("MemoryError()", 1, "out of memory.*-M"),
        ("bwzip.errors.InputChangedError('it changed')", 1, "it changed"),
    ],
)
def test_an_exception_in_the_work_is_one_line(error, status, message):
    create({"a": b"data"})
    patch = f"def fail(*arguments, **options): raise {error}\npump.compress = fail"
    assert_lines(run_patched(patch, "a", status=status), f"^bwzip: a: {message}$")
    assert folder() == {"a": b"data"}


def test_pipes_that_do_not_block_are_waited_for():
    data = samples.noise(MIB)

    def unblock():
        os.set_blocking(0, False)
        os.set_blocking(1, False)

    assert run("bwzcat -f", data, preexec_fn=unblock).stdout == data


@linux_only
@pytest.mark.parametrize(
    ("limit", "value", "advice"),
    [
        ("AS", 60 * MIB, "ulimit -v"),
        ("AS", 150 * MIB, "ulimit -v"),
        ("DATA", 24 * MIB, "ulimit -d"),
        ("DATA", 70 * MIB, "ulimit -d"),
        ("NOFILE", 5, "ulimit -n"),
    ],
)
def test_under_a_tight_limit_it_says_what_it_needs(limit, value, advice):
    files = {"a": samples.noise(8 * MIB, values=16)}
    create(files)
    assert_lines(run("bwzip -T2 a", status=1, limits={limit: value}), f"^bwzip: .*{advice}")
    assert folder() == files


@linux_only
def test_the_default_budget_fits_a_limit_on_data():
    patch = "pump.compress = lambda _, __, options, **___: print(options.memory) or bwzip.Stats()"
    assert int(run_patched(patch, "", limits={"DATA": 600 * MIB}).stdout) <= 150 * MIB


@linux_only
def test_a_frame_of_several_blocks_goes_both_ways_within_the_budget_and_its_limits():
    def measure(line):
        arguments = [BIN / "bwzip", "-vv", "-M128M", "-T2", "--temp-dir", "scratch", *line.split()]
        limits = {"AS": (128 + 256) * MIB, "DATA": (128 + 128) * MIB, "NOFILE": 16}
        done = run([sys.executable, "-S", "-c", LAUNCHER, *arguments], limits=limits)
        assert 20 * MIB < int(done.stdout) <= 128 * MIB
        assert os.listdir("scratch") == []
        return done.lines[1].replace(",", "").split()

    text = samples.noise(24 * MIB, values=16)
    create({"a": text})
    os.mkdir("scratch")
    _, frames, _, passes, _, _ = measure("-1 --frame-size whole a")
    assert int(frames) == 1
    assert int(passes) >= 3
    measure("-d a.bwz")
    assert Path("a").read_bytes() == text
