"""Two ways to price a sample in bits: a quick estimate, and the real BWT and model.

Both work in integers, so every machine makes the same choice.
"""

import numpy as np

from bwzip import coding
from bwzip.filters.trial import _price
from bwzip.format.constants import Stage
from bwzip.runtime.arrays import Array, Bytes, empty

_MODEL = Stage.DEFAULT_MODEL  # At every level: the models rank arrangements alike.
_KEY_SIZE = 8


def memory(size: int) -> int:
    """What either way needs for a text of `size` bytes."""
    from bwzip import transform  # Not at the top, since undoing a filter has no need of it.

    return max((_KEY_SIZE + 1) * size, transform.memory(size) + coding.memory(size, _MODEL))


def estimate(text: Bytes) -> int:
    """Sort the bytes by about ten that follow them, and predict them from counts alone.

    This takes a quarter of the time of `measure`, and next to none to start. It is good for
    ruling arrangements out, but overrates those that shorten contexts.
    """
    return int(estimate_each(text.reshape(1, -1))[0]) if len(text) else 0


def estimate_each(texts: Bytes) -> Array:
    """Return the `estimate` of each row of a matrix."""
    position_bits = texts.shape[1].bit_length()
    keys = empty(texts.size, np.uint64).reshape(texts.shape)
    _price.context_keys(texts, keys, position_bits)
    keys.sort()  # No two in a row are equal, so the method of sorting does not matter.
    ordered = empty(texts.size).reshape(texts.shape)
    _price.put_in_order(texts, keys, position_bits, ordered)
    return estimate_unsorted(ordered)


def estimate_unsorted(texts: Bytes) -> Array:
    """As `estimate_each`, with the bytes in their own order."""
    bits = np.empty(len(texts), np.int64)
    _price.count_bits(texts, bits)
    return bits


def measure(text: Bytes) -> int:
    """Sort and code the text as a frame's would be."""
    from bwzip import transform

    if not len(text):
        return 0
    _, bwt = transform.transform_array(text)
    return 8 * len(coding.chunked(_MODEL).encode_chunk(bwt))
