"""The segments of any model whose kernel puts binary decisions into the queues of bins."""

from bwzip.coding.mixing.bins import Bins, eight_decisions
from bwzip.coding.queues import Distribution, read_lengths, read_symbols, write_queues
from bwzip.coding.segments import Kernel, drain_queues, fill_queues, room_for_queues
from bwzip.format.fields import Cursor
from bwzip.format.models import SEGMENT_SYMBOLS
from bwzip.runtime.arrays import Bytes


class BinCoder:
    """A `SegmentCoder`, for a kernel that was set up with these bins."""

    most_symbols = SEGMENT_SYMBOLS

    def __init__(self, kernel: Kernel, bins: Bins) -> None:
        self._kernel, self._misses = kernel, bins.misses

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        coded, symbols, lengths = fill_queues(self._kernel, data, most_symbols)
        return coded, write_queues(symbols, lengths, self._distribution)

    def decode(self, cursor: Cursor, data: Bytes) -> None:
        lengths = read_lengths(cursor, len(self._misses), SEGMENT_SYMBOLS)
        symbols = room_for_queues(lengths)
        read_symbols(cursor, symbols, lengths, self._distribution)
        drain_queues(self._kernel, symbols, lengths, data)

    def _distribution(self, queue: int) -> Distribution:
        return eight_decisions(self._misses[queue])
