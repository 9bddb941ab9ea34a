"""The table of filters, in the order in which they are applied.

CONTRIBUTING.md says how to add one. A module is imported when a frame first needs it, so the others
cost no start-up time.
"""

import importlib
from typing import NamedTuple, cast

from bwzip.filters.interface import Filter
from bwzip.format.constants import Stage
from bwzip.runtime.arrays import KIB, MIB


class Row(NamedTuple):
    module: str  # Within `bwzip.filters`.
    first_level: int  # Lower levels don't try the filter.
    smallest: int  # It is not tried on fewer bytes, where it could hardly pay for its side data.
    undo_memory: int  # The most that `undo` allocates, apart from tapes.
    time: int  # How long `apply` takes beside the others, for the report of progress.
    yields_to: int | None = None  # It is not tried if that filter has arranged most of the frame.

    def load(self) -> Filter:
        return cast(Filter, importlib.import_module(f"bwzip.filters.{self.module}"))


FILTERS: dict[int, Row] = {
    Stage.LINES: Row("lines", first_level=1, smallest=KIB, undo_memory=6 * MIB, time=1),
    Stage.X86_BCJ: Row("bcj.x86", first_level=1, smallest=KIB, undo_memory=3 * MIB, time=1),
    Stage.ARM64_BCJ: Row("bcj.arm64", first_level=1, smallest=4 * KIB, undo_memory=3 * MIB, time=1),
    Stage.RECORDS: Row("records", first_level=4, smallest=32 * KIB, undo_memory=12 * MIB, time=1),
    Stage.COLUMNS: Row("columns", first_level=4, smallest=32 * KIB, undo_memory=6 * MIB, time=1),
    Stage.LZ77: Row("lz77", first_level=1, smallest=KIB, undo_memory=10 * MIB, time=6),
    # The planes of records share much across stretches, which only the BWT can use.
    Stage.TEMPLATES: Row(
        "templates",
        first_level=4,
        smallest=64 * KIB,
        undo_memory=13 * MIB,
        time=2,
        yields_to=Stage.RECORDS,
    ),
}
