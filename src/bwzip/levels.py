"""What each level chooses. With the input and the frame size, this alone decides the output."""

from typing import NamedTuple

from bwzip.format.constants import Stage


class Level(NamedTuple):
    number: int
    frame_size: int
    model: Stage
    effort: int  # Of the filters, from 0 to BEST_EFFORT.


DEFAULT_LEVEL = 6
BEST_EFFORT = 3

LEVELS = {
    1: Level(1, frame_size=4 << 20, model=Stage.FAST_MODEL, effort=0),
    2: Level(2, frame_size=8 << 20, model=Stage.FAST_MODEL, effort=1),
    3: Level(3, frame_size=16 << 20, model=Stage.FAST_MODEL, effort=1),
    # This is about the largest frame that pipeline/budget.py gives a single thread.
    4: Level(4, frame_size=24 << 20, model=Stage.MEDIUM_MODEL, effort=1),
    5: Level(5, frame_size=64 << 20, model=Stage.DEFAULT_MODEL, effort=2),
    6: Level(6, frame_size=128 << 20, model=Stage.DEFAULT_MODEL, effort=2),
    7: Level(7, frame_size=256 << 20, model=Stage.STRONG_MODEL, effort=2),
    8: Level(8, frame_size=512 << 20, model=Stage.STRONG_MODEL, effort=3),
    9: Level(9, frame_size=2 << 30, model=Stage.STRONG_MODEL, effort=3),
}
