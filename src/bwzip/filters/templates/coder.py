"""Codes one stretch with the model of _model.pyx, in the chunks and queues of the BWT's models."""

from bwzip.coding.chunks import ChunkedModel
from bwzip.coding.mixing.bins import bins_for, eight_decisions
from bwzip.coding.queues import Distribution, read_lengths, read_symbols, write_queues
from bwzip.coding.segments import SEGMENT_MEMORY, drain_queues, fill_queues, room_for_queues
from bwzip.filters.templates import _model
from bwzip.format.fields import Cursor
from bwzip.format.filters import STRETCH
from bwzip.format.models import SEGMENT_SYMBOLS
from bwzip.runtime.arrays import Bytes, empty


class _TemplateCoder:
    most_symbols = SEGMENT_SYMBOLS

    def __init__(self, size: int, first_byte: int) -> None:
        bins = bins_for(size)
        self._misses = bins.misses
        memory = empty(_model.memory_size(size))
        self._kernel = _model.TemplateModel(memory, bins.logit_misses, bins.numbers, first_byte)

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


MODEL = ChunkedModel(STRETCH, _TemplateCoder, _model.memory_size(STRETCH) + SEGMENT_MEMORY)


def thread_memory(size: int) -> int:
    """The model, and a stretch and its packed form, both for this result and for the one before."""
    return MODEL.working_memory + 4 * min(size, STRETCH)
