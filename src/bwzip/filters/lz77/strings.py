"""A sample of the strings of a chunk, for finding out how much two chunks have in common."""

import numpy as np

from bwzip.filters.lz77 import _anchors
from bwzip.runtime.arrays import Array, Bytes

_SHIFT = 5  # Of the Gear hash, which then covers 13 bytes.


def sample_strings(chunk: Bytes, spacing: int) -> Array:
    """Return the sorted hashes of about one string in `spacing`, each once.

    The bytes choose the strings, so one that is sampled in one chunk is sampled in all.
    """
    anchors = np.empty(2 * len(chunk) // spacing + 1, np.uint64)
    count = _anchors.place_dense(chunk, _SHIFT, spacing, anchors)
    return np.unique(anchors[:count] & np.uint64(_anchors.HASH_MASK))
