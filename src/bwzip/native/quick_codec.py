"""A codec for a text in scratch, which each pass reads again.

Inflating a byte takes a quarter as long as its step of the gap scan. Plain LZ77 is undone six times
as fast, for a quarter more space. So a chunk gets that if it is halved by it, and is otherwise
deflated. Its last byte says which. A tape unpacks only what its checksum has confirmed.
"""

import numpy as np

from bwzip.native import _quick_codec
from bwzip.runtime.arrays import Bytes, empty
from bwzip.runtime.scratch import DEFLATE, Codec

_DEFLATED, _QUICK = 0, 1


def _pack(chunk: Bytes) -> Bytes:
    packed = empty(len(chunk) // 2 + _quick_codec.SPARE_BYTES)
    if size := _quick_codec.pack(chunk, packed[: len(chunk) // 2]):
        packed = packed[: size + _quick_codec.SPARE_BYTES]
        packed[size:] = _QUICK
        return packed
    del packed
    return np.append(DEFLATE.pack(chunk), np.uint8(_DEFLATED))


def _unpack(packed: Bytes, size: int) -> Bytes:
    if packed[-1] == _DEFLATED:
        return DEFLATE.unpack(packed[:-1], size)
    chunk = empty(size)
    _quick_codec.unpack(packed, chunk)
    return chunk


QUICK_CODEC = Codec(_pack, _unpack)
