"""`--flush-timeout`: what a stalled pipe has delivered is written out."""

import signal
import time
from pathlib import Path

from cli.programs import TIMEOUT, assert_lines, create, run, start

import bwzip

LINES = b"".join(b"%d\n" % number for number in range(1, 2001))


def send(process, data):
    process.stdin.write(data)
    process.stdin.flush()


def test_a_kill_during_a_stall_loses_nothing():
    with open("log.bwz", "wb") as log, start("bwzip --flush-timeout 50", stdout=log) as process:
        send(process, LINES)
        deadline = time.monotonic() + TIMEOUT
        while bwzip.BWZDecompressor().decompress(Path("log.bwz").read_bytes()) != LINES:
            assert time.monotonic() < deadline
            time.sleep(0.02)
        process.kill()
        assert process.wait() == -signal.SIGKILL
    run("bwzip -d --recover log.bwz", status=2)
    assert Path("log").read_bytes() == LINES


def test_a_reader_at_the_other_end_of_a_pipe_gets_each_frame_at_once():
    with (
        start("bwzip --flush-timeout 1") as writer,
        start("bwzcat", stdin=writer.stdout) as reader,
    ):
        for line in b"first\n", b"second\n":
            send(writer, line)
            assert reader.stdout.readline() == line
        writer.stdin.close()
        assert (reader.stdout.read(), reader.wait(), writer.wait()) == (b"", 0, 0)


def test_it_changes_no_byte_of_a_file_and_zero_turns_it_off(text, packed):
    create({"a": text})
    assert run("bwzip --flush-timeout 1 -c a").stdout == packed
    assert run("bwzip --flush-timeout 0", text).stdout == packed


def test_it_warns_that_a_named_output_appears_only_at_the_end(text):
    done = run("bwzip --flush-timeout 500 -o log.bwz", text)
    assert_lines(done, "log.bwz: .*only at the end.*redirect")
    assert bwzip.decompress(Path("log.bwz").read_bytes()) == text
