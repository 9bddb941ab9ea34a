"""Rows as differences. Ψ rises within the rows of each first byte, so this takes Θ(n) bits."""

import numpy as np

from bwzip.errors import BWZError
from bwzip.format.psi import MAX_CODE_SIZE
from bwzip.index._psi import pack_deltas, unpack_deltas
from bwzip.runtime.arrays import Array, Bytes, as_bytes, empty
from bwzip.runtime.scratch import Codec
from bwzip.runtime.words import Word

_PADDING = 8  # The kernels load and store whole words.


def pack(values: Array, rows: int) -> Bytes:
    """Code values below `rows`, no two in a row the same."""
    packed = empty(MAX_CODE_SIZE * len(values) + _PADDING)
    return packed[: pack_deltas(values, rows, packed)]


def unpack(packed: Bytes, count: int, rows: int, word: Word) -> Array:
    values = empty(count, word)
    if not unpack_deltas(np.append(packed, np.zeros(_PADDING, np.uint8)), rows, values):
        raise BWZError("deltas is not the code of its rows")
    return values


def codec(rows: int, word: Word) -> Codec:
    """For tapes of such values."""
    width = np.dtype(word).itemsize
    return Codec(
        pack=lambda chunk: pack(chunk.view(word), rows),
        unpack=lambda packed, size: as_bytes(unpack(packed, size // width, rows, word)),
    )
