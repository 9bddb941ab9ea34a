"""List ranking: from the rows at which the pieces meet, find where each lies in the text.

The paper's section 5 ranks the headers in every round, by the algorithm of Chiang et al. Here the
pieces are ranked once, after the last round. They form a list: the END row of each is the START row
of its left neighbour in the text.

The rows are cut into *windows* whose pieces fit in memory, and each piece waits in the bucket of
the lowest window that it touches.

1. Going up through the windows, the pieces that meet in one are merged. The result no longer
   touches that window, and joins the bucket of a higher one. One piece is left: the whole text.
2. Going down again, each merged piece hands its position to its members.

Every entry is written and read a fixed number of times, in sequential streams.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.inversion._ranking import contract, count_starts, expand, lowest_windows
from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.checks import several_cycles
from bwzip.inversion.entries import (
    ADDRESS,
    FIELDS,
    LENGTH,
    POSITION,
    TAPE_CHUNK,
    as_entries,
    entry_size,
)
from bwzip.runtime.arrays import Array, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.words import Word, word_for
from bwzip.runtime.workspace import Workspace

WINDOW = 1 << 15  # Starts in a window that stays in cache.
_MOST_WINDOWS = 512  # With more, the buckets' spills get small, so windows grow while they can.
_STRIP_BITS = 16  # There are up to 2**16 strips.
_ENTRIES_PER_START = 8  # About what the arrays of `_Ranking` take for each start in a window.


def place_pieces(
    pieces: Tape, word: Word, size: int, log_size: int, job: Job, share: float
) -> Iterator[Array]:
    """Yield the pieces of a text of `size` bytes as placed entries, of `word`s, in any order.

    Their addresses are below `log_size`. Each array is valid until the next is asked for.
    """
    count = pieces.size // entry_size(word)
    affordable = job.free // 3 // (_ENTRIES_PER_START * entry_size(word))
    starts = max(min(max(WINDOW, count // _MOST_WINDOWS), affordable), 1)
    with Workspace(job) as space:
        space.reserve(min(4 * pieces.size, 8 * TAPE_CHUNK))  # For one chunk, its keys and strips.
        windows = _Windows(pieces, word, size, starts)
        inner = np.promote_types(word, word_for(log_size + len(windows) * windows.most_starts)).type
        ranking = _Ranking(windows, count, log_size, inner, space, job, share)
        whole = ranking.merge_all(as_entries(chunk, word) for chunk in pieces.drain())
        if whole[:, LENGTH].tolist() != [size]:
            raise several_cycles()
        whole[0, POSITION] = size
        for placed in ranking.place_all(whole):
            yield placed.astype(word, copy=False)


class _Windows:
    """Cuts the rows 1 to `size` into windows, in each of which about `starts` pieces start.

    Pieces may crowd anywhere, so their starts are first counted in *strips*: equal ranges of
    2**shift rows. A window is a run of whole strips. Row 0 is in no window, since it stands for
    both ends of the text, and those must not be joined.
    """

    def __init__(self, pieces: Tape, word: Word, size: int, starts: int) -> None:
        needs_strips = pieces.size // entry_size(word) > starts
        self._shift = max(size.bit_length() - (_STRIP_BITS if needs_strips else 0), 0)
        starts_in_strip = np.zeros((size >> self._shift) + 1, np.int64)
        for chunk in pieces:
            count_starts(as_entries(chunk, word), self._shift, starts_in_strip)

        # A strip opens a window if the starts before it have passed another multiple of `starts`.
        starts_before = np.cumsum(starts_in_strip) - starts_in_strip
        opens_window = np.diff(starts_before // starts, prepend=-1) > 0
        first_strips = np.flatnonzero(opens_window)

        self._window_of_strip = np.cumsum(opens_window, dtype=np.uint32) - 1
        self._first_rows = [1, *(first_strips[1:] << self._shift).tolist(), size + 1]
        self.most_starts = int(np.add.reduceat(starts_in_strip, first_strips).max())

    def __len__(self) -> int:
        return len(self._first_rows) - 1

    def rows(self, window: int) -> tuple[int, int]:
        """The first row of a window, and the one after its last."""
        return self._first_rows[window], self._first_rows[window + 1]

    def lowest(self, pieces: Array) -> Array:
        """The lowest window that each piece touches, or len(self) for the whole text."""
        windows = np.empty(len(pieces), np.uint32)
        lowest_windows(pieces, self._shift, self._window_of_strip, len(self), windows)
        return windows


class _Ranking:
    """The two sweeps over the windows, for `count` pieces.

    A merged piece is not in the log. It gets an address beyond the log's, from a range that belongs
    to the window in which it was made, so that its address tells where its members are.
    """

    def __init__(
        self,
        windows: _Windows,
        count: int,
        log_size: int,
        word: Word,
        space: Workspace,
        job: Job,
        share: float,
    ) -> None:
        self._windows, self._log_size, self._word, self._job = windows, log_size, word, job
        self._advance = job.meter(share, 2 * len(windows))
        most = windows.most_starts  # As many pieces end in a window as start there.
        self._given = space.empty((2 * most, FIELDS), word)
        self._members = space.empty((2 * most, FIELDS), word)
        self._merged = space.empty((2 * most, FIELDS), word)
        self._positions = space.empty(most, word)
        self._table = space.empty(3 * most, np.uint32)
        space.reserve(2 * most * entry_size(word))  # For keys, and for entries in other words.
        self._pool = Pool.for_ranges(space, job, job.free * 2 // 3, [len(windows) + 1], count, word)
        self._members_of_windows = job.tape()

    def merge_all(self, pieces: Iterator[Array]) -> Array:
        """Return the pieces that are left. If the BWT is a single cycle, that is the whole text."""
        waiting = Ranges(self._pool, len(self._windows) + 1, self._windows.lowest)
        for some in pieces:
            with self._job.timed("rank"):
                waiting.add(some.astype(self._word, copy=False))
        for window in range(len(self._windows)):
            with self._job.timed("rank"):
                self._table.fill(0)
                listed, made = contract(
                    waiting.gather(window, self._given),
                    *self._windows.rows(window),
                    self._first_address(window),
                    self._table,
                    self._members,
                    self._merged,
                )
                self._members_of_windows.append(self._members[:listed])
                waiting.add(self._merged[:made])
            self._advance(1)
        left = waiting.gather(len(self._windows), self._given)
        waiting.close()
        return left

    def place_all(self, whole: Array) -> Iterator[Array]:
        """Yield the pieces that are in the log, from the placed piece that is the whole text."""
        log_size, addresses_per_window = self._log_size, self._windows.most_starts

        def window_of(merged: Array) -> Array:
            windows: Array = (merged[:, ADDRESS] - log_size) // addresses_per_window
            return windows

        waiting = Ranges(self._pool, len(self._windows), window_of)
        if whole[0, ADDRESS] < log_size:
            yield whole
        else:
            waiting.add(whole)
        logged = self._members  # The members themselves come from their tape.
        for window in reversed(range(len(self._windows))):
            with self._job.timed("rank"):
                parents = waiting.gather(window, self._given)
                numbers = parents[:, ADDRESS] - self._first_address(window)
                self._positions[numbers] = parents[:, POSITION]
                stored = self._members_of_windows.take(window, as_bytes(self._given))
                members = as_entries(stored, self._word)
                in_log, inner = expand(members, self._positions, log_size, logged, self._merged)
                waiting.add(self._merged[:inner])
            yield logged[:in_log]
            self._advance(1)
        self._members_of_windows.close()
        waiting.close()

    def _first_address(self, window: int) -> int:
        return self._log_size + window * self._windows.most_starts
