"""The mixing models: a run becomes binary decisions, and a mixer predicts each of them.

Each queue holds the hits and misses of one bin of confidence, with a distribution that the format
fixes. model.pxd is the model itself, and the other .pxd files are its parts.
"""

from functools import cache, partial

import numpy as np

from bwzip.coding.chunks import ChunkedModel
from bwzip.coding.mixing import _mixer
from bwzip.coding.mixing.bin_coder import BinCoder
from bwzip.coding.mixing.bins import bins_for
from bwzip.coding.segments import SEGMENT_MEMORY
from bwzip.format.constants import Stage
from bwzip.format.models import (
    BIAS_LANE,
    DEFAULT_CONSTANTS,
    LARGEST_CHUNK,
    STRONG_CONSTANTS,
    Constants,
    Numbers,
)
from bwzip.runtime.arrays import KIB, Array, Bytes, empty

_LANES, _SETS = 16, 4  # As state.pxd lays them out.
_START_SHIFT = 22  # From the unit of `Mixing.start` to that of a weight.
# A chunk of up to this size takes less time to code than fresh pages for its state take to fault
# in. So that state comes from malloc, which hands out the same pages again and again.
_SMALL_CHUNK = 8 * KIB


class MixingCoder(BinCoder):
    def __init__(self, constants: Constants, size: int, first_byte: int) -> None:
        bins, strong = bins_for(size), _is_strong(constants)
        state_size = _mixer.memory_size(strong)
        state = np.empty(state_size, np.uint8) if size <= _SMALL_CHUNK else empty(state_size)
        kernel = _mixer.Mixer(
            state, strong, pack(constants), bins.logit_misses, bins.numbers, first_byte
        )
        super().__init__(kernel, bins)

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        return super().encode(data, min(most_symbols, _mixer.most_symbols(len(data))))


def working_memory(constants: Constants) -> int:
    return _mixer.memory_size(_is_strong(constants)) + SEGMENT_MEMORY


def _is_strong(constants: Constants) -> bool:
    return len(constants.decays) == _LANES


@cache
def pack(constants: Constants) -> Array:
    """Lay the numbers out as the `PackedConstants` of state.pxd."""
    words: list[int] = []

    def add(numbers: Numbers | list[int], room: int = _LANES) -> None:
        words.extend([*numbers, *[0] * (room - len(numbers))])

    add(constants.decays)
    add(constants.slopes)
    add(constants.priors)
    for mixing in constants.rank, constants.length:
        add([weight << _START_SHIFT for weight in mixing.start])
        for set_rate, bias_rate in zip(mixing.set_rates, mixing.bias_rates, strict=True):
            rates = [set_rate + lane_rate for lane_rate in mixing.lane_rates]
            rates[BIAS_LANE] = bias_rate
            add(rates)
        add([], _LANES * (_SETS - len(mixing.set_rates)))
    add(constants.mean_rates, 8)
    add(constants.chance_rates, 8)
    return np.array(words, np.int32).view(np.uint32)


DEFAULT = ChunkedModel(
    LARGEST_CHUNK[Stage.DEFAULT_MODEL],
    partial(MixingCoder, DEFAULT_CONSTANTS),
    working_memory(DEFAULT_CONSTANTS),
)
STRONG = ChunkedModel(
    LARGEST_CHUNK[Stage.STRONG_MODEL],
    partial(MixingCoder, STRONG_CONSTANTS),
    working_memory(STRONG_CONSTANTS),
)
