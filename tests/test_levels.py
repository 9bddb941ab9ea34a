import random
import re
from pathlib import Path

import pytest

import bwzip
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


def log_with(words_in_a_message):
    """A log in which each of 500 messages comes five times, on average."""
    choose = random.Random(0)
    words = ["".join(choose.choices("abcdefghijklmnop", k=6)) for _ in range(500)]
    messages = [" ".join(choose.choices(words, k=words_in_a_message)) for _ in range(500)]
    return "".join(f"{line} {choose.choice(messages)}\n" for line in range(2500)).encode()


@pytest.mark.parametrize("words_in_a_message", [20, 30, 45])
def test_the_best_effort_is_no_worse_on_a_small_frame_than_the_one_below(words_in_a_message):
    log = log_with(words_in_a_message)
    best = bwzip.compress(log, 9)
    assert len(best) <= len(bwzip.compress(log, 7))
    assert best == bwzip.compress(log, 9, memory="128M", threads=1)
    assert bwzip.decompress(best) == log
