"""Queues of bytes, with stored tables, coded three symbols at a time.

constriction takes little longer for a symbol of twelve bits than for one of eight, and holds the
GIL. So a symbol is split into one of 16 classes, by how common it is, and extra bits that are
nearly even. Only the classes are range-coded, as *trios*.
"""

from collections.abc import Sequence

import numpy as np

from bwzip.coding.queues import (
    TOTAL,
    Distribution,
    distribution,
    read_lengths,
    read_symbols,
    write_queues,
)
from bwzip.coding.segments import count_symbols, room_for_queues
from bwzip.coding.tokens import _trios
from bwzip.errors import BWZError
from bwzip.format.fields import Cursor, varint
from bwzip.format.models import SEGMENT_SYMBOLS, TOKEN_CLASS_STARTS, TOKEN_SHARE_BITS, TOP_LEVEL
from bwzip.runtime.arrays import Array, Bytes, empty

MOST_PADDING = 2  # The symbols that may fill up a queue's last trio.
_TRIOS = len(TOKEN_CLASS_STARTS) ** 3
_TABLE_SIZE = 128  # A table has a level for each symbol, two to a byte.
_SPARE_EXTRA = 8  # The kernels read and write extra bits as whole words.
_ROUNDED_TOP_WEIGHT = 46_341  # 2**TOP_LEVEL times the root of 2, which rounds the logarithms.


class _SymbolClasses:
    """For each queue: the symbols from the commonest on, and the frequencies of the trios."""

    def __init__(self, levels: Array) -> None:
        order = np.argsort(TOP_LEVEL - levels, axis=1, kind="stable")
        self.ranked = order.astype(np.uint8)
        weights = 1 << np.take_along_axis(levels, order, axis=1).astype(np.int64)
        classes = np.add.reduceat(weights, TOKEN_CLASS_STARTS, axis=1)
        shares = (classes << TOKEN_SHARE_BITS) // classes.sum(axis=1, keepdims=True)
        shares[:, 0] += (1 << TOKEN_SHARE_BITS) - shares.sum(axis=1)
        self._frequencies = empty(len(levels) * _TRIOS, np.uint32).reshape(-1, _TRIOS)
        _trios.fill_frequencies(shares.astype(np.uint32), TOTAL, self._frequencies)

    def distribution(self, queue: int) -> Distribution:
        return distribution(self._frequencies[queue])


def write_trios(symbols: Bytes, lengths: Sequence[int]) -> bytes:
    """Return the tables and the coded form of the queues that lie one after another."""
    levels = _levels(count_symbols(symbols, lengths))
    tables = [row.tobytes().rstrip(b"\0") for row in levels[:, ::2] | levels[:, 1::2] << 4]
    classes, trio_lengths = _SymbolClasses(levels), [-(-length // 3) for length in lengths]
    trios, extra = empty(sum(trio_lengths), np.uint16), empty(len(symbols) + _SPARE_EXTRA)
    bits = _trios.to_trios(symbols, np.array(lengths, np.int64), classes.ranked, trios, extra)
    queues = write_queues(trios, trio_lengths, classes.distribution)
    sized_tables = (varint(len(table)) + table for table in tables)
    return b"".join([*sized_tables, queues, extra[: -(-bits // 8)].data])


def read_trios(cursor: Cursor, queue_count: int) -> tuple[Bytes, list[int]]:
    """Return the queues and their lengths. Each may end in symbols that fill up a trio."""
    tables = np.zeros((queue_count, _TABLE_SIZE), np.uint8)
    for table in tables:
        table_size = cursor.varint("table_size", 0, _TABLE_SIZE)
        table[:table_size] = cursor.read(table_size, "table")
    classes = _SymbolClasses(np.stack([tables & 15, tables >> 4], axis=2).reshape(queue_count, -1))
    trio_lengths = read_lengths(cursor, queue_count, SEGMENT_SYMBOLS // 3)
    trios = empty(sum(trio_lengths), np.uint16)
    read_symbols(cursor, trios, trio_lengths, classes.distribution)
    extra = _read_extra_bits(cursor, _trios.count_extra_bits(trios))

    lengths = [3 * length for length in trio_lengths]
    symbols = room_for_queues(lengths)
    ends = np.cumsum(trio_lengths, dtype=np.int64)
    _trios.from_trios(trios, ends, classes.ranked, extra, symbols)
    return symbols, lengths


def _levels(counts: Array) -> Array:
    """Round the logarithms of the counts, so that each queue's commonest symbol has TOP_LEVEL."""
    commonest = np.maximum(counts.max(axis=1, keepdims=True), 1)
    weights = counts.astype(np.int64) * _ROUNDED_TOP_WEIGHT // commonest
    levels: Array = np.searchsorted(2 << np.arange(TOP_LEVEL), weights, side="right")
    return levels.astype(np.uint8)


def _read_extra_bits(cursor: Cursor, count: int) -> Bytes:
    size = -(-count // 8)
    extra = empty(size + _SPARE_EXTRA)
    extra[:size], extra[size:] = cursor.read(size, "extra_bits"), 0
    if extra[count // 8] >> count % 8:
        raise BWZError("extra_bits are not padded with zeros")
    return extra
