"""Step 4 of a pass: interleave the tail's items and the block's, as the gaps say."""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import InternalError
from bwzip.runtime.arrays import Array, Bytes, as_bytes, empty, rechunk
from bwzip.runtime.scratch import CHUNK
from bwzip.transform._ranks import interleave
from bwzip.transform.gaps import Gaps

_NOTHING = np.zeros(0, np.uint8)


def merge(
    gaps: Gaps, old: Iterable[Array], new: Iterable[Array], width: int = 1
) -> Iterator[Bytes]:
    """Yield the merged items, of `width` <= 8 bytes, in chunks. The pieces hold whole items."""
    olds, news = (filter(len, map(as_bytes, pieces)) for pieces in (old, new))
    if not gaps.total:
        yield from rechunk(news, CHUNK // width * width)
        return
    wrapped, state = np.append(gaps.wrapped, len(gaps.low)), np.zeros(3, np.int64)
    old_piece, new_piece = _NOTHING, _NOTHING
    left = gaps.total + len(gaps.low) - 1
    while left:
        count = min(left, CHUNK // width)
        chunk = room = empty(count * width)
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
