"""The manual pages in docs/man."""

import importlib
import re
import subprocess
import tomllib
from pathlib import Path

import pytest
from cli.programs import needs

from bwzip.cli import command

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
COMMANDS = sorted(PROJECT["project"]["scripts"])


def path_of(name):
    return ROOT / "docs" / "man" / f"{name}.1"


def rendered(name):
    page = subprocess.check_output(["mandoc", "-Tutf8", "-Owidth=200", path_of(name)]).decode()
    return re.sub(".\b", "", page)


def names_of(flags):
    return {name for flag in flags for name in (*flag.names, flag.opposite) if name}


def test_every_command_has_a_page_that_is_installed():
    patterns = PROJECT["tool"]["setuptools"]["data-files"]["share/man/man1"]
    installed = {path for pattern in patterns for path in ROOT.glob(pattern)}
    assert installed == set(map(path_of, COMMANDS))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_page_is_up_to_date_with_the_docs(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    manuals = importlib.import_module("make_manuals")
    source = path_of(name).read_text()
    assert source == manuals.build(name, manuals.date_of(source)), "run scripts/make_manuals.py"


@needs("mandoc")
@pytest.mark.parametrize("name", COMMANDS)
def test_mandoc_has_nothing_to_say_of_a_page(name):
    done = subprocess.run(["mandoc", "-Tlint", path_of(name)], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@needs("mandoc")
def test_the_page_shows_every_flag_and_its_examples_as_they_are_typed():
    page = rendered("bwzip")
    between_levels = {f"-{level}" for level in range(2, 9)}
    assert names_of(command.FLAGS) - between_levels <= set(re.findall(r"-[-\w]+", page))
    assert r"""$ printf '%s\n' "$PWD/app.log {" 'rotate 4' > rule""" in page
