"""The decoded bytes that a file keeps once it has been sought in, so as not to decode them again.

They lie on a tape, in the memory that the decoder leaves free and otherwise on disk. They only
save time, so if scratch fails they are dropped.
"""

import bisect
import contextlib
from collections import OrderedDict
from collections.abc import Iterator

from bwzip.errors import ScratchError
from bwzip.options import Options
from bwzip.pipeline import budget
from bwzip.runtime.arrays import KIB, MIB, Bytes, allocate
from bwzip.runtime.scratch import Scratch
from bwzip.stats import StatsCollector

_CHUNK = 256 * KIB  # A read from disk fetches and checks this much.
_ENTRY_BYTES = 4 * KIB  # A chunk counts as this much at least, which bounds their number.
# Earlier frames are kept up to one part in so many of the budget, or up to the least limit.
_SHARE_OF_BUDGET = 4
_LEAST_LIMIT = 64 * MIB


class KeptText:
    """Positions are those of the original. The oldest chunks give way to new ones."""

    def __init__(self, options: Options) -> None:
        self._scratch = Scratch(budget.working_memory(options), options.temp_dir, StatsCollector())
        self._limit = max(options.memory // _SHARE_OF_BUDGET, _LEAST_LIMIT)
        self._tape = self._scratch.tape()
        self._indexes: OrderedDict[int, int] = OrderedDict()  # On the tape, by position.
        self._positions: list[int] = []  # The same, sorted.
        self._size = 0
        self._latest = 0, allocate(0)  # The chunk that was last read, after its position.
        self._is_closed = False

    @contextlib.contextmanager
    def making_room(self, size: int) -> Iterator[None]:
        """Leave `size` bytes of the budget to the decoder."""
        with contextlib.ExitStack() as stack:
            with self._closing_on_failure():
                stack.enter_context(self._scratch.reserve(size))
            yield

    def add(self, start: int, text: Bytes, frame_size: int) -> None:
        """Keep bytes of a frame of `frame_size` bytes, all of which may stay."""
        if self._is_closed:
            return
        with self._closing_on_failure():
            for offset in range(0, len(text), _CHUNK):
                self._add_chunk(start + offset, text[offset : offset + _CHUNK])
                while self._size > max(self._limit, frame_size + _ENTRY_BYTES):
                    self._drop_oldest()

    def read(self, position: int) -> Bytes:
        """Return some of the bytes from `position` on, or none if they are not kept."""
        start, chunk = self._latest
        if not start <= position < start + len(chunk):
            place = bisect.bisect_right(self._positions, position)
            if place:
                self._fetch(self._positions[place - 1], position)
            start, chunk = self._latest
        return chunk[position - start :] if start <= position else chunk[:0]

    def close(self) -> None:
        self._is_closed = True
        self._scratch.close()
        self._indexes.clear()
        self._positions.clear()

    def _fetch(self, start: int, wanted: int) -> None:
        index = self._indexes[start]
        if wanted < start + self._tape.chunk_size(index):
            with self._closing_on_failure():
                self._latest = start, self._tape.read(index)

    def _add_chunk(self, position: int, chunk: Bytes) -> None:
        if position in self._indexes:
            self._indexes.move_to_end(position)
            return
        self._indexes[position] = self._tape.append(chunk)
        bisect.insort(self._positions, position)
        self._size += max(len(chunk), _ENTRY_BYTES)

    def _drop_oldest(self) -> None:
        position, index = self._indexes.popitem(last=False)
        del self._positions[bisect.bisect_left(self._positions, position)]
        self._size -= max(len(self._tape.take(index)), _ENTRY_BYTES)

    @contextlib.contextmanager
    def _closing_on_failure(self) -> Iterator[None]:
        try:
            yield
        except ScratchError:
            self.close()
