"""The constants of the models: see "The coded BWT" in docs/format.md.

Those that a kernel needs when it is compiled are in tokens.pxd, shortlist.pxd and mixing.pxd.
"""

from itertools import accumulate
from typing import NamedTuple, TypeAlias

from bwzip.format.constants import Stage

# Chunks and segments

MAX_CHUNK = 8 << 20  # No model can code a longer run.
LARGEST_SINGLE_CHUNK = 1536 << 10  # A longer BWT is cut into an even number of chunks.
# Each chunk learns its model anew, so smaller ones cost bytes and larger ones leave threads idle.
LARGEST_CHUNK = {
    Stage.FAST_MODEL: 2 << 20,
    Stage.DEFAULT_MODEL: 4 << 20,
    Stage.STRONG_MODEL: MAX_CHUNK,
    Stage.MEDIUM_MODEL: 4 << 20,
}
SEGMENT_SYMBOLS = 1 << 19  # The most that the queues of a segment hold in all.
# The token and the shortlist model store tables. In a smaller chunk these would cost too much, and
# time matters little, so it is coded as by the default model.
SMALLEST_TABLED_CHUNK = 1 << 20

# The token model

TOP_LEVEL = 15  # A symbol's weight is 2 to the power of its level.
TOKEN_EXTRA_BITS = (0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6)  # For each class.
TOKEN_CLASS_STARTS = (0, *accumulate(1 << bits for bits in TOKEN_EXTRA_BITS[:-1]))
TOKEN_SHARE_BITS = 12  # The precision of a class's share of the weights.

# The shortlist model

SHORTLIST_SEGMENT_SYMBOLS = 1 << 20  # In place of SEGMENT_SYMBOLS: a run has two, and more tables.
SMALLEST_ALPHABET = 2
WEIGHT_OF_A_LEVEL = 16  # A symbol's weight is 1, plus this times the square of its level.
ESCAPE_EXTRA_BITS = (1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 5, 5, 5)  # For each class.
LENGTH_EXTRA_BITS = (0, 0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 5, 6, 7, 8, *range(9, 25))

# The mixing models
#
# Most of their tuned numbers have one entry for each lane of the mixer: 8 in the default model, 16
# in the strong one. Rates and decays are right shifts, so a larger one is slower.
# scripts/tune_model.py looks for better numbers.

BIAS_LANE = 7

Numbers: TypeAlias = tuple[int, ...]


class Mixing(NamedTuple):
    start: Numbers  # The weights before any learning, in 64ths.
    set_rates: Numbers  # A weight learns at the sum of its set's rate
    lane_rates: Numbers  # and its lane's,
    bias_rates: Numbers  # and the bias at one of these, by set.


class Constants(NamedTuple):
    decays: Numbers  # How slowly a tally forgets: 1 to 11.
    slopes: Numbers  # How much more a longer run counts, in eighths: 0 to 12.
    priors: Numbers  # What a tally grants to bytes that it has not seen, as a shift: 0 to 11.
    mean_rates: Numbers  # For the three means of each byte's lengths.
    chance_rates: Numbers  # For the chances of a length's decisions: of all bytes, and of each.
    rank: Mixing
    length: Mixing


DEFAULT_CONSTANTS = Constants(
    decays=(1, 4, 6, 9, 1, 6, 10, 8),
    slopes=(4, 0, 12, 0, 0, 0, 0, 0),
    priors=(3, 6, 4, 4, 1, 1, 1, 0),
    mean_rates=(1, 3, 6),
    chance_rates=(),
    rank=Mixing(
        start=(10, 10, 10, 10, 6, 14, 10, 0),
        set_rates=(2,),
        lane_rates=(0, 1, 1, 0, 0, 2, 2, 0),
        bias_rates=(3,),
    ),
    length=Mixing(
        start=(-6, 4, -6, 0, 12, 6, 6, -24),
        set_rates=(2,),
        lane_rates=(1, 3, 2, 2, 1, 0, 0, 0),
        bias_rates=(1,),
    ),
)

STRONG_CONSTANTS = Constants(
    decays=(1, 6, 6, 10, 2, 6, 10, 8, 2, 3, 5, 8, 1, 2, 5, 9),
    slopes=(8, 0, 12, 0, 0, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 0),
    priors=(2, 5, 4, 3, 2, 2, 1, 0, 3, 4, 3, 3, 1, 1, 0, 0),
    mean_rates=(1, 3, 5),
    chance_rates=(1, 3, 4, 7, 1, 2, 4, 6),
    rank=Mixing(
        start=(7, 7, 7, 7, 7, 7, 7, 0, 3, 3, 3, 3, 3, 3, 3, 3),
        set_rates=(3, 5, 5, 6),
        lane_rates=(0, 1, 1, 1, 1, 1, 2, 0, 1, 1, 1, 1, 0, 1, 1, 1),
        bias_rates=(4, 5, 5, 5),
    ),
    length=Mixing(
        start=(-6, 0, -6, 0, 12, 6, 6, -24, 0, 0, 0, 0, 0, 0, 0, 0),
        set_rates=(4, 5, 5, 6),
        lane_rates=(1, 3, 2, 3, 1, 1, 1, 0, 1, 0, 2, 2, 2, 2, 1, 2),
        bias_rates=(4, 4, 4, 4),
    ),
)
