"""Two ways to price a sample in bits: a quick estimate, and the real BWT and model.

Both work in integers, so every machine makes the same choice.
"""

import numpy as np

from bwzip import coding, transform
from bwzip.filters.trial import _price
from bwzip.format.constants import Stage
from bwzip.runtime.arrays import Bytes, empty

_MODEL = Stage.DEFAULT_MODEL  # At every level: the models rank arrangements alike.
_KEY_SIZE = 8


def memory(size: int) -> int:
    """What either way needs for a text of `size` bytes."""
    return max(_KEY_SIZE * size, transform.memory(size) + coding.memory(size, _MODEL))


def estimate(text: Bytes) -> int:
    """Sort the bytes by about ten that follow them, and predict them from counts alone.

    This takes a quarter of the time of `measure`, and next to none to start. It is good for
    ruling arrangements out, but overrates those that shorten contexts.
    """
    position_bits = len(text).bit_length()
    keys = empty(len(text), np.uint64)
    _price.context_keys(text, keys, position_bits)
    keys.sort()  # No two are equal, so the method of sorting does not matter.
    return _price.cost_in_order(text, keys, position_bits)


def measure(text: Bytes) -> int:
    if not len(text):
        return 0
    _, bwt = transform.transform_array(text)
    return 8 * len(coding.chunked(_MODEL).encode_chunk(bwt))
