"""The LF mapping, in a form that needs no counting when a substring takes a step.

lf(row) = 1 + C[byte] + rank(byte, row), where `byte` is the BWT's in that row, C counts the smaller
bytes, and the 1 is for the empty suffix. This is the inverse of the paper's Ψ. A *link* is a word
with the byte and its rank, counted from the start of a part of the BWT of up to 2**23 places. The
part's *bases* have the rest of the sum. Since all of it comes from counts of the BWT itself, lf is
a permutation of the rows whatever the bytes are, and no BWT can lead outside the arrays.

Links can be *packed*. A *cell* is 128 places of the BWT, which in text hold few distinct bytes. It
has one link for each of these, which holds for the cell's middle. Each half of the cell has bit
planes with, for each place, the number of its link. A *directory* says where each cell starts.

cell   planes of the first half, links, planes of the second half

Packed links take 0.3 to 0.7 bytes for each byte of text, and up to 5 for random bytes.
"""

from typing import NamedTuple, Self

import numpy as np

from bwzip.inversion import _links
from bwzip.inversion._links import CELL_SIZE, DIRECTORY_SHIFT, LINK_RANK_SHIFT, SPARE_CELL_WORDS
from bwzip.runtime.arrays import Array, Bytes

MOST_WORDS = 1 << 32 - DIRECTORY_SHIFT  # A directory can point to no more.


class Cells(NamedTuple):
    """Packed links, as two views of one array."""

    directory: Array
    words: Array

    @classmethod
    def within(cls, memory: Array, places: int) -> Self:
        """View `memory`, which has the `packed_words` of that many places."""
        listed = _listed(places)
        return cls(memory[:listed], memory[listed:])

    def fill(self, data: Bytes, place: int, word: int, links: Array) -> None:
        """Pack `data`, whose cells start at `place` and `word`, and bring `links` up to date."""
        padded = _whole_cells(data)
        _links.fill_cells(padded, self.words, word, self.directory[place // CELL_SIZE :], links)
        links[data[-1]] -= len(padded) - len(data) << LINK_RANK_SHIFT

    def finish(self) -> None:
        """List the end of the last cell."""
        self.directory[-1] = len(self.words) - SPARE_CELL_WORDS << DIRECTORY_SHIFT


def cell_words(data: Bytes) -> int:
    """The words of the cells of `data`."""
    return _links.measure_cells(_whole_cells(data))


def packed_words(places: int, words_of_cells: int) -> int:
    """All that `Cells` needs."""
    return _listed(places) + words_of_cells + SPARE_CELL_WORDS


def first_links() -> Array:
    """The next link of each byte value, where none has been seen."""
    return np.arange(256, dtype=np.uint32)


def counts_of(links: Array) -> Array:
    """How often each byte value has been seen, from its next link."""
    return (links >> LINK_RANK_SHIFT).astype(np.int64)


def _listed(places: int) -> int:
    return -(-places // CELL_SIZE) + 1


def _whole_cells(data: Bytes) -> Bytes:
    return np.pad(data, (0, missing), "edge") if (missing := -len(data) % CELL_SIZE) else data
