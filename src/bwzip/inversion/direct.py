"""The inversion of a small text, from array to array, with no job, tape or thread.

This is the naive list ranking of the paper's section 5: follow each pointer in turn. Every step
waits for the one before it, so it is the quickest way only while the pointers are in cache.
"""

import numpy as np

from bwzip.inversion._direct import walk
from bwzip.inversion.checks import several_cycles
from bwzip.runtime.arrays import KIB, Bytes, empty

LARGEST = 128 * KIB  # Beyond this, the look-up's many chains make up for its fixed costs.


def invert_array(bwt: Bytes, primary: int) -> Bytes:
    """Return the text, for 1 <= primary <= len(bwt) < 2**32 - 1."""
    text = empty(len(bwt))
    if not walk(bwt, primary, empty(len(bwt) + 1, np.uint32), text):
        raise several_cycles()
    return text


def memory(size: int) -> int:
    """The text, and the lf of each row."""
    return size + 4 * (size + 1)
