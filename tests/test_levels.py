import re
from pathlib import Path

import pytest

from bwzip import frame
from bwzip.format.constants import Stage
from bwzip.levels import LEVELS, Level
from bwzip.options import Options, parse_size
from bwzip.pipeline import budget


def test_the_manual_has_the_table_of_levels():
    page = (Path(__file__).parent.parent / "docs" / "command.md").read_text("utf-8")
    rows = re.findall(r"^\| `-(\d)` \| (\d+[MG]) \| (\w+) \| (\d) \|", page, re.M)
    assert {
        int(number): Level(
            int(number), parse_size(size), Stage[f"{model.upper()}_MODEL"], int(effort)
        )
        for number, size, model, effort in rows
    } == LEVELS


@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_the_quick_levels_sort_a_frame_on_each_thread(level):
    """Threads that share a frame have to join their sides, which takes a fifth more time."""
    options = Options.of(level, memory="1G", threads=2)
    need = frame.memory_to_encode(options.frame_size, LEVELS[level])
    assert budget.plan(options, need, incoming=options.frame_size).workers == 2
