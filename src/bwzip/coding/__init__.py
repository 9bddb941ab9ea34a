"""Entropy coding of a BWT: runs, a model, queues of symbols, and the range coder.

table.py     the interface of a model, and the table of all models by their stage numbers
chunks.py    cuts a BWT into chunks that threads code independently, and those into segments
segments.py  sorts a kernel's symbols into queues, and hands them back to it
tokens/      the fast model: one symbol for most runs
shortlist/   the medium model: two symbols for most runs
mixing/      the default and the strong model: binary decisions, predicted by a mixer
queues.py    passes queues of symbols through range_coder/
searchable/  the BWT in pages that can be entered at any row; frame.py calls it beside the table
"""

from collections.abc import Iterable, Iterator

from bwzip.coding.chunks import ChunkedModel, read_chunk
from bwzip.coding.table import MODELS
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job

__all__ = [
    "MODELS",
    "chunked",
    "decode",
    "decode_array",
    "encode",
    "encode_array",
    "is_chunked",
    "memory",
]


def encode(bwt: Iterable[Bytes], size: int, model: int, job: Job, share: float) -> Iterator[Bytes]:
    """Yield the coded form of the `size` bytes of `bwt`, in pieces. `model` is a stage number."""
    return MODELS[model].encode(bwt, size, job, share)


def decode(cursor: Cursor, size: int, model: int, job: Job, share: float) -> Iterator[Bytes]:
    """Read what `encode` wrote, and yield the `size` bytes of the BWT."""
    return MODELS[model].decode(cursor, size, job, share)


def memory(size: int, model: int) -> int:
    """The bytes that one thread needs, in either direction."""
    return MODELS[model].memory(size)


def is_chunked(model: int) -> bool:
    return isinstance(MODELS.get(model), ChunkedModel)


def encode_array(bwt: Bytes, model: int) -> bytes:
    """Return what `encode` would yield for a BWT of one chunk, with no job."""
    packed = chunked(model).encode_chunk(bwt)
    return varint(len(packed)) + packed.tobytes()


def decode_array(cursor: Cursor, size: int, model: int) -> Bytes:
    """Read what `encode_array` wrote."""
    return chunked(model).decode_chunk(read_chunk(cursor, size), size)


def chunked(model: int) -> ChunkedModel:
    """Return a model that works in chunks, for a caller that codes single chunks with no job."""
    found = MODELS[model]
    if not isinstance(found, ChunkedModel):
        raise ValueError(f"model {model} has no chunks")
    return found
