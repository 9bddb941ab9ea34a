"""Step 4 of a pass: interleave the tail's items and the block's, as the gaps say."""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.arrays import Array, Bytes, as_bytes
from bwzip.errors import InternalError
from bwzip.scratch import CHUNK, Codec
from bwzip.transform._gap import interleave, pack_runs, unpack_runs
from bwzip.transform.gap import Gaps

_NOTHING = np.zeros(0, np.uint8)


def merge(
    gaps: Gaps, old: Iterable[Array], new: Iterable[Array], width: int = 1
) -> Iterator[Bytes]:
    """Yield the merged items, of `width` <= 8 bytes, in chunks. The pieces hold whole items."""
    olds, news = (filter(len, map(as_bytes, pieces)) for pieces in (old, new))
    if not gaps.total:
        yield from (new[at : at + CHUNK * width] for new in news for at in _starts(new, width))
        return
    wrapped, state = np.append(gaps.wrapped, len(gaps.low)), np.zeros(3, np.int64)
    old_piece, new_piece = _NOTHING, _NOTHING
    left = gaps.total + len(gaps.low) - 1
    while left:
        count = min(left, CHUNK // width)
        chunk = room = np.empty(count * width, np.uint8)
        while len(room):
            old_piece = old_piece if len(old_piece) else next(olds, _NOTHING)
            new_piece = new_piece if len(new_piece) else next(news, _NOTHING)
            taken, added = interleave(gaps.low, wrapped, state, old_piece, new_piece, room, width)
            if not taken + added:
                raise InternalError("the gaps do not fit the rows")
            old_piece, new_piece, room = old_piece[taken:], new_piece[added:], room[taken + added :]
        left -= count
        yield chunk
    if len(old_piece) or len(next(olds, _NOTHING)):  # This also lets the source end and check.
        raise InternalError("the gaps do not fit the rows")


def _starts(piece: Bytes, width: int) -> range:
    return range(0, len(piece), CHUNK * width)


def _pack(chunk: Bytes) -> Bytes:
    if len(chunk) % 8 or not len(chunk):
        return chunk
    packed = np.empty(len(chunk) // 8 * 9 + 8, np.uint8)
    size = pack_runs(chunk, packed)
    packed[size : size + 8] = 0
    return packed[: size + 8]


def _unpack(packed: Bytes, size: int) -> Bytes:
    chunk = np.empty(size, np.uint8)
    unpack_runs(packed, chunk)
    return chunk


# For partial BWTs, which every pass recodes: a bit for each byte, and a byte for each run. Range
# coding would halve the space again, but take as long as the gap scan.
RUNS = Codec(_pack, _unpack)
