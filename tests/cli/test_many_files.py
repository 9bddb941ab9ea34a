"""Small files are prepared by several workers and synced in groups, and nobody can tell."""

import os
import shutil
import signal
from pathlib import Path

import pytest
import samples
from cli.programs import assert_lines, create, folder, linux_only, run, run_patched

import bwzip

WORKERS = "-T2 -M1G"
ONE_BY_ONE = "from bwzip.cli import small_files; small_files._LARGEST_INPUT = -1"

# Prints each call that makes a file durable or deletes it, with the file's inode.
TRACE = """
def traced(name, inode, real):
    def call(*arguments, **keywords):
        os.write(1, f"{name} {inode(*arguments)}\\n".encode())
        return real(*arguments, **keywords)
    setattr(os, name, call)
traced("fsync", lambda file: os.fstat(file).st_ino, os.fsync)
traced("link", lambda old, new: os.stat(old).st_ino, os.link)
traced("unlink", lambda name: name.startswith("f") and os.stat(name + ".bwz").st_ino, os.unlink)
"""

# Runs `action` in a worker that is about to compress the file f09.
IN_A_WORKER = """
import signal
def compress(source, *arguments, real=pump.compress, parent=os.getpid(), **keywords):
    if source.name == "f09" and os.getpid() != parent:
        {action}
    return real(source, *arguments, **keywords)
pump.compress = compress
"""


@pytest.fixture
def originals():
    text = samples.source(20_000)
    files = {f"f{number:02}": text[number * 900 :][: number * 50] for number in range(16)}
    create(files)
    return files


def compressed(files):
    return {f"{name}.bwz": bwzip.compress(data) for name, data in files.items()}


def test_they_go_both_ways_with_their_times_and_with_messages_in_order(originals):
    for name in originals:
        os.utime(name, ns=(1, 2))
    names = list(originals)[::-1]
    assert_lines(run(f"bwzip -v {WORKERS} {' '.join(names)}"), *(f"^  {name}: " for name in names))
    assert {(each.st_atime_ns, each.st_mtime_ns) for each in map(os.stat, os.listdir())} == {(1, 2)}
    assert folder() == compressed(originals)
    assert run(f"bwzcat {WORKERS} -r .").stdout == b"".join(originals.values())
    run(f"bwunzip {WORKERS} -r .", limits={"NOFILE": 28})
    assert folder() == originals


@linux_only
def test_each_input_is_deleted_after_its_own_output_is_durable_in_one_sync_of_the_folder(originals):
    calls = run_patched(TRACE, f"{WORKERS} {' '.join(originals)}").stdout
    calls = calls.decode().splitlines()
    folder_sync = f"fsync {os.stat('.').st_ino}"
    assert calls.count(folder_sync) == 1
    for name in originals:
        inode = os.stat(f"{name}.bwz").st_ino
        steps = [f"fsync {inode}", f"link {inode}", folder_sync, f"unlink {inode}"]
        assert sorted(steps, key=calls.index) == steps


def test_no_sync_deletes_the_inputs_without_one(originals):
    run_patched("del os.fsync, os.sync", f"--no-sync {WORKERS} -r .")
    assert folder() == compressed(originals)


def test_a_failed_sync_costs_only_its_own_file(originals):
    patch = """
def fsync(file):
    if os.fstat(file).st_mtime == 7:
        raise OSError(5, "Input/output error")
os.fsync = fsync
"""
    os.utime("f07", (7, 7))
    done = run_patched(patch, f"{WORKERS} {' '.join(originals)}", status=1)
    assert_lines(done, "^bwzip: f07.bwz: Input/output error$")
    kept = originals.pop("f07")
    assert folder() == {"f07": kept, **compressed(originals)}


