"""docs/command.md: its examples, with the real programs, and its list of flags."""

import re
import shutil
from pathlib import Path

import pytest
import transcripts
from cli.programs import create, linux_only, needs, run

import bwzip
from bwzip.cli import command

PAGE = "docs/command.md"
DOCS = Path(__file__).parents[2] / "docs"
OTHER_PROGRAMS = ["less", "logrotate", "git", "file"]
SECTIONS = ["Common tasks", "Recovery", *OTHER_PROGRAMS]


@linux_only
@pytest.mark.parametrize(
    "section",
    [
        pytest.param(each, marks=needs(each if each in OTHER_PROGRAMS else "bash"))
        for each in SECTIONS
    ],
)
def test_the_examples_give_the_output_that_is_shown(section):
    if section == "file":
        shutil.copy(DOCS / "bwzip.magic", ".")
    transcripts.check(PAGE, section)


def test_no_example_is_left_out():
    assert transcripts.read(PAGE) == [
        step for section in SECTIONS for step in transcripts.read(PAGE, section)
    ]


def test_the_table_of_options_has_every_flag():
    table = (DOCS / "command.md").read_text("utf-8").split("## Options")[1].split("##")[0]
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE))
    documented = set(re.findall(r"`(-[-\w]+)", first_cells))
    documented |= {f"-{level}" for level in range(2, 9)}
    flags = {name for flag in command.FLAGS for name in (*flag.names, flag.opposite) if name}
    assert documented == flags | {"--install-completion", "--show-completion"}


@needs("file")
def test_the_magic_entry_knows_an_empty_stream_and_leaves_other_data_alone():
    create({"empty": bwzip.compress(b""), "other": b"\xb7WZ is no stream"})
    done = run([shutil.which("file"), "-bm", DOCS / "bwzip.magic", "empty", "other"])
    empty, other = done.stdout.decode().splitlines()
    assert (empty, done.lines) == ("bwzip compressed data, version 1", [])
    assert "bwzip" not in other
