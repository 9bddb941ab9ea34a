"""The tuned numbers of the two mixing models. They are part of the format.

Most have one entry for each lane of the mixer: 8 in the default model, 16 in the strong one. Lane 7
is the bias. Rates and decays are right shifts, so a larger one is slower. scripts/tune_model.py
looks for better numbers.
"""

from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from bwzip.runtime.arrays import Array

Numbers: TypeAlias = tuple[int, ...]

_LANES, _SETS, _BIAS = 16, 4, 7  # As model.pxd lays them out.
_CERTAIN, _DOUBT = 1 << 16, 1 << 10  # The unit of a chance, and what keeps its odds finite.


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

    @property
    def strong(self) -> bool:
        return len(self.decays) == _LANES


DEFAULT = Constants(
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

STRONG = Constants(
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


@cache
def pack(constants: Constants) -> Array:
    """Lay the numbers out as the `Constants` of model.pxd."""
    words: list[int] = []

    def add(numbers: Numbers | list[int], room: int = _LANES) -> None:
        words.extend([*numbers, *[0] * (room - len(numbers))])

    add(constants.decays)
    add(constants.slopes)
    add(constants.priors)
    for mixing in constants.rank, constants.length:
        add([weight << 22 for weight in mixing.start])
        for set_rate, bias_rate in zip(mixing.set_rates, mixing.bias_rates, strict=True):
            rates = [set_rate + lane_rate for lane_rate in mixing.lane_rates]
            rates[_BIAS] = bias_rate
            add(rates)
        add([], _LANES * (_SETS - len(mixing.set_rates)))
    add(constants.mean_rates, 8)
    add(constants.chance_rates, 8)
    add([_DOUBT] * 8 + [_CERTAIN] * 8)
    return np.array(words, np.int32).view(np.uint32)
