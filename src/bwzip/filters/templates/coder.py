"""Codes one stretch with the model of _model.pyx, in the chunks and queues of the BWT's models."""

from bwzip.coding.chunks import ChunkedModel
from bwzip.coding.mixing.bin_coder import BinCoder
from bwzip.coding.mixing.bins import bins_for
from bwzip.coding.segments import SEGMENT_MEMORY
from bwzip.filters.templates import _model
from bwzip.format.filters import STRETCH
from bwzip.runtime.arrays import empty


def _start(size: int, first_byte: int) -> BinCoder:
    bins, memory = bins_for(size), empty(_model.memory_size(size))
    return BinCoder(_model.TemplateModel(memory, bins.logit_misses, bins.numbers, first_byte), bins)


MODEL = ChunkedModel(STRETCH, _start, _model.memory_size(STRETCH) + SEGMENT_MEMORY)


def thread_memory(size: int) -> int:
    """The model, and a stretch and its packed form, both for this result and for the one before."""
    return MODEL.working_memory + 4 * min(size, STRETCH)
