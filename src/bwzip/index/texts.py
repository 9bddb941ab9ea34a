"""Inputs as chunks that can be read in any order: in place if they are plain files."""

import builtins
import contextlib
import errno
import io
import os
import threading
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from xxhash import xxh3_64_intdigest

from bwzip.errors import InputChangedError
from bwzip.file import BWZFile
from bwzip.files import unpacking
from bwzip.files.file_objects import Readable, Source
from bwzip.options import MIN_MEMORY
from bwzip.pipeline.budget import OVERHEAD
from bwzip.runtime.arrays import Bytes, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, DEFLATE, Codec, Tape
from bwzip.transform import Text

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_SUFFIXES = {
    "gzip": (".gz", ".tgz"),
    "bzip2": (".bz2", ".tbz", ".tbz2"),
    "xz": (".xz", ".txz"),
    "bwzip": (".bwz", ".tbwz"),
}


class FileText:
    """A file that is read again in each pass, and must be the same each time."""

    def __init__(self, source: Source, size: int) -> None:
        self.size = size
        self._source = source
        self._lock = threading.Lock()
        self._checksums = np.zeros(-(-size // CHUNK), np.uint64)

    def __len__(self) -> int:
        return len(self._checksums)

    def chunk_size(self, index: int) -> int:
        return min(CHUNK, self.size - index * CHUNK)

    def read(self, index: int) -> Bytes:
        with self._lock:
            data = self._source.read_at(index * CHUNK, self.chunk_size(index))
        checksum = xxh3_64_intdigest(data) or 1
        if len(data) < self.chunk_size(index) or self._checksums[index] not in (0, checksum):
            raise _changed()
        self._checksums[index] = checksum
        return as_bytes(data)

    def close(self) -> None:
        """The file is its opener's to close."""


def kind_of(file: object) -> str | None:
    """The compressor that a path's suffix names."""
    name = os.fsdecode(file).lower() if isinstance(file, str | bytes | os.PathLike) else ""
    return next((kind for kind, suffixes in _SUFFIXES.items() if name.endswith(suffixes)), None)


@contextlib.contextmanager
def open_text(source: Path | Readable, job: Job) -> Iterator[Text]:
    """Open a text, and unpack it if its suffix says so. A copy in scratch is deflated."""
    if kind := kind_of(source):
        with _opened(source) as file:
            yield _unpacked(file, kind, job)
    else:
        with open_data(source, job, DEFLATE) as text:
            yield text


@contextlib.contextmanager
def open_data(source: Path | Readable, job: Job, codec: Codec | None = None) -> Iterator[Text]:
    """Open an input that is taken as it is."""
    with _opened(source) as file:
        reading = Source(file)
        # Any other file may be slow to read again: one of fsspec's would be fetched in each pass.
        is_local = isinstance(getattr(file, "raw", file), io.FileIO | io.BytesIO)
        # A small file is copied, since those in /proc and /sys don't have the size they state.
        if is_local and (size := reading.size() or 0) > CHUNK:
            yield FileText(reading, size)
            if reading.size() != size:
                raise _changed()
        else:
            yield _to_tape(iter(reading.read, b""), codec, job)


def read_once(data: Text) -> Iterator[Bytes]:
    return data.drain() if isinstance(data, Tape) else map(data.read, range(len(data)))


def _opened(source: Path | Readable) -> contextlib.AbstractContextManager[Readable]:
    if isinstance(source, str | bytes | os.PathLike):
        return builtins.open(source, "rb", buffering=0)
    return contextlib.nullcontext(source)


def _changed() -> InputChangedError:
    return InputChangedError(errno.EIO, "the input changed while it was read")


def _unpacked(file: Readable, kind: str, job: Job) -> Tape:
    if kind == "bwzip":
        memory = max(job.free + OVERHEAD - 8 * CHUNK, MIN_MEMORY)
        reader = BWZFile(file, memory=memory, threads=job.threads, temp_dir=job.folder)
        with job.reserve(max(job.free - 8 * CHUNK, 0)), reader:
            return _to_tape(iter(Source(reader).read, b""), DEFLATE, job, threads=1)
    memory = max(unpacking.XZ_MEMORY, job.free // 2) if kind == "xz" else 0
    with job.reserve(memory):
        pieces = unpacking.decode(iter(Source(file).read, b""), kind, memory)
        return _to_tape(pieces, DEFLATE, job, job.threads_within(job.free // 4, 2 * CHUNK))


def _to_tape(pieces: Iterable[bytes], codec: Codec | None, job: Job, threads: int = 2) -> Tape:
    tape, threads = job.tape(codec), min(threads, job.threads)
    with job.reserve(2 * (threads + 2) * CHUNK):
        for chunk in job.map("read", tape.prepare, rechunk(map(as_bytes, pieces), CHUNK), threads):
            tape.commit(chunk)
    return tape
