"""Models that cut a BWT into chunks, and each chunk into segments.

Chunks are independent, so threads share them. The segments of a chunk carry on what the model has
learnt, but have queues of their own. A segment ends when its queues are full, so that no input,
however forged, needs more memory.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

from bwzip.errors import InternalError
from bwzip.format.fields import Cursor, varint
from bwzip.format.models import LARGEST_SINGLE_CHUNK, MAX_CHUNK
from bwzip.runtime.arrays import Bytes, as_bytes, empty, rechunk
from bwzip.runtime.job import Job


class SegmentCoder(Protocol):
    """What a model has learnt of one chunk. It takes that chunk's segments in order."""

    most_symbols: int  # That the format allows a segment.

    def encode(self, data: Bytes, most_symbols: int) -> tuple[int, bytes]:
        """Code as much of `data` as the queues hold. Return how many bytes, and their fields."""

    def decode(self, cursor: Cursor, data: Bytes) -> None:
        """Read the fields of one segment and fill `data` with its runs, or raise BWZError."""


@dataclass(frozen=True)
class ChunkedModel:
    largest_chunk: int
    start: Callable[[int, int], SegmentCoder]  # For a chunk's size and its first byte.
    working_memory: int  # What a chunk needs beside its plain and packed bytes.

    def encode(self, bwt: Iterable[Bytes], size: int, job: Job, share: float) -> Iterator[Bytes]:
        advance = job.meter(share, size)

        def work(chunk: Bytes) -> Bytes:
            packed = self.encode_chunk(chunk)
            advance(len(chunk))
            return packed

        threads = self._count_threads(size, job)
        with job.reserve(threads * self.memory(size)):
            for packed in job.map("encode", work, rechunk(bwt, self.chunk_size(size)), threads):
                yield as_bytes(varint(len(packed)))
                yield packed

    def decode(self, cursor: Cursor, size: int, job: Job, share: float) -> Iterator[Bytes]:
        advance = job.meter(share, size)
        full_size = self.chunk_size(size)

        def read(start: int) -> tuple[Bytes, int]:
            chunk_size = min(full_size, size - start)
            return read_chunk(cursor, chunk_size), chunk_size

        def work(item: tuple[Bytes, int]) -> Bytes:
            chunk = self.decode_chunk(*item)
            advance(len(chunk))
            return chunk

        threads = self._count_threads(size, job)
        with job.reserve(threads * self.memory(size)):
            yield from job.map("decode", work, map(read, range(0, size, full_size or 1)), threads)

    def memory(self, size: int) -> int:
        """A thread holds a chunk, its packed form, and the result before.

        Two threads or more have one more chunk waiting, which the second one's share covers.
        """
        return 3 * self.chunk_size(size) + self.working_memory

    def chunk_size(self, size: int) -> int:
        """The size of all chunks but the last. Unless there is only one, their number is even."""
        if size <= LARGEST_SINGLE_CHUNK:
            return size
        count = 2 * -(-size // (2 * self.largest_chunk))
        return -(-size // count)

    def encode_chunk(self, data: Bytes, most_symbols: int = sys.maxsize) -> Bytes:
        """Return the packed form of a chunk: `data` itself, unless coding makes it smaller.

        `most_symbols` ends the segments sooner than the format demands.
        """
        if len(data) > MAX_CHUNK:
            raise InternalError(f"a chunk of {len(data):,} bytes is too large to code")
        if not len(data):
            return data
        coder = self.start(len(data), data.item(0))
        packed, filled = empty(len(data)), 1
        packed[0] = data[0]
        rest = data
        while len(rest):
            coded, fields = coder.encode(rest, min(coder.most_symbols, most_symbols))
            rest = rest[coded:]
            segment = as_bytes(varint(len(rest)) + fields)
            if filled + len(segment) >= len(data):
                return data
            packed[filled : filled + len(segment)] = segment
            filled += len(segment)
        return packed[:filled]

    def decode_chunk(self, packed: Bytes, size: int) -> Bytes:
        """Undo `encode_chunk` for a chunk of `size` bytes, or raise BWZError."""
        if len(packed) == size:
            return packed
        cursor = Cursor([packed], len(packed))
        coder = self.start(size, cursor.read(1, "first_byte").item())
        data, done = empty(size), 0
        while done < size:
            end = size - cursor.varint("rest", 0, size - done - 1)
            coder.decode(cursor, data[done:end])
            done = end
        cursor.finish("chunk")
        return data

    def _count_threads(self, size: int, job: Job) -> int:
        """As many as there are chunks, and as fit the job's free memory."""
        chunks = -(-size // self.chunk_size(size)) if size else 1
        return min(job.threads_within(job.free, self.memory(size)), chunks)


def read_chunk(cursor: Cursor, chunk_size: int) -> Bytes:
    """Return the packed form of the next chunk."""
    return cursor.read(cursor.varint("packed_size", 1, chunk_size), "chunk")
