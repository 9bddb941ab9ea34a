"""Runs of zeros come back as holes, where that is safe."""

import bz2
import os
from pathlib import Path

import pytest
from cli.programs import create, needs, run, shell
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bwzip
from bwzip.files import sparse

ORIGINAL = b"first\n" + bytes(3_000_001) + b"second\n" + bytes(2_000_003)
FEW_BLOCKS = 64 << 10


@pytest.fixture(autouse=True)
def _holes_are_possible():
    Path("probe").touch()
    os.truncate("probe", len(ORIGINAL))
    if allocated("probe") > FEW_BLOCKS:
        pytest.skip("this file system has no holes")


def allocated(name):
    return os.stat(name).st_blocks * 512


def test_a_restored_file_has_holes_and_its_exact_size_unless_they_are_declined():
    packed = bwzip.compress(ORIGINAL, frame_size=99_999)
    create({"a.bwz": packed, "b.bz2": bz2.compress(ORIGINAL)})
    run("bwzip -dk a.bwz b.bz2")
    run("bwzip -d --no-sparse a.bwz -o full")
    assert [Path(name).read_bytes() for name in ("a", "b", "full")] == [ORIGINAL] * 3
    assert max(allocated("a"), allocated("b")) <= FEW_BLOCKS
    assert allocated("full") >= len(ORIGINAL)


@needs("bash")
def test_standard_output_gets_holes_only_at_the_end_of_a_file_that_is_not_appended_to():
    create({"a.bwz": bwzip.compress(ORIGINAL), "older": b"x" * (len(ORIGINAL) + 1)})
    script = "(bwzcat a.bwz; echo) >new; bwzcat a.bwz >>log; bwzcat a.bwz 1<>older; bwzcat a.bwz"
    assert shell(script).stdout == Path("log").read_bytes() == ORIGINAL
    assert Path("new").read_bytes() == ORIGINAL + b"\n"
    assert Path("older").read_bytes() == ORIGINAL + b"x"
    assert allocated("new") <= FEW_BLOCKS < len(ORIGINAL) <= allocated("log")


runs = st.builds(bytes.__mul__, st.sampled_from([b"\0", b"x"]), st.sampled_from([1, 4095, 8192]))


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.lists(runs, max_size=4).map(b"".join), max_size=5))
def test_the_file_holds_what_was_written(writes):
    with open("a", "wb") as file:
        for data in writes:
            sparse.write(file.fileno(), memoryview(data))
        sparse.finish(file.fileno())
    assert Path("a").read_bytes() == b"".join(writes)


def test_bytes_that_another_process_writes_in_between_are_kept(monkeypatch):
    def seek_and_be_overtaken(descriptor, *where):
        position = seek(descriptor, *where)
        os.write(descriptor, b"other")
        overtaken.append(position)
        return position

    seek, overtaken = os.lseek, []
    with open("shared", "wb") as file, monkeypatch.context() as patch:
        patch.setattr(os, "lseek", seek_and_be_overtaken)
        sparse.write(file.fileno(), memoryview(ORIGINAL))
        sparse.finish(file.fileno())
    assert Path("shared").read_bytes().count(b"other") == len(overtaken) > 2


@needs("bash")
def test_the_zeros_before_damage_reach_standard_output():
    create({"a.bwz": bwzip.compress(ORIGINAL)[:-1]})
    shell("bwzcat a.bwz >new; test $? = 2")
    assert Path("new").read_bytes() == ORIGINAL
