"""The quick reader of the command line, against typer."""

import sys

from cli.programs import run
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bwzip.cli import command, command_line, parsing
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
