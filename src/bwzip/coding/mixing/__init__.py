"""The mixing models: a run becomes binary decisions, and a mixer predicts each of them.

Each queue holds the hits and misses of one bin of confidence, with a distribution that the format
fixes. model.pxd is the model itself.
"""

from functools import cache, partial

import numpy as np

from bwzip.coding.chunks import ChunkedModel
from bwzip.coding.mixing import _mixer
from bwzip.coding.mixing.bins import bins_for, eight_decisions
from bwzip.coding.queues import Distribution, read_queues, write_queues
from bwzip.coding.segments import SEGMENT_MEMORY, SPARE, log_symbols, take_runs
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor
from bwzip.format.models import (
    BIAS_LANE,
    DEFAULT_CONSTANTS,
    LARGEST_CHUNK,
    SEGMENT_SYMBOLS,
    STRONG_CONSTANTS,
    Constants,
    Numbers,
)
from bwzip.runtime.arrays import Array, Bytes, allocate, empty

_LANES, _SETS = 16, 4  # As state.pxd lays them out.
_CERTAIN, _DOUBT = 1 << 16, 1 << 10  # The unit of a chance, and what keeps its odds finite.


class MixingCoder:
    def __init__(self, constants: Constants, size: int, first_byte: int) -> None:
        bins, strong = bins_for(size), len(constants.decays) == _LANES
        self._misses = bins.misses
        memory = allocate(_mixer.memory_size(strong))
        self._kernel = _mixer.Mixer(
            memory, strong, pack(constants), bins.logit_misses, bins.numbers, first_byte
        )

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        coded, symbols, counts = log_symbols(self._kernel, data, most_symbols)
        return coded, write_queues(symbols, counts.sum(axis=1).tolist(), self._distribution)

    def decode(self, cursor: Cursor, data: Bytes) -> None:
        symbols = empty(SEGMENT_SYMBOLS + SPARE)
        lengths = read_queues(cursor, symbols[:-SPARE], len(self._misses), self._distribution)
        take_runs(self._kernel, symbols, lengths, data, leftover=0)

    def _distribution(self, queue: int) -> Distribution:
        return eight_decisions(self._misses[queue])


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
            rates[BIAS_LANE] = bias_rate
            add(rates)
        add([], _LANES * (_SETS - len(mixing.set_rates)))
    add(constants.mean_rates, 8)
    add(constants.chance_rates, 8)
    add([_DOUBT] * 8 + [_CERTAIN] * 8)
    return np.array(words, np.int32).view(np.uint32)


DEFAULT = ChunkedModel(
    LARGEST_CHUNK[Stage.DEFAULT_MODEL],
    partial(MixingCoder, DEFAULT_CONSTANTS),
    _mixer.memory_size(strong=False) + SEGMENT_MEMORY,
)
STRONG = ChunkedModel(
    LARGEST_CHUNK[Stage.STRONG_MODEL],
    partial(MixingCoder, STRONG_CONSTANTS),
    _mixer.memory_size(strong=True) + SEGMENT_MEMORY,
)
