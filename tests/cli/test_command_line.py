"""The quick reader of the command line, against typer."""

import sys

import pytest
from cli.programs import run
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bwzip.cli import command, command_line, index, parsing
from bwzip.cli.report import RefusedError

SILENT = [flag for flag in command.FLAGS if not flag.prints]
NAMES = [name for flag in SILENT for name in (*flag.names, flag.opposite) if name]
VALUES = ["", "-", "--", "0", "7", "-1", "1G", "scan", "a=b", "=", "x"]

values = st.sampled_from(VALUES)
words = st.one_of(
    st.sampled_from(NAMES),
    values,
    st.builds("{}={}".format, st.sampled_from(NAMES), values),
    st.builds("-{}{}".format, st.text("dk19vqoMT", min_size=1, max_size=3), values),
    st.sampled_from(["--kee", "--mem", "---", "-keep", "-é"]),
)


@settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(words, max_size=4))
def test_both_accept_the_same_lines_and_find_the_same_values(arguments):
    line = command_line.read(command.FLAGS, arguments)
    try:
        expected = parsing.parse(command.typer_app(), "bwzip", list(arguments))
    except RefusedError:
        assert line is None
        return
    assert line.operands == expected.pop("files", [])
    assert [flag.key for flag in line.order].count("verbose") == expected.pop("verbose")
    line.values.pop("verbose", None)
    assert line.values == expected


def test_a_sound_line_loads_neither_typer_nor_rich():
    script = "import sys, bwzip.cli; sys.modules.update(typer=None, rich=None); bwzip.cli.bwzip()"
    packed = run([sys.executable, "-c", script, "-c9", "--threads=1"], b"data").stdout
    assert run([sys.executable, "-c", script, "-d"], packed).stdout == b"data"


@pytest.mark.parametrize(
    "line",
    [
        "bwt text -o out",
        "sa -vv --format=u40 -M1G -fo - --no-progress -- -text",
        "unbwt - -o out --pos rows -d 7 --inversion scan -T 0",
        "pos text -o out",
        "psi text other -o out",
        "unpsi text",
        "bwt text -o out -d 7",
        "text -o out",
    ],
)
def test_both_read_the_same_from_a_line_of_bwzip_index(line):
    try:
        expected = parsing.parse(index.typer_app(), "bwzip-index", line.split())
    except RefusedError:
        expected = None
    assert index._read(line.split()) == expected


def test_bwzip_index_leaves_the_memory_of_typer_to_its_work():
    script = "import sys, bwzip.cli; sys.modules.update(typer=None); bwzip.cli.bwzip_index()"
    done = run([sys.executable, "-c", script, "bwt", "-", "-o", "-"], b"banana")
    assert done.stdout[8:] == b"annbaa"