@pytest.mark.parametrize(
    "line",
    [
        "f01 f02 f01 missing f03 f03.bwz twin linked f04 f05 f06 f07 f08 f09 a f10 f11 f10",
        "-f f01 a a.bwz twin linked f02 f03 f04 f05 f06 f07 f07.bwz f08",
        "-d a.bwz a.bwz.bwz b.bwz b.bz2 f01 large.bwz cut.bwz c.bwz.bwz c.bwz",
        "-df a.bwz.bwz a.bwz b.bwz b.bz2 c.bwz c.bwz.bwz",
    ],
)
@pytest.mark.usefixtures("originals")
def test_files_that_depend_on_each_other_end_as_if_taken_one_by_one(line, tmp_path):
    def ending(patch, place):
        shutil.copytree(tmp_path, place)
        os.chdir(place)
        os.link("twin", "linked")
        done = run_patched(patch, f"-v {WORKERS} {line}", status=None)
        return done.returncode, done.lines, folder()

    create({"a": b"plain", "twin": b"twin", **compressed({"a": b"1", "b": b"2", "c": b"3"})})
    create(compressed({f"{name}.bwz": bwzip.compress(b"inner") for name in "ac"}))
    create({"b.bz2": bwzip.compress(b"4"), "cut.bwz": bwzip.compress(b"5")[:-1]})
    create({"large.bwz": bwzip.compress(bytes(5 << 20), 1)})
    assert ending("", f"{tmp_path}-grouped") == ending(ONE_BY_ONE, f"{tmp_path}-one-by-one")


def test_the_work_of_a_worker_that_dies_is_done_again(originals):
    patch = IN_A_WORKER.format(action="print('died', flush=True); os.abort()")
    done = run_patched(patch, f"{WORKERS} {' '.join(originals)}", limits={"CORE": 0})
    assert (done.stdout, done.lines, folder()) == (b"died\n", [], compressed(originals))


def test_a_file_that_changes_after_it_was_prepared_is_read_again(originals):
    patch = IN_A_WORKER.format(action="open('f09', 'ab', 0).write(b'more'); source.seek(0, 2)")
    assert run_patched(patch, f"{WORKERS} {' '.join(originals)}").lines == []
    originals["f09"] += b"more"
    assert folder() == compressed(originals)


@pytest.mark.parametrize(
    ("name", "drafts"),
    [("SIGKILL", ""), ("SIGTERM", "vars(os).pop('O_TMPFILE', None)")],
    ids=["kill", "term"],
)
@linux_only
def test_a_signal_leaves_no_draft_and_no_worker_and_loses_nothing(originals, name, drafts):
    patch = drafts + IN_A_WORKER.format(action=f"os.kill(parent, signal.{name})")
    # This returns only when the workers, too, have closed standard output.
    run_patched(patch, f"{WORKERS} {' '.join(originals)}", status=-getattr(signal, name))
    assert folder() == originals


@pytest.mark.parametrize(("flags", "workers"), [("-T3 -M1G", 3), ("-T3 -M384M", 2), ("-T3 -s", 0)])
def test_there_are_only_as_many_workers_as_threads_and_budget_allow(originals, flags, workers):
    patch = "os.register_at_fork(before=lambda: print('fork', flush=True))"
    assert run_patched(patch, f"{flags} -r .").stdout == b"fork\n" * workers
    assert folder() == compressed(originals)


@linux_only
def test_a_file_with_more_bytes_than_its_status_says_is_read_whole():
    joined = run("bwzip -c /proc/version /proc/version").stdout
    assert bwzip.decompress(joined) == Path("/proc/version").read_bytes() * 2


def test_a_signal_waits_for_a_group_that_is_being_named_so_that_no_file_is_left_twice(originals):
    patch = """
import signal
def link(old, new, real=os.link, **keywords):
    real(old, new, **keywords)
    if new == "f03.bwz":
        signal.raise_signal(signal.SIGTERM)
os.link = link
"""
    run_patched(patch, f"{WORKERS} {' '.join(originals)}", status=-signal.SIGTERM)
    assert folder() == compressed(originals)
