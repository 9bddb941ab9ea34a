"""One chunk, as segments that share a model but have queues of their own."""

import numpy as np

from bwzip.arrays import MIB, Bytes, allocate, as_bytes
from bwzip.coding import _mixer
from bwzip.coding.bins import bins_for, eight_decisions
from bwzip.coding.models import STRONG, constants
from bwzip.coding.queues import MAX_SYMBOLS, read_queues, write_queues
from bwzip.errors import BWZError
from bwzip.fields import Cursor, varint


def working_memory(model: int) -> int:
    return 12 * MIB if model == STRONG else 10 * MIB


def _mixer_for(size: int, model: int, first: int) -> _mixer.Mixer:
    bins, strong = bins_for(size), model == STRONG
    memory = allocate(_mixer.state_size(strong))
    return _mixer.Mixer(memory, strong, constants(strong), bins.chances, bins.numbers, first)


def encode_chunk(data: Bytes, model: int) -> Bytes:
    """Return the packed form of up to 8 MiB: `data` itself, unless coding makes it smaller."""
    if not len(data):
        return data
    misses = bins_for(len(data)).misses
    mixer = _mixer_for(len(data), model, int(data[0]) ^ 255)
    log, symbols = allocate(MAX_SYMBOLS, np.uint16), allocate(MAX_SYMBOLS)
    packed, filled, done = allocate(len(data)), 1, 0
    packed[0] = data[0] ^ 255
    while done < len(data):
        span, logged = mixer.encode(data[done:], log)
        done += span
        counts = np.zeros((64, 256), np.uint32)
        _mixer.distribute(log[:logged], symbols, counts)
        lengths = counts.sum(1).tolist()
        segment = varint(len(data) - done)
        segment += write_queues(symbols, lengths, lambda queue: eight_decisions(misses[queue]))
        if filled + len(segment) >= len(data):
            return data
        packed[filled : filled + len(segment)] = as_bytes(segment)
        filled += len(segment)
    return packed[:filled]


def decode_chunk(packed: Bytes, size: int, model: int) -> Bytes:
    """Undo `encode_chunk` for a chunk of `size` bytes, or raise BWZError."""
    if len(packed) == size:
        return packed
    cursor = Cursor([packed], len(packed))
    misses = bins_for(size).misses
    mixer = _mixer_for(size, model, int(cursor.read(1, "first")[0]))
    data, symbols, done = allocate(size), allocate(MAX_SYMBOLS), 0
    while done < size:
        end = size - cursor.varint("rest", 0, size - done - 1)
        lengths = read_queues(cursor, symbols, len(misses), lambda q: eight_decisions(misses[q]))
        edges = np.cumsum([0, *lengths, *[0] * (64 - len(lengths))], dtype=np.uint32)
        places = edges[:-1].copy()
        if mixer.decode(symbols, places, data[done:end]) != end - done:
            raise BWZError("a run goes past the end of its segment")
        if (places != edges[1:]).any():
            raise BWZError("queue_length does not match the runs")
        done = end
    cursor.finish("chunk")
    return data
