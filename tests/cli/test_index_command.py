"""The installed `bwzip-index`. What it computes is tested in tests/index."""

import gzip
import io
import signal
import struct

import numpy as np
import pytest
from cli.programs import (
    assert_lines,
    create,
    folder,
    linux_only,
    run,
    start,
    terminal,
    wait_for_draft,
)

import bwzip

BWT = b"\4\0\0\0\0\0\0\0annbaa"


def test_each_command_writes_its_structure():
    create({"a": b"banana", "a.gz": gzip.compress(b"banana")})
    for line in (
        "bwt a.gz -o bwt",
        "bwt a -o bwt.bwz",
        "sa a -o sa --format u32",
        "pos a -d 2 -o pos",
        "psi a -o psi",
        "unpsi psi -o from-psi",
        "unpsi psi -fo from-psi --inversion scan",
        "unbwt bwt -o scanned --inversion scan",
        "unbwt bwt --pos pos -d 2 -o from-bwt",
    ):
        done = run(f"bwzip-index {line}")
        assert (done.stdout, done.lines) == (b"", [])
    files = folder()
    assert (files["bwt"], files["sa"]) == (BWT, struct.pack("<6I", 5, 3, 1, 0, 4, 2))
    assert files["scanned"] == b"banana"
    assert np.load("pos").tolist() == [4, 6, 5]
    assert files["from-psi"] == files["from-bwt"] == bwzip.decompress(files["bwt.bwz"]) == b"banana"


def test_it_is_a_filter_and_reports_on_standard_error():
    done = run("bwzip-index psi - -o - --format npy -vv -M128M -T1 --temp-dir .", b"banana")
    assert np.load(io.BytesIO(done.stdout)).tolist() == [4, 0, 5, 6, 3, 1, 2]
    assert_lines(done, r"\(stdin\): done", "passes 1", "uncompressed 6", "scratch", "time")
    assert run("bwzip-index unbwt - -o -", BWT).stdout == b"banana"
    assert folder() == {}


def test_binary_data_is_not_written_to_a_terminal():
    with terminal() as (_, device):
        assert_lines(run("bwzip-index sa - -o -", b"a", status=1, stdout=device), "terminal")


def test_an_output_is_overwritten_only_with_force():
    create({"a": b"banana", "out": b"older"})
    assert_lines(run("bwzip-index bwt a -o out", status=1), "^bwzip-index: out: already.* -f ")
    assert folder()["out"] == b"older"
    run("bwzip-index bwt a -fo out")
    assert folder() == {"a": b"banana", "out": BWT}


@linux_only
def test_an_output_that_appears_meanwhile_is_not_overwritten():
    with start("bwzip-index bwt - -o out") as process:
        wait_for_draft(process)
        create({"out": b"theirs"})
        assert b"out: already exists" in process.communicate(b"banana")[1]
    assert (process.returncode, folder()) == (1, {"out": b"theirs"})


@linux_only
def test_a_signal_leaves_no_output():
    with start("bwzip-index sa - -o out") as process:
        wait_for_draft(process)
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert folder() == {}


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("unbwt cycles -o out", 2, "cycles: .*several cycles"),
        ("unpsi cycles -o out", 2, "cycles: not a delta-coded"),
        ("sa cut.gz -o out", 2, "cut.gz: .*truncated"),
        ("sa absent -o out", 1, "absent: No such file"),
        ("sa . -o out", 1, r"\.: .*(folder|directory)"),
        ("bwt cycles -fo cycles", 1, "cycles: the output is the input"),
        ("unbwt cycles --pos cut.gz -d 2 -fo cut.gz", 1, "cycles: the output is the input"),
        ("unbwt cycles --pos cycles -o out", 1, "--pos FILE and -d STEP go together"),
        ("pos cycles -d 0 -o out", 1, ".*-d.*see bwzip-index --help"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(line, status, message):
    files = {"cycles": b"\1" + BWT[1:8] + b"aaa", "cut.gz": gzip.compress(b"banana")[:-3]}
    create(files)
    assert_lines(run(f"bwzip-index {line}", status=status), f"^bwzip-index: {message}")
    assert folder() == files


@pytest.mark.parametrize("line", ["bwt text -o -", "sa - -fo text", "psi - -o -"])
def test_a_standard_stream_cannot_make_the_input_the_output(line):
    create({"text": b"banana"})
    with open("text", "rb") as stdin, open("text", "ab") as stdout:
        done = run(f"bwzip-index {line}", stdin, status=1, stdout=stdout)
    assert_lines(done, "the output is the input")
    assert folder() == {"text": b"banana"}
