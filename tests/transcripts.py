"""Runs the shell sessions that the docs show, and compares their output with the page's."""

import os
import re
import subprocess
import sys
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_SEPARATOR = "\x1e"  # Printed after each command.
_TIMEOUT = 300


def read(page, section=None):
    """Return each `$ ` line of the page's console blocks, with the output that follows it."""
    text = (_ROOT / page).read_text(encoding="utf-8")
    if section:
        text = re.search(rf"^#+ {re.escape(section)}\n(.*?)(^#+ |\Z)", text, re.DOTALL | re.M)[1]
    blocks = re.findall(r"^```console\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [
        (command, output)
        for block in blocks
        for command, output in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
    ]


def check(page, section=None):
    """Run the commands of the page, or of one heading, in one shell in the current folder.

    Standard error counts as output. `...` on the page stands for any text, and the amount of
    white space doesn't matter.
    """
    steps = read(page, section)
    assert steps, f"{page} shows no command"
    script = "".join(f"{command}\nprintf '{_SEPARATOR}'\n" for command, _ in steps)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={**os.environ, "PATH": path, "LC_ALL": "C", "PYTHONUTF8": "1"},
        timeout=_TIMEOUT,
    )
    *outputs, rest = done.stdout.decode().split(_SEPARATOR)
    assert len(outputs) == len(steps), f"the shell ended early: {rest}"
    for (command, shown), output in zip(steps, outputs, strict=True):
        pattern = ".*".join(re.escape(part.strip()) for part in _squeezed(shown).split("..."))
        assert re.fullmatch(pattern, _squeezed(output)), f"$ {command}\n{output}"


def _squeezed(text):
    return " ".join(text.split())
