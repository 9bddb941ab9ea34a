"""Where the payload lies between two passes."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from bwzip.runtime.arrays import Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Codec
from bwzip.transform._runs import pack_runs, unpack_runs


class Partial(Protocol):
    def drain(self) -> Iterator[Bytes]:
        """Read the items once, in order."""

    def replace(self, chunks: Iterable[Array], start: int) -> None:
        """Keep the items of the suffixes from `start` on. `chunks` may be draining the old ones."""


class PartialInScratch:
    """A `Partial` on a tape, which is freed while it is drained."""

    def __init__(self, job: Job, codec: Codec | None) -> None:
        self._job, self._codec = job, codec
        self._tape = job.tape()

    def drain(self) -> Iterator[Bytes]:
        return self._tape.drain()

    def replace(self, chunks: Iterable[Array], start: int) -> None:
        tape = self._job.tape(self._codec)
        for chunk in self._job.map("merge", tape.prepare, chunks, min(self._job.threads, 2)):
            tape.commit(chunk)
        self._tape.close()
        self._tape = tape


def _pack(chunk: Bytes) -> Bytes:
    if len(chunk) % 8 or not len(chunk):
        return chunk
    packed = empty(len(chunk) // 8 * 9 + 8)
    size = pack_runs(chunk, packed)
    packed[size : size + 8] = 0
    return packed[: size + 8]


def _unpack(packed: Bytes, size: int) -> Bytes:
    chunk = empty(size)
    unpack_runs(packed, chunk)
    return chunk


# For partial BWTs, which every pass recodes: a bit for each byte, and a byte for each run. Range
# coding would halve the space again, but take as long as the gap scan.
RUNS = Codec(_pack, _unpack)
