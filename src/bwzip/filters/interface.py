"""What every filter offers. A filter is a module with the three functions of `Filter`."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from bwzip.format.fields import Cursor
from bwzip.levels import Level
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape


class Filtered(NamedTuple):
    """What a filter made of its input."""

    side: Tape | None  # None if the filter would not pay. `text` then has the bytes of the input.
    text: Tape  # In whole chunks, and no longer than the input.
    arranged: int = 0  # The bytes of the input that got the layout which a trial priced lowest.


class Filter(Protocol):
    def apply(self, raw: Tape, level: Level, job: Job, share: float) -> Filtered:
        """Filter the bytes on `raw`, a tape in whole chunks, and report `share` of the progress.

        `raw` is either consumed or handed back, as in `Filtered(None, raw)`. The result depends on
        the bytes and the level alone. The filter reserves the memory that it uses.
        """

    def undo(self, side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
        """Yield the `size` bytes that `apply` was given, or raise BWZError.

        The caller has reserved the `undo_memory` of the filter's row in the table, and afterwards
        checks that both cursors are used up.
        """

    def memory(self, size: int, level: Level) -> int:
        """What `apply` reserves on one thread, for an input of `size` bytes."""
