"""Writers that nobody closes, in real processes."""

import gzip
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import bwzip

LINES = "".join(f"line {number}\n" for number in range(60_000))
MAKE_LINES = 'lines = "".join(f"line {number}\\n" for number in range(60_000))'


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(script, stderr="", status=0):
    script = "import atexit, bwzip, io, os, sys, threading\n" + textwrap.dedent(script)
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", script]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert done.returncode == status, done.stderr.decode()
    assert stderr in done.stderr.decode() if stderr else not done.stderr
    return done


def original(name):
    return bwzip.decompress(Path(name).read_bytes())


def test_every_open_writer_is_completed_as_one_stream_whoever_holds_it():
    Path("append").write_bytes(bwzip.compress(b"old "))
    done = run(f"""
        import gzip, time
        {MAKE_LINES}
        text = bwzip.open("text", "wt")
        def put(line): text.write(line)
        put("hi")
        large = bwzip.open("large", "xt", 1, frame_size=200_000, threads=2)
        large.write(lines)
        large.cycle = large
        sys.held = bwzip.open("append", "ab")
        sys.held.write(b"hi")
        wrapped = io.TextIOWrapper(io.BufferedWriter(bwzip.open("wrapped", "wb")))
        wrapped.write("hi")
        foreign = bwzip.open(open("foreign", "wb"), "wt")
        foreign.write("hi")
        outer = bwzip.open(bwzip.open("nested", "wb"), "wt")
        outer.write("hi")
        empty = bwzip.open("empty", "wb")
        piped = bwzip.open(sys.stdout.buffer, "wt")
        piped.write("hi")
        def hold(file):
            file.write("hi")
            written.set()
            time.sleep(100)
        written = threading.Event()
        threading.Thread(target=hold, args=[bwzip.open("daemon", "wt")], daemon=True).start()
        written.wait()
    """)
    expected = bwzip.compress(b"hi")
    for name in "text", "wrapped", "foreign", "daemon":
        assert Path(name).read_bytes() == expected, name
    assert done.stdout == original("nested") == expected
    assert Path("large").read_bytes() == bwzip.compress(LINES.encode(), 1, frame_size=200_000)
    assert (original("append"), original("empty")) == (b"old hi", b"")


def test_a_target_that_is_finished_by_its_own_destructor_still_is():
    run("""
        import gzip
        file = bwzip.open(gzip.open("o.gz", "wb"), "wt")
        file.write("hi")
    """)
    assert bwzip.decompress(gzip.decompress(Path("o.gz").read_bytes())) == b"hi"


def test_code_that_writes_or_closes_at_exit_is_not_cut_off():
    run("""
        import logging, time
        atexit.register(lambda: (early.write(" handler"), early.close()))
        atexit.register(lambda: log.write(" handler"))
        early, log, late = (bwzip.open(name, "wt") for name in ("early", "log", "late"))
        early.write("main")
        logging.basicConfig(stream=log, format="%(message)s")
        logging.error("main")
        def work():
            threading.main_thread().join()
            log.write("thread")
        threading.Thread(target=work).start()

        class Footer:
            def __init__(self, file): self.file = file
            def __del__(self):
                self.file.write(" destructor")
                self.file.close()
        late.write("main")
        footer = Footer(late)
    """)
    assert Path("early").read_bytes() == bwzip.compress(b"main handler")
    assert Path("log").read_bytes() == bwzip.compress(b"main\nthread handler")
    assert original("late") == b"main destructor"


def test_a_writer_that_is_opened_in_an_exit_handler_is_completed():
    run("""
        def late():
            sys.held = bwzip.open("o", "wt")
            sys.held.write("hi")
        atexit.register(late)
    """)
    assert Path("o").read_bytes() == bwzip.compress(b"hi")


def test_a_file_can_be_opened_in_a_destructor_when_the_builtins_are_gone():
    Path("old").write_bytes(bwzip.compress(b"old "))
    run("""
        from bwzip import open as open_bwz
        class Saver:
            def __del__(self):
                for name, mode in ("new", "wt"), ("old", "at"):
                    with open_bwz(name, mode) as file:
                        file.write("hi")
        saver = Saver()
    """)
    assert (original("new"), original("old")) == (b"hi", b"old hi")


def test_a_forked_child_never_writes_to_its_parents_stream_and_completes_its_own():
    run("""
        import multiprocessing
        text, binary = bwzip.open("text", "wt"), bwzip.open(open("binary", "wb"), "wb")
        text.write("before")
        binary.write(b"before")
        binary.end_frame()
        for close in False, True:
            if not (child := os.fork()):
                for file, data in (text, "child"), (binary, b"child"):
                    try:
                        file.write(data)
                    except (RuntimeError, ValueError):
                        if close: file.close()
                    else:
                        os._exit(1)
                own = bwzip.open("own", "wt")
                own.write("child")
                sys.exit(0)
            assert os.waitpid(child, 0)[1] == 0
        def work():
            sys.held = bwzip.open("worker", "wt")
            sys.held.write("worker")
        worker = multiprocessing.get_context("fork").Process(target=work)
        worker.start()
        worker.join()
        text.write(" after")
        binary.write(b" after")
    """)
    assert original("text") == original("binary") == b"before after"
    assert (original("own"), original("worker")) == (b"child", b"worker")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_failure_at_exit_is_reported_and_does_not_stop_the_other_writers():
    script = """
        files = [bwzip.open(name, "wt") for name in ("first", "/dev/full", "last")]
        for file in files: file.write("hi")
    """
    done = run(script, stderr="bwzip: '/dev/full' could not be completed: ")
    assert done.stderr.count(b"\n") == 1
    assert b"No space left" in done.stderr
    assert original("first") == original("last") == b"hi"


def test_sys_exit_in_the_block_completes_the_stream():
    run("""
        with bwzip.open("o", "wb") as file:
            file.write(b"hi")
            sys.exit(0)
    """)
    assert original("o") == b"hi"
