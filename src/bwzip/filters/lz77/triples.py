"""The side data of the repeat filter: groups of (literals, length, distance) triples.

Outside this module a repeat is a row (start, end, distance), in positions of the frame.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.errors import BWZError
from bwzip.filters.lz77 import _triples
from bwzip.filters.numbers import read_lists, write_lists
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import Array, Bytes, as_bytes

GROUP = 1 << 15  # More triples would share their tables better, but need more memory to undo.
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
                repeats, position = repeats[GROUP:], int(repeats[GROUP - 1, 1])
            waiting, count = [repeats.copy()], len(repeats)
    if count:
        yield _write_group(_joined(waiting), position)


def _joined(batches: list[Array]) -> Array:
    """Make one repeat of those that the edge of a chunk has cut."""
    repeats = np.concatenate(batches)
    starts, ends, distances = repeats.T
    apart = (starts[1:] != ends[:-1]) | (distances[1:] != distances[:-1])
    joined: Array = repeats.compress(np.append(True, apart), axis=0)
    joined[:, 1] = ends[np.append(apart, True)]
    return joined


def _write_group(repeats: Array, position: int) -> Bytes:
    starts, ends, distances = repeats.T
    triples = np.column_stack([starts - np.append(position, ends[:-1]), ends - starts, distances])
    bounds = np.zeros(_triples.LISTS + 1, np.int64)
    _triples.spell(triples, None, bounds[1:])
    bounds = bounds.cumsum()
    numbers = np.empty(bounds[-1], np.int64)
    _triples.spell(triples, numbers, bounds.copy())
    return as_bytes(varint(len(triples)) + write_lists(numbers, bounds))


def read_groups(cursor: Cursor, size: int) -> Iterator[Array]:
    """Yield each group's repeats, which are in order and lie within `size` bytes, sources too."""
    position = 0
    while cursor.left:
        repeats = _read_triples(cursor)
        starts, ends, distances = repeats.T  # So far, the literals and the lengths.
        lengths = ends.copy()
        ends[:] = position + (starts + lengths).cumsum()
        starts[:] = ends - lengths
        position = int(ends[-1])
        if position > size:
            raise BWZError("a repeat's length goes past the end of the frame")
        if ((distances < 1) | (distances > starts)).any():
            raise BWZError("a repeat's distance is below 1 or leads out of the frame")
        yield repeats


def _read_triples(cursor: Cursor) -> Array:
    count = cursor.varint("triple_count", 1, GROUP)
    numbers, bounds = read_lists(cursor, _triples.LISTS, 4 * count)
    triples = np.empty((count, 3), np.int64)
    if not _triples.unspell(numbers, bounds, triples):
        raise BWZError("the lists do not spell triple_count triples")
    return triples
