"""Tapes: working data that stays in RAM while the budget has room, and otherwise goes to disk.

Invariant: the chunks in RAM and the memory that stages have reserved never exceed the budget
together. Whatever comes back from disk has been checked against the checksum of what went there.
"""

import contextlib
import errno
import threading
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from xxhash import xxh3_64_intdigest

from bwzip.errors import ScratchError
from bwzip.runtime import pages
from bwzip.runtime.arrays import MIB, Array, Bytes, as_bytes, empty, tight_copy
from bwzip.runtime.disk import ScratchFile
from bwzip.stats import StatsCollector

T = TypeVar("T")

# Large enough to hide a call from Python, small enough to stay in cache. It is also the filters'
# stretch, which the format fixes.
CHUNK = MIB
_MOST_IDLE = 32 * MIB  # Of freed pages, for each job.
_RECYCLED = 3 * CHUNK


class Codec(NamedTuple):
    """How chunks are compressed on disk. `unpack` also gets the chunk's size."""

    pack: Callable[[Bytes], Bytes]
    unpack: Callable[[Bytes, int], Bytes]


def _deflate(chunk: Bytes) -> Bytes:
    try:
        import zlib
    except ImportError:  # A Python without it only needs more scratch.
        return chunk
    return as_bytes(zlib.compress(chunk.data, 1, wbits=-15))


def _inflate(packed: Bytes, size: int) -> Bytes:
    import zlib

    return as_bytes(zlib.decompress(packed.data, -15, size))


DEFLATE = Codec(_deflate, _inflate)


class Prepared(NamedTuple):
    """A chunk on its way to a tape. It has a checksum if it is bound for the disk."""

    data: Bytes
    size: int
    checksum: int | None


