"""One chunk, as segments that carry the model on but have queues of their own.

A segment ends when its queues are full, so that no input, however forged, needs more memory.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.coding import _tokens
from bwzip.coding.models import Model, model_memory, start_model
from bwzip.errors import BWZError, InternalError
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import MIB, Bytes, as_bytes, empty

MAX_CHUNK = 8 * MIB  # The models can spell no longer run.
SEGMENT_SYMBOLS = 1 << 19
_QUEUES = 64  # The kernels have room for this many.
_SPARE = 8  # The kernels may read this far past the last symbol.


def working_memory(model: int) -> int:
    """What a chunk needs beside its plain and packed bytes."""
    # For each symbol: itself, and either its log entry and packed bytes or two copies of a word.
    return model_memory(model) + 9 * SEGMENT_SYMBOLS


def encode_chunk(data: Bytes, model: int) -> Bytes:
    """Return the packed form of a chunk: `data` itself, unless coding makes it smaller."""
    if len(data) > MAX_CHUNK:
        raise InternalError(f"a chunk of {len(data):,} bytes is too large to code")
    if not len(data):
        return data
    packed, filled = empty(len(data)), 1
    packed[0] = data[0]
    for segment in encode_segments(data, start_model(model, len(data), int(data[0]))):
        if filled + len(segment) >= len(data):
            return data
        packed[filled : filled + len(segment)] = as_bytes(segment)
        filled += len(segment)
    return packed[:filled]


def encode_segments(data: Bytes, model: Model) -> Iterator[bytes]:
    symbols = empty(SEGMENT_SYMBOLS)
    log = empty(SEGMENT_SYMBOLS - model.leftover * _tokens.QUEUES, np.uint16)
    while len(data):
        coded, logged = model.kernel.encode(data, log)
        data = data[coded:]
        counts = np.zeros((_QUEUES, 256), np.uint32)
        _tokens.distribute(log[:logged], symbols, counts)
        yield varint(len(data)) + model.write(symbols, counts)


def decode_chunk(packed: Bytes, size: int, model: int) -> Bytes:
    """Undo `encode_chunk` for a chunk of `size` bytes, or raise BWZError."""
    if len(packed) == size:
        return packed
    cursor = Cursor([packed], len(packed))
    state = start_model(model, size, int(cursor.read(1, "first_byte")[0]))
    data, symbols = empty(size), empty(SEGMENT_SYMBOLS + _SPARE)
    done = 0
    while done < size:
        end = size - cursor.varint("rest", 0, size - done - 1)
        _decode_segment(cursor, state, symbols, data[done:end])
        done = end
    cursor.finish("chunk")
    return data


def _decode_segment(cursor: Cursor, model: Model, symbols: Bytes, data: Bytes) -> None:
    lengths = model.read(cursor, symbols[:-_SPARE])
    edges = np.cumsum([0, *lengths, *[0] * (_QUEUES - len(lengths))], dtype=np.uint32)
    places = edges[:-1].copy()
    filled = model.kernel.decode(symbols, places, data)
    if filled != len(data) or (edges[1:] - places > model.leftover).any():  # An overrun wraps.
        raise BWZError("the queues do not hold exactly the runs of their segment")
