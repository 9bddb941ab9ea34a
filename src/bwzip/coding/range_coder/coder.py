"""What each of the two range coders provides."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

from bwzip.runtime.arrays import Array

TOTAL = 1 << 24  # What the frequencies of a distribution add up to.
INVALID_WORDS = "words are not a valid range code"

Distribution: TypeAlias = Any  # Only the coder that made one knows what is in it.
Queue: TypeAlias = tuple[Array, Distribution]  # Its symbols, or the room for them.


class Coder(Protocol):
    name: str

    def distribution(self, frequencies: Array) -> Distribution:
        """Prepare exactly these frequencies, whose sum is TOTAL, for any number of queues."""

    def encode(self, queues: Iterable[Queue], symbol_count: int) -> Array:
        """Return the words for `queues`, which hold `symbol_count` symbols in all."""

    def decode(self, words: Array, queues: Iterable[Queue]) -> None:
        """Fill `queues` with their symbols, or raise BWZError with INVALID_WORDS."""
