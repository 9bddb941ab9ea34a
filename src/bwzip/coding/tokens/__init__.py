"""The fast model: a symbol for most runs, in queues whose tables are stored.

constriction takes about as long for a symbol of twelve bits as for one of eight, and holds the GIL.
So a symbol is split into one of 16 classes, by how common it is, and extra bits that are nearly
even. Only the classes are range-coded, as *trios*.
"""

from itertools import accumulate

import numpy as np

from bwzip.coding import mixing
from bwzip.coding.chunks import ChunkedModel, SegmentCoder
from bwzip.coding.queues import TOTAL, Distribution, distribution, read_queues, write_queues
from bwzip.coding.segments import drain_queues, fill_queues
from bwzip.coding.tokens import _tokens
from bwzip.coding.tokens._tokens import CLASS_STARTS, QUEUES
from bwzip.errors import BWZError
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor, varint
from bwzip.format.models import LARGEST_CHUNK, SEGMENT_SYMBOLS, SMALLEST_TOKEN_CHUNK
from bwzip.runtime.arrays import Array, Bytes, allocate, empty

_TRIOS = 1 << 12
_LEFTOVER = 2  # The symbols that may fill up a queue's last trio.
_SPARE = 8  # The kernels touch this many bytes from the last extra bit on.


class TokenCoder:
    """A table has a level for each symbol, two to a byte."""

    def __init__(self, first: int) -> None:
        self._kernel = _tokens.Tokens(first)

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        coded, symbols, lengths = fill_queues(self._kernel, data, most_symbols - _LEFTOVER * QUEUES)
        queues = np.split(symbols, np.cumsum(lengths[: QUEUES - 1]))
        counts = np.array([np.bincount(queue, minlength=256) for queue in queues])
        return coded, self._write(symbols, counts)

    def decode(self, cursor: Cursor, data: Bytes) -> None:
        symbols = empty(SEGMENT_SYMBOLS + _SPARE)
        drain_queues(self._kernel, symbols, self._read(cursor, symbols[:-_SPARE]), data, _LEFTOVER)

    def _write(self, symbols: Bytes, counts: Array) -> bytes:
        counts = counts[:QUEUES].astype(np.int64)
        # The commonest symbol has level 15, and 1.41 times 2**15 rounds the logarithms.
        scaled = counts * 46_341 // np.maximum(counts.max(axis=1, keepdims=True), 1)
        levels = np.searchsorted(2 << np.arange(15), scaled, side="right").astype(np.uint8)
        tables = [row.tobytes().rstrip(b"\0") for row in levels[:, ::2] | levels[:, 1::2] << 4]
        code, lengths = _Code(levels), counts.sum(axis=1)
        trios, extra = empty(len(symbols) // 3 + QUEUES, np.uint16), empty(len(symbols) + _SPARE)
        bits = _tokens.to_trios(symbols, lengths, code.ranked, trios, extra)
        queues = write_queues(trios, (-(-lengths // 3)).tolist(), code.distribution)
        spelled = (varint(len(table)) + table for table in tables)
        return b"".join([*spelled, queues, extra[: -(-bits // 8)].data])

    def _read(self, cursor: Cursor, symbols: Bytes) -> list[int]:
        levels = np.zeros((QUEUES, 128, 2), np.uint8)
        for pairs in levels:
            table = cursor.read(cursor.varint("table_size", 0, 128), "table")
            pairs[: len(table), 0], pairs[: len(table), 1] = table & 15, table >> 4
        code, trios = _Code(levels.reshape(-1, 256)), empty(len(symbols) // 3, np.uint16)
        lengths = read_queues(cursor, trios, QUEUES, code.distribution)
        size, used = divmod(_tokens.count_extra_bits(trios[: sum(lengths)]), 8)
        extra = np.append(cursor.read(size + bool(used), "extra_bits"), allocate(_SPARE))
        if extra[size] >> used:
            raise BWZError("extra_bits are not padded with zeros")
        ends = np.array([*accumulate(lengths)], np.int64)
        _tokens.from_trios(trios, ends, code.ranked, extra, symbols)
        return [3 * length for length in lengths]


class _Code:
    """For each queue: the symbols from the commonest on, and the frequencies of the trios."""

    def __init__(self, levels: Array) -> None:
        order = np.argsort(15 - levels, axis=1, kind="stable")
        self.ranked = order.astype(np.uint8)
        weights = 1 << np.take_along_axis(levels, order, axis=1).astype(np.int64)
        classes = np.add.reduceat(weights, CLASS_STARTS, axis=1)
        shares = (classes << 12) // classes.sum(axis=1, keepdims=True)
        shares[:, 0] += _TRIOS - shares.sum(axis=1)
        pairs = (shares[:, :, None] * shares[:, None] * (TOTAL - _TRIOS)).reshape(-1, 256, 1)
        self._frequencies = empty(QUEUES * _TRIOS, np.int64).reshape(QUEUES, _TRIOS)
        np.multiply(pairs, shares[:, None], out=self._frequencies.reshape(QUEUES, 256, 16))
        self._frequencies >>= 36
        self._frequencies += 1
        self._frequencies[:, 0] += TOTAL - self._frequencies.sum(axis=1)

    def distribution(self, queue: int) -> Distribution:
        return distribution(self._frequencies[queue])


def _start(size: int, first_byte: int) -> SegmentCoder:
    if size < SMALLEST_TOKEN_CHUNK:
        return mixing.DEFAULT.start(size, first_byte)
    return TokenCoder(first_byte)


FAST = ChunkedModel(LARGEST_CHUNK[Stage.FAST_MODEL], _start, mixing.DEFAULT.working_memory)
