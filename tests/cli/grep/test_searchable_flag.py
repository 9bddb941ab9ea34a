"""`bwzip --searchable`, with the other modes of the command."""

import json
from pathlib import Path

import samples
import searchable_frames as frames
from cli.programs import assert_lines, run

import bwzip

TEXT = samples.source(20_000)


def test_a_file_is_verified_and_a_pipe_gives_the_same_bytes():
    Path("a").write_bytes(TEXT)
    run("bwzip --searchable --verify a")
    piped = run("bwzip --searchable -1 -s", TEXT).stdout
    assert Path("a.bwz").read_bytes() == piped == bwzip.compress(TEXT, searchable=True)
    assert run("bwzip -d --searchable", piped).stdout == TEXT  # As tar -I passes it.


def test_a_listing_says_which_files_are_searchable():
    Path("a.bwz").write_bytes(frames.compress(b"banana"))
    Path("b.bwz").write_bytes(bwzip.compress(b"banana"))
    rows = run("bwzip -l a.bwz b.bwz").stdout.decode().splitlines()
    assert [row.split()[5] for row in rows] == ["searchable", "yes", "no", "yes"]
    entries = json.loads(run("bwzip -l --json a.bwz b.bwz").stdout)
    assert [entry["searchable"] for entry in entries] == [True, False]


def test_testing_finds_false_counts_and_samples_under_sound_checks():
    forger = frames.Forger(b"a banana\nand a bandana\n" * 3)
    for name in "at_middle", "line_feeds":
        field = forger.named(name)[-1]
        Path(name).write_bytes(forger.stream((field, field.value + 1)))
    done = run("bwzip -t at_middle line_feeds", status=2)
    assert_lines(done, "counts do not match the BWT", "line_feeds do not match the text")
