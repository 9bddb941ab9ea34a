"""The constants of the mixing models."""

from collections import namedtuple

Topic = namedtuple("Topic", "name start set_rates lane_rates bias_rates")
Constants = namedtuple("Constants", "decays slopes priors mean_rates chance_rates rank length")

DEFAULT = Constants(
    decays=(1, 4, 6, 9, 1, 6, 10, 8),
    slopes=(4, 0, 12, 0, 0, 0, 0, 0),
    priors=(3, 6, 4, 4, 1, 1, 1, 0),
    mean_rates=(1, 3, 6),
    chance_rates=(),
    rank=Topic(
        name="RANK",
        start=(10, 10, 10, 10, 6, 14, 10, 0),
        set_rates=(2,),
        lane_rates=(0, 1, 1, 0, 0, 2, 2, 0),
        bias_rates=(3,),
    ),
    length=Topic(
        name="LENGTH",
        start=(-6, 4, -6, 0, 12, 6, 6, -24),
        set_rates=(2,),
        lane_rates=(1, 3, 2, 2, 1, 0, 0, 0),
        bias_rates=(1,),
    ),
)

STRONG = Constants(
    decays=(1, 6, 6, 10, 2, 6, 10, 8, 2, 3, 5, 8, 1, 2, 5, 9),
    slopes=(8, 0, 12, 0, 0, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 0),
    priors=(2, 5, 4, 3, 2, 2, 1, 0, 3, 4, 3, 3, 1, 1, 0, 0),
    mean_rates=(1, 3, 5),
    chance_rates=(1, 3, 4, 7, 1, 2, 4, 6),
    rank=Topic(
        name="RANK",
        start=(7, 7, 7, 7, 7, 7, 7, 0, 3, 3, 3, 3, 3, 3, 3, 3),
        set_rates=(3, 5, 5, 6),
        lane_rates=(0, 1, 1, 1, 1, 1, 2, 0, 1, 1, 1, 1, 0, 1, 1, 1),
        bias_rates=(4, 5, 5, 5),
    ),
    length=Topic(
        name="LENGTH",
        start=(-6, 0, -6, 0, 12, 6, 6, -24, 0, 0, 0, 0, 0, 0, 0, 0),
        set_rates=(4, 5, 5, 6),
        lane_rates=(1, 3, 2, 3, 1, 1, 1, 0, 1, 0, 2, 2, 2, 2, 1, 2),
        bias_rates=(4, 4, 4, 4),
    ),
)
