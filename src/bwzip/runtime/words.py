"""The integers that hold rows and positions: 32 bits where the text allows, and otherwise 64."""

from typing import Any, TypeAlias

import numpy as np

Word: TypeAlias = type[np.unsignedinteger[Any]]

NARROW = 1 << 32  # Numbers below this are kept in 32 bits.


def word_for(largest: int) -> Word:
    return np.uint32 if largest < NARROW else np.uint64
