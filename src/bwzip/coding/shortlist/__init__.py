"""The medium model: a run is the rank of its byte on a shortlist, and the class of its length.

The shortlist holds 16 bytes, with scores that say how likely each is to come next. A few means
choose the queue of each symbol, and the queues' tables are stored. So a run needs no mixer, and
hardly a branch. model.pxd is the model itself, and phrases.py codes its queues.
"""

from bwzip.coding import mixing
from bwzip.coding.chunks import ChunkedModel, SegmentCoder
from bwzip.coding.segments import drain_queues, fill_queues
from bwzip.coding.shortlist._phrases import MOST_PADDING
from bwzip.coding.shortlist._shortlist import QUEUE_COUNT, STATE_SIZE, Shortlist
from bwzip.coding.shortlist.phrases import read_phrases, write_phrases
from bwzip.errors import BWZError
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor, varint
from bwzip.format.models import LARGEST_CHUNK, SHORTLIST_SEGMENT_SYMBOLS, SMALLEST_TABLED_CHUNK
from bwzip.runtime.arrays import Bytes, empty

_SPARE_EXTRA = 8  # The kernel reads and writes extra bits as whole words.
# A forged segment needs the most: for each symbol a phrase of two bytes, and two copies of a word.
# The trees and the slices for the range coder take about two bytes more.
_WORKING_MEMORY = 12 * SHORTLIST_SEGMENT_SYMBOLS


class ShortlistCoder:
    most_symbols = SHORTLIST_SEGMENT_SYMBOLS

    def __init__(self, first_byte: int) -> None:
        self._kernel = Shortlist(empty(STATE_SIZE), first_byte)

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        extra = empty(most_symbols + _SPARE_EXTRA)
        self._kernel.use_extra_bits(extra)
        most_logged = most_symbols - MOST_PADDING * QUEUE_COUNT
        coded, symbols, lengths = fill_queues(self._kernel, data, most_logged)
        queues = write_phrases(symbols, lengths[:QUEUE_COUNT])
        extra_size = -(-self._kernel.count_extra_bits() // 8)
        return coded, b"".join([queues, varint(extra_size), extra[:extra_size].data])

    def decode(self, cursor: Cursor, data: Bytes) -> None:
        symbols, lengths = read_phrases(cursor, QUEUE_COUNT)
        extra_size = cursor.varint("extra_size", 0, SHORTLIST_SEGMENT_SYMBOLS)
        extra = empty(extra_size + _SPARE_EXTRA)
        extra[:extra_size], extra[extra_size:] = cursor.read(extra_size, "extra_bits"), 0
        self._kernel.use_extra_bits(extra)
        drain_queues(self._kernel, symbols, lengths, data, MOST_PADDING)

        whole_bytes, more_bits = divmod(self._kernel.count_extra_bits(), 8)
        if whole_bytes + bool(more_bits) != extra_size:
            raise BWZError("extra_size does not match the runs")
        if extra[whole_bytes] >> more_bits:
            raise BWZError("extra_bits are not padded with zeros")


def _start(size: int, first_byte: int) -> SegmentCoder:
    if size < SMALLEST_TABLED_CHUNK:
        return mixing.DEFAULT.start(size, first_byte)
    return ShortlistCoder(first_byte)


MEDIUM = ChunkedModel(LARGEST_CHUNK[Stage.MEDIUM_MODEL], _start, _WORKING_MEMORY)
