"""What a model is, and the table of all models.

A new model is a module or folder beside this one, a number in `Stage`, a row in `MODELS`, a section
of docs/format.md, and its golden files.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from bwzip.coding import mixing, shortlist, tokens
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job


class Model(Protocol):
    """Codes a whole BWT of `size` bytes. An object or a module with these functions is a model.

    Both directions reserve their memory from `job`, and report `share` of its progress.
    """

    def encode(self, bwt: Iterable[Bytes], size: int, job: Job, share: float) -> Iterator[Bytes]:
        """Yield the coded BWT in pieces. It depends on neither `job` nor how `bwt` is cut."""

    def decode(self, cursor: Cursor, size: int, job: Job, share: float) -> Iterator[Bytes]:
        """Read exactly what `encode` wrote and yield the BWT in pieces, or raise BWZError."""

    def memory(self, size: int) -> int:
        """The bytes that one thread needs, in either direction."""


MODELS: Mapping[int, Model] = {
    Stage.FAST_MODEL: tokens.FAST,
    Stage.DEFAULT_MODEL: mixing.DEFAULT,
    Stage.STRONG_MODEL: mixing.STRONG,
    Stage.MEDIUM_MODEL: shortlist.MEDIUM,
}
