"""What the index functions share: a job, its progress, and an output that is safely replaced."""

import contextlib
import errno
import os
import stat
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, BinaryIO

from xxhash import xxh3_64_intdigest

from bwzip.errors import ScratchError, UnfitError
from bwzip.files import output, special_files
from bwzip.files.file_objects import Readable, Target, Writable
from bwzip.index.texts import Path
from bwzip.options import Options
from bwzip.pipeline import budget
from bwzip.pipeline.progress import Callback, Progress
from bwzip.runtime.arrays import Array, Bytes, as_bytes, empty
from bwzip.runtime.job import Job, ending
from bwzip.runtime.scratch import Codec
from bwzip.stats import Stats
from bwzip.transform import Partial, PartialInScratch


class IndexRun:
    """`draft` is the output file, if that is one of our own which can be read back."""

    def __init__(
        self, job: Job, file: Writable, draft: BinaryIO | None, callback: Callback | None
    ) -> None:
        self.job = job
        self._target, self._draft = Target(file), draft
        self._callback, self._progress = callback, Progress()
        self._written = self._size = 0

    def begin(self, size: int) -> None:
        """Count the job's progress in the `size` bytes of the text."""
        self._size, self._progress = size, Progress(self._callback, size)
        self._progress.read(size)
        self.job.report = self._progress.portion(size)

    def write(self, data: Array | bytes) -> None:
        self._target.write(as_bytes(data))
        self._written += len(as_bytes(data))

    def write_all(self, pieces: Iterable[Array]) -> None:
        with ending(pieces) as stage:
            for piece in stage:
                self.write(piece)

    def partial(self, header: int, width: int, codec: Codec | None = None) -> Partial:
        """A place for items of `width` bytes, which the output will have after its `header`."""
        if self._draft is None:
            return PartialInScratch(self.job, codec)
        return _PartialInOutput(self._draft, header, width, self._size, self.job)

    def finish(self) -> Stats:
        self._target.flush()
        self._progress.finish()
        return replace(
            self.job.collector.stats(), uncompressed=self._size, compressed=self._written
        )


@contextlib.contextmanager
def start(
    sources: Sequence[Path | Readable | None],
    target: Path | Writable,
    options: Options,
    progress: Callback | None,
) -> Iterator[IndexRun]:
    """A new file gets the mode, owner and times of the first source, whose text it reveals."""
    inputs, older = [_status(source) for source in sources], _status(target)
    files = [status for status in inputs if status and stat.S_ISREG(status.st_mode)]
    if older and any(os.path.samestat(older, status) for status in files):
        raise UnfitError("the output is the input")
    memory = budget.working_memory(options)
    with Job(memory, options.threads, options.temp_dir, inversion=options.inversion) as job:
        if not isinstance(target, str | bytes | os.PathLike):
            yield IndexRun(job, target, None, progress)
        elif special_files.is_stream(os.fsdecode(target)):
            with open(special_files.open_stream(os.fsdecode(target)), "wb") as stream:
                yield IndexRun(job, stream, None, progress)
        else:
            like = inputs[0] if inputs[0] in files else None
            with output.replacing(os.fsdecode(target), like=like) as draft:
                yield IndexRun(job, draft, draft, progress)


def _status(file: Any) -> os.stat_result | None:
    with contextlib.suppress(AttributeError, OSError):  # It is no file, or not yet.
        return os.stat(file if isinstance(file, str | bytes | os.PathLike) else file.fileno())
    return None


class _PartialInOutput:
    """The items lie at the right end of the output, and each merge moves them left.

    A merge adds as many items as it starts further left, so it never overtakes its own reading.
    """

    def __init__(self, file: BinaryIO, header: int, width: int, size: int, job: Job) -> None:
        self._file, self._header, self._width, self._job = file, header, width, job
        self._start = header + size * width
        self._chunks = array("Q")  # The size and the checksum of each.

    def drain(self) -> Iterator[Bytes]:
        sizes, checksums = self._chunks[::2], self._chunks[1::2]
        chunks = zip(accumulate(sizes, initial=self._start), sizes, checksums, strict=False)
        return self._job.map("merge", self._read, chunks, min(self._job.threads, 2))

    def replace(self, chunks: Iterable[Array], start: int) -> None:
        first, written = self._header + start * self._width, array("Q")

        def placed(offset: int) -> Iterator[tuple[int, Bytes]]:
            for chunk in map(as_bytes, chunks):
                yield offset, chunk
                offset += len(chunk)

        for entry in self._job.map("merge", self._write, placed(first), min(self._job.threads, 2)):
            written.extend(entry)
        self._start, self._chunks = first, written

    def _read(self, chunk: tuple[int, int, int]) -> Bytes:
        offset, size, checksum = chunk
        data = empty(size)
        with output.blaming(self._file.name):
            data = data[: os.preadv(self._file.fileno(), [data.data], offset)]
        self._job.collector.count(scratch_read=size)
        if xxh3_64_intdigest(data.data) != checksum:
            raise ScratchError(errno.EIO, "came back altered between two passes", self._file.name)
        return data

    def _write(self, chunk: tuple[int, Bytes]) -> tuple[int, int]:
        (offset, data), done = chunk, 0
        with output.blaming(self._file.name):
            while done < len(data):
                done += os.pwrite(self._file.fileno(), data[done:].data, offset + done)
        self._job.collector.count(scratch_written=done)
        return done, xxh3_64_intdigest(data.data)
