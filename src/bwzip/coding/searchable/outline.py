"""What a searchable frame says of its text beside the BWT: its line feeds, and its landmarks.

The writer takes an outline from the text. The reader takes one too, and compares the two.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from bwzip.coding.searchable._writing import count_line_feeds
from bwzip.coding.searchable.preamble import Landmarks
from bwzip.format.searchable import EDGE_SIZE, PageLayout
from bwzip.runtime.arrays import Array, Bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape


class Outliner:
    """Reads a text from its start, in pieces that are whole passages, but for the last."""

    def __init__(self, layout: PageLayout) -> None:
        self.landmarks = Landmarks(b"", b"", 0)
        self._layout = layout
        self._size = 0

    def add(self, piece: Bytes) -> Array:
        """Return the number of line feeds in each passage of the next piece."""
        first_bytes, last_bytes, first_zero = self.landmarks
        if first_zero == self._size:
            first_zero += len(piece) if piece.min() else int(piece.argmin())
        self.landmarks = Landmarks(
            (first_bytes + piece[:EDGE_SIZE].tobytes())[:EDGE_SIZE],
            (last_bytes + piece[-EDGE_SIZE:].tobytes())[-EDGE_SIZE:],
            first_zero,
        )
        self._size += len(piece)
        line_feeds = np.empty(self._layout.samples(len(piece)), np.uint16)
        count_line_feeds(piece, self._layout.sample_shift, line_feeds)
        return line_feeds


class Outline(NamedTuple):
    layout: PageLayout
    landmarks: Landmarks
    line_feeds: Tape  # A 16-bit number for each passage.

    @classmethod
    def of(cls, text: Tape, layout: PageLayout, job: Job) -> Self:
        outliner = Outliner(layout)
        line_feeds = job.tape_of(map(outliner.add, rechunk(text, CHUNK)))
        return cls(layout, outliner.landmarks, line_feeds)


def in_batches(chunks: Iterable[Bytes], dtype: type[np.integer], count: int) -> Iterator[Array]:
    """Yield the numbers that a tape's chunks hold, `count` at a time."""
    return (batch.view(dtype) for batch in rechunk(chunks, count * np.dtype(dtype).itemsize))