class Scratch:
    """Divides `memory` bytes between the stages' reservations and the tapes."""

    def __init__(self, memory: int, folder: str, collector: StatsCollector) -> None:
        self.memory = memory
        self.folder = folder
        self.collector = collector
        self._lock = threading.RLock()
        self._reserved = 0
        self._held = 0
        self._tapes: list[Tape] = []
        self._least_idle, self._most_idle = 0, _MOST_IDLE

    @property
    def free(self) -> int:
        """The memory that is not reserved. Tapes give way, so theirs counts as free."""
        return max(self.memory - self._reserved, 0)

    @property
    def accounted(self) -> int:
        """The memory that is reserved, or holds chunks of tapes."""
        return self._reserved + self._held

    @contextlib.contextmanager
    def reserve(self, size: int) -> Iterator[None]:
        """Make room for `size` bytes of working arrays, moving tapes to disk if need be."""
        try:
            with self._lock:
                self._reserved += size
            for tape in list(self._tapes):
                tape._spill(self._held - self.free)
            self._offer()
            yield
        finally:
            with self._lock:
                self._reserved -= size
                self._offer()

    @contextlib.contextmanager
    def recycling(self) -> Iterator[None]:
        """Reuse the pages of a few chunks, in a step that leaves so much of its reserve unused."""
        self._least_idle = _RECYCLED
        try:
            self._offer()
            yield
        finally:
            self._least_idle = 0
            self._offer()

    def tape(self, codec: Codec | None = None) -> "Tape":
        tape = Tape(self, codec)
        with self._lock:
            self._tapes.append(tape)
        return tape

    def tape_of(self, chunks: Iterable[Array], codec: Codec | None = None) -> "Tape":
        """Return a new tape that holds `chunks`."""
        tape = self.tape(codec)
        for chunk in chunks:
            tape.append(chunk)
        return tape

    def close(self) -> None:
        for tape in list(self._tapes):
            tape.close()
        with self._lock:
            self._most_idle = 0
            self._offer()

    def _pack_all(self, pack: Callable[[int], T], indexes: list[int]) -> Iterator[T]:
        return map(pack, indexes)

    def _hold(self, size: int) -> bool:
        with self._lock:
            fits = self._held + size <= self.free
            self._held += size * fits
            self._offer()
            return fits

    def _offer(self) -> None:
        """Let freed pages stay in half of the memory that has no other use."""
        with self._lock:
            room = max((self.free - self._held) // 2, self._least_idle)
            pages.offer(self, min(room, self._most_idle))


class Tape:
    """A list of byte chunks that grows at its end. Any thread may use it."""

    def __init__(self, scratch: Scratch, codec: Codec | None) -> None:
        self.size = 0
        self._scratch = scratch
        self._codec = codec
        self._lock = threading.RLock()
        self._file: ScratchFile | None = None
        self._in_ram: dict[int, Bytes] = {}
        self._sizes = array("Q")
        self._places = array("Q")  # For each chunk: offset, bytes on disk, checksum.

    def __len__(self) -> int:
        return len(self._sizes)

    def __iter__(self) -> Iterator[Bytes]:
        return map(self.read, range(len(self)))

    def chunk_size(self, index: int) -> int:
        return self._sizes[index]

    def append(self, chunk: Array) -> int:
        """Add a copy of a contiguous array's bytes, and return its index."""
        return self.commit(self.prepare(chunk))

    def adopt(self, chunk: Bytes) -> int:
        """As `append`, but take over the array, which is no part of a larger one."""
        fits = self._scratch._hold(len(chunk))
        return self.commit(Prepared(chunk, len(chunk), None) if fits else self._pack(chunk))

    def prepare(self, chunk: Array) -> Prepared:
        """The slow half of `append`, for threads that then `commit` in order.

        `chunk` must not change until then.
        """
        data = as_bytes(chunk)
        if self._scratch._hold(len(data)):
            return Prepared(tight_copy(data), len(data), None)
        return self._pack(data)

    def commit(self, chunk: Prepared) -> int:
        with self._lock:
            index = len(self._sizes)
            self._sizes.append(chunk.size)
            self._places.extend((0, 0, 0))
            self.size += chunk.size
            self._store(index, chunk)
        return index

    def read(self, index: int, buffer: Bytes | None = None) -> Bytes:
        """Return a chunk, not to be written to. A `buffer` of its size or more saves allocating."""
        with self._lock:
            if index in self._in_ram:
                return self._in_ram[index]
            offset, stored, checksum = self._places[3 * index : 3 * index + 3]
        data = empty(stored) if buffer is None else buffer[:stored]
        self._fetch(offset, checksum, data)
        size = self._sizes[index]
        return self._codec.unpack(data, size) if self._codec and stored < size else data

    def take(self, index: int, buffer: Bytes | None = None) -> Bytes:
        """Read a chunk for the last time, and free its space."""
        chunk = self.read(index, buffer)
        with self._scratch._lock, self._lock:
            if self._in_ram.pop(index, None) is not None:
                self._scratch._held -= len(chunk)
                return chunk
        with self._lock:
            if self._file:
                self._file.release(*self._places[3 * index : 3 * index + 2])
        return chunk

    def drain(self) -> Iterator[Bytes]:
        """Take all chunks in order, then close the tape."""
        yield from map(self.take, range(len(self)))
        self.close()

    def stow(self, data: Bytes) -> tuple[int, int]:
        """Write a page to disk, outside the list. The caller keeps the ticket for `claim`."""
        checksum = xxh3_64_intdigest(data.data)
        with self._lock:
            return self._write(data), checksum

    def claim(self, offset: int, checksum: int, into: Bytes) -> None:
        """Read a stowed page for the last time, and free its space."""
        self._fetch(offset, checksum, into)
        with self._lock:
            if self._file:
                self._file.release(offset, len(into))

    def close(self) -> None:
        with self._scratch._lock, self._lock:
            self._scratch._held -= sum(map(len, self._in_ram.values()))
            self._in_ram.clear()
            if self._file:
                self._file.close()
                self._file = None
            if self in self._scratch._tapes:
                self._scratch._tapes.remove(self)

    def _pack(self, data: Bytes) -> Prepared:
        packed = self._codec.pack(data) if self._codec else data
        packed = packed if len(packed) < len(data) else data
        return Prepared(packed, len(data), xxh3_64_intdigest(packed.data))

    def _store(self, index: int, chunk: Prepared) -> None:
        if chunk.checksum is None:
            self._in_ram[index] = chunk.data
            return
        place = self._write(chunk.data), len(chunk.data), chunk.checksum
        self._places[3 * index : 3 * index + 3] = array("Q", place)

    def _write(self, data: Bytes) -> int:
        self._file = self._file or ScratchFile(self._scratch.folder, self._scratch.collector)
        return self._file.append(data)

    def _fetch(self, offset: int, checksum: int, into: Bytes) -> None:
        if self._file:
            self._file.read(offset, into)
        if xxh3_64_intdigest(into.data) != checksum:
            raise ScratchError(
                errno.EIO,
                f"scratch in {self._scratch.folder} came back altered; "
                "choose another folder with --temp-dir (temp_dir= in Python)",
            )

    def _spill(self, excess: int) -> None:
        chosen = []
        with self._lock:
            for index, data in self._in_ram.items():
                if excess <= 0:
                    break
                chosen.append(index)
                excess -= len(data)

        def pack(index: int) -> Prepared | None:
            data = self._in_ram.get(index)
            return None if data is None else self._pack(data)

        packed = self._scratch._pack_all(pack, chosen) if self._codec else map(pack, chosen)
        for index, chunk in zip(chosen, packed, strict=True):
            with self._scratch._lock, self._lock:
                if chunk and index in self._in_ram:  # It may have been taken meanwhile.
                    self._store(index, chunk)
                    self._scratch._held -= len(self._in_ram.pop(index))
