"""Whole streams, from one file object to another or from bytes to bytes."""

import io
from typing import TYPE_CHECKING

from bwzip.files.file_objects import BufferFile, Readable, Target, Writable
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import Folder, Inversion, Options, Size
from bwzip.pipeline import pump, small
from bwzip.pipeline.encoder import Encoder
from bwzip.pipeline.progress import Callback
from bwzip.pipeline.remote import Remote, WorkerOptions
from bwzip.runtime.arrays import as_bytes
from bwzip.stats import Stats, StatsCollector

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from _typeshed import ReadableBuffer


def compress(
    data: "ReadableBuffer",
    compresslevel: int = DEFAULT_LEVEL,
    *,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    frame_size: Size | None = None,
    searchable: bool = False,
) -> bytes:
    """Return the bytes of a contiguous buffer as one stream."""
    options = Options.of(
        compresslevel,
        memory=memory,
        threads=threads,
        temp_dir=temp_dir,
        frame_size=frame_size,
        searchable=searchable,
    )
    view, target = as_bytes(data), io.BytesIO()
    if stream := small.encode(view, options, StatsCollector()):
        return stream
    encoder = Encoder(Target(target).write, options)
    with pump.closing_on_error(encoder):
        encoder.write(view)
        encoder.finish()
    return target.getvalue()


def decompress(
    data: "ReadableBuffer",
    *,
    max_size: Size | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    inversion: Inversion = "auto",
) -> bytes:
    """Return the original of one or more streams. Bad data raises `BWZError`."""
    options = Options.of(
        memory=memory, threads=threads, temp_dir=temp_dir, inversion=inversion, max_size=max_size
    )
    view, target = as_bytes(data), io.BytesIO()
    if (
        len(view) <= small.LARGEST_STREAM
        and (text := small.decode(view.tobytes(), options, StatsCollector())) is not None
    ):
        return text.tobytes()
    pump.decompress(BufferFile(view), target, options)
    return target.getvalue()


def compress_stream(
    source: Readable,
    target: Writable,
    compresslevel: int = DEFAULT_LEVEL,
    *,
    progress: Callback | None = None,
    executor: "Executor | None" = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    frame_size: Size | None = None,
    searchable: bool = False,
) -> Stats:
    """Read `source` to its end, and write it to `target` as one stream.

    `progress(done, total)` counts bytes of the source. An `executor` gets one task for each frame.
    After an error, what has been written has no end record.
    """
    options = Options.of(
        compresslevel,
        memory=memory,
        threads=threads,
        temp_dir=temp_dir,
        frame_size=frame_size,
        searchable=searchable,
    )
    remote = None if executor is None else Remote(executor, WorkerOptions(memory, temp_dir))
    return pump.compress(source, target, options, progress=progress, remote=remote)


def decompress_stream(
    source: Readable,
    target: Writable,
    *,
    max_size: Size | None = None,
    progress: Callback | None = None,
    executor: "Executor | None" = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    inversion: Inversion = "auto",
) -> Stats:
    """Read the streams in `source` to its end, and write their original to `target`.

    `progress(done, total)` counts bytes of the source. An `executor` gets one task for each frame.
    After an error, what has been written is a true prefix of the original.
    """
    options = Options.of(
        memory=memory, threads=threads, temp_dir=temp_dir, inversion=inversion, max_size=max_size
    )
    worker_options = WorkerOptions(memory, temp_dir, inversion)
    remote = None if executor is None else Remote(executor, worker_options)
    return pump.decompress(source, target, options, progress=progress, remote=remote)
