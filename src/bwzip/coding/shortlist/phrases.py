"""Queues of symbols from 0 to 15, with stored tables, coded several symbols at a time.

The range coder's time goes by the number of its symbols, and hardly by their information. So it
gets *phrases* of up to seven symbols, which carry about eight bits each.
"""

from collections.abc import Sequence

import numpy as np

from bwzip.coding.queues import Distribution, distribution, read_lengths, read_symbols, write_queues
from bwzip.coding.segments import count_symbols
from bwzip.coding.shortlist import _phrases
from bwzip.coding.shortlist._phrases import ALPHABET_SIZE, ROW_SIZE
from bwzip.errors import BWZError
from bwzip.format.fields import Cursor, varint
from bwzip.format.models import SHORTLIST_SEGMENT_SYMBOLS, SMALLEST_ALPHABET, WEIGHT_OF_A_LEVEL
from bwzip.runtime.arrays import Array, Bytes, empty

_SPARE_SYMBOLS = 8  # A phrase is written as a whole word.
# A table holds the square roots of the counts, so that rounding costs the same for every symbol:
# about two bits. These are the counts from which on the levels 1 to 255 are the nearest.
_LEVEL_STARTS = (np.arange(1, 256) * 6 - 3) ** 2 // 4


class _Trees:
    """The phrases of each queue, for its table."""

    def __init__(self, tables: Sequence[bytes]) -> None:
        padded = b"".join(table.ljust(ALPHABET_SIZE, b"\0") for table in tables)
        levels = np.frombuffer(padded, np.uint8).reshape(-1, ALPHABET_SIZE).astype(np.uint32)
        alphabets = np.array([max(len(table), SMALLEST_ALPHABET) for table in tables], np.uint32)
        self._frequencies, self.spellings, self.steps = (
            empty(len(tables) * ROW_SIZE, dtype).reshape(-1, ROW_SIZE)
            for dtype in (np.uint32, np.uint64, np.uint16)
        )
        self._counts = np.empty(len(tables), np.uint32)
        weights = 1 + WEIGHT_OF_A_LEVEL * levels**2
        _phrases.grow_trees(
            weights, alphabets, self._frequencies, self.spellings, self.steps, self._counts
        )

    def distribution(self, queue: int) -> Distribution:
        return distribution(self._frequencies[queue, : self._counts[queue]])


def write_phrases(symbols: Bytes, lengths: Sequence[int]) -> bytes:
    """Return the tables and the coded form of the queues that lie one after another."""
    tables = [_table(counts) for counts in count_symbols(symbols, lengths)]
    trees = _Trees(tables)
    phrases, phrase_lengths = empty(len(symbols), np.uint16), np.empty(len(tables), np.uint32)
    _phrases.parse(symbols, np.array(lengths, np.uint32), trees.steps, phrases, phrase_lengths)
    queues = write_queues(phrases, phrase_lengths.tolist(), trees.distribution)
    return b"".join([*(varint(len(table)) + table for table in tables), queues])


def read_phrases(cursor: Cursor, queue_count: int) -> tuple[Bytes, list[int]]:
    """Return the queues and their lengths. Each may end in symbols that fill up a phrase."""
    tables = [
        cursor.read(cursor.varint("table_size", 0, ALPHABET_SIZE), "table").tobytes()
        for _ in range(queue_count)
    ]
    trees = _Trees(tables)
    phrase_lengths = read_lengths(cursor, queue_count, SHORTLIST_SEGMENT_SYMBOLS)
    phrases = empty(sum(phrase_lengths), np.uint16)
    read_symbols(cursor, phrases, phrase_lengths, trees.distribution)

    symbols = empty(SHORTLIST_SEGMENT_SYMBOLS + _SPARE_SYMBOLS)
    lengths = np.empty(len(phrase_lengths), np.uint32)
    if not _phrases.spell(
        phrases, np.array(phrase_lengths, np.uint32), trees.spellings, symbols, lengths
    ):
        raise BWZError("the phrases hold too many symbols")
    return symbols[: int(lengths.sum()) + _SPARE_SYMBOLS], lengths.tolist()


def _table(counts: Array) -> bytes:
    """A level for each symbol, up to the last one that occurs."""
    [present] = counts.nonzero()
    counts = counts[: present[-1] + 1 if len(present) else 0]
    return _LEVEL_STARTS.searchsorted(counts, side="right").astype(np.uint8).tobytes()
