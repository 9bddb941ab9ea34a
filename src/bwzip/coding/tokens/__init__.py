"""The fast model: a run's rank and length are one token, in queues whose tables are stored.

_tokens.pyx is the model itself, and trios.py codes its queues.
"""

from bwzip.coding import mixing
from bwzip.coding.chunks import ChunkedModel, SegmentCoder
from bwzip.coding.segments import drain_queues, fill_queues
from bwzip.coding.tokens._tokens import QUEUE_COUNT, Tokens
from bwzip.coding.tokens.trios import MOST_PADDING, read_trios, write_trios
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor
from bwzip.format.models import LARGEST_CHUNK, SEGMENT_SYMBOLS, SMALLEST_TABLED_CHUNK
from bwzip.runtime.arrays import Bytes


class TokenCoder:
    most_symbols = SEGMENT_SYMBOLS

    def __init__(self, first_byte: int) -> None:
        self._kernel = Tokens(first_byte)

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        most_logged = most_symbols - MOST_PADDING * QUEUE_COUNT
        coded, symbols, lengths = fill_queues(self._kernel, data, most_logged)
        return coded, write_trios(symbols, lengths[:QUEUE_COUNT])

    def decode(self, cursor: Cursor, data: Bytes) -> None:
        symbols, lengths = read_trios(cursor, QUEUE_COUNT)
        drain_queues(self._kernel, symbols, lengths, data, MOST_PADDING)


def _start(size: int, first_byte: int) -> SegmentCoder:
    if size < SMALLEST_TABLED_CHUNK:
        return mixing.DEFAULT.start(size, first_byte)
    return TokenCoder(first_byte)


FAST = ChunkedModel(LARGEST_CHUNK[Stage.FAST_MODEL], _start, mixing.DEFAULT.working_memory)
