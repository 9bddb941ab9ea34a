"""Entropy coding of a BWT: runs, a model, queues of symbols, and constriction's range coder.

The BWT is cut into chunks that are coded independently, so threads can share them.
"""

from collections.abc import Iterable, Iterator

from bwzip.coding.chunks import MAX_CHUNK, decode_chunk, encode_chunk, working_memory
from bwzip.coding.models import DEFAULT, FAST, MODELS, STRONG
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import KIB, MIB, Bytes, as_bytes, rechunk
from bwzip.runtime.job import Job

__all__ = [
    "DEFAULT",
    "FAST",
    "MODELS",
    "STRONG",
    "decode",
    "decode_chunk",
    "encode",
    "encode_chunk",
    "memory",
]

# Each chunk learns its model anew, so smaller ones cost bytes and larger ones leave threads idle.
_LARGEST_CHUNK = {FAST: 2 * MIB, DEFAULT: 4 * MIB, STRONG: MAX_CHUNK}
_SINGLE_CHUNK = 1536 * KIB


def chunk_size(size: int, model: int) -> int:
    """The size of all chunks but the last. Unless there is only one, their number is even."""
    if size <= _SINGLE_CHUNK:
        return size
    count = 2 * -(-size // (2 * _LARGEST_CHUNK[model]))
    return -(-size // count)


def memory(size: int, model: int) -> int:
    """What one thread needs, either way: a chunk, its packed form, and the result before."""
    return 3 * chunk_size(size, model) + working_memory(model)


def encode(bwt: Iterable[Bytes], size: int, model: int, job: Job, share: float) -> Iterator[Bytes]:
    """Yield the coded form of the `size` bytes of `bwt`, in pieces."""
    advance = job.meter(share, size)

    def work(chunk: Bytes) -> Bytes:
        packed = encode_chunk(chunk, model)
        advance(len(chunk))
        return packed

    threads, needed = _plan(size, model, job)
    with job.reserve(needed):
        for packed in job.map("encode", work, rechunk(bwt, chunk_size(size, model)), threads):
            yield as_bytes(varint(len(packed)))
            yield packed


def decode(cursor: Cursor, size: int, model: int, job: Job, share: float) -> Iterator[Bytes]:
    """Read what `encode` wrote, and yield the `size` bytes of the BWT."""
    advance = job.meter(share, size)
    step = chunk_size(size, model)

    def read(start: int) -> tuple[Bytes, int]:
        length = min(step, size - start)
        return cursor.read(cursor.varint("packed_size", 1, length), "chunk"), length

    def work(item: tuple[Bytes, int]) -> Bytes:
        chunk = decode_chunk(*item, model)
        advance(len(chunk))
        return chunk

    threads, needed = _plan(size, model, job)
    with job.reserve(needed):
        yield from job.map("decode", work, map(read, range(0, size, step or 1)), threads)


def _plan(size: int, model: int, job: Job) -> tuple[int, int]:
    """Return how many threads fit the job's free memory, and what they need together."""
    step, each = chunk_size(size, model), memory(size, model)
    # Two threads or more have one more chunk waiting, which the second one's share covers.
    threads = min(job.threads_within(job.free, each), -(-size // step) if size else 1)
    return threads, threads * each
