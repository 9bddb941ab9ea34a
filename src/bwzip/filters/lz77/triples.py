"""The side data of the LZ77 filter: groups of (literals, length, distance) triples.

Outside this module a triple is a REPEAT, with its start and its end in the frame.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import BWZError
from bwzip.filters.lz77 import _triples
from bwzip.filters.lz77.items import REPEAT
from bwzip.filters.numbers import read_lists, write_lists
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import MAX_TRIPLES, NUMBERS_PER_TRIPLE
from bwzip.runtime.arrays import Array, Bytes, as_bytes

GROUP = MAX_TRIPLES  # The more triples share their tables, the less those cost.
_MOST_WAITING = 256  # Batches, each of which costs memory even if it has only one repeat.


def write_groups(batches: Iterable[Array]) -> Iterator[Bytes]:
    """Code the batches' repeats, which are in order."""
    waiting: list[Array] = []
    count = position = 0
    for batch in filter(len, batches):
        waiting.append(batch)
        count += len(batch)
        if count > GROUP or len(waiting) > _MOST_WAITING:
            repeats = _joined(waiting)
            while len(repeats) > GROUP:
                yield _write_group(repeats[:GROUP], position)
                repeats, position = repeats[GROUP:], int(repeats["end"][GROUP - 1])
            waiting, count = [repeats.copy()], len(repeats)
    if count:
        yield _write_group(_joined(waiting), position)


def _joined(batches: list[Array]) -> Array:
    """Make one repeat of those that the edge of a chunk has cut."""
    repeats = np.concatenate(batches)
    before, after = repeats[:-1], repeats[1:]
    apart = (after["start"] != before["end"]) | (after["distance"] != before["distance"])
    joined: Array = repeats.compress(np.append(True, apart))
    joined["end"] = repeats["end"][np.append(apart, True)]
    return joined


def _write_group(repeats: Array, position: int) -> Bytes:
    lengths = np.zeros(_triples.LISTS, np.int64)
    _triples.to_lists(repeats, position, None, lengths)
    bounds = np.append(0, lengths.cumsum())
    numbers = np.empty(bounds[-1], np.int64)
    _triples.to_lists(repeats, position, numbers, bounds[:-1].copy())
    return as_bytes(varint(len(repeats)) + write_lists(numbers, bounds))


def read_groups(cursor: Cursor, size: int) -> Iterator[Array]:
    """Yield each group's repeats, which are in order and lie within `size` bytes, sources too."""
    position = 0
    while cursor.left:
        repeats = _read_group(cursor, position)
        position = int(repeats["end"][-1])
        if position > size:
            raise BWZError("a repeat's length goes past the end of the frame")
        if ((repeats["distance"] < 1) | (repeats["distance"] > repeats["start"])).any():
            raise BWZError("a repeat's distance is below 1 or leads out of the frame")
        yield repeats


def _read_group(cursor: Cursor, position: int) -> Array:
    count = cursor.varint("triple_count", 1, MAX_TRIPLES)
    numbers, bounds = read_lists(cursor, _triples.LISTS, NUMBERS_PER_TRIPLE * count)
    repeats = np.empty(count, REPEAT)
    if not _triples.from_lists(numbers, bounds, position, repeats):
        raise BWZError("the lists do not spell triple_count triples")
    return repeats
