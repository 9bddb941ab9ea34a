"""Whole streams, from one file object to another or from bytes to bytes."""

import contextlib
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

from bwzip.container.listing import find_endings
from bwzip.container.reader import Reader
from bwzip.files.file_objects import BufferFile, Readable, Source, Target, Writable
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import Folder, Options, Size, parse_size
from bwzip.pipeline.decoder import Decoder, check_size
from bwzip.pipeline.encoder import Encoder
from bwzip.pipeline.frame_queue import timeout_after
from bwzip.pipeline.progress import Callback, Progress
from bwzip.pipeline.remote import Remote, WorkerOptions
from bwzip.runtime.arrays import as_bytes
from bwzip.stats import Stats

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
) -> bytes:
    """Return the bytes of a contiguous buffer as one stream."""
    options = Options.of(
        compresslevel, memory=memory, threads=threads, temp_dir=temp_dir, frame_size=frame_size
    )
    target = io.BytesIO()
    encoder = Encoder(Target(target).write, options)
    with _closing(encoder):
        encoder.write(as_bytes(data))
        encoder.finish()
    return target.getvalue()


def decompress(
    data: "ReadableBuffer",
    *,
    max_size: Size | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
) -> bytes:
    """Return the original of one or more streams. Bad data raises `BWZError`."""
    source, target = BufferFile(as_bytes(data)), io.BytesIO()
    decompress_stream(
        source, target, max_size=max_size, memory=memory, threads=threads, temp_dir=temp_dir
    )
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
) -> Stats:
    """Read `source` to its end, and write it to `target` as one stream.

    `progress(done, total)` counts bytes of the source. An `executor` gets one task for each frame.
    After an error, what has been written has no end record.
    """
    options = Options.of(
        compresslevel, memory=memory, threads=threads, temp_dir=temp_dir, frame_size=frame_size
    )
    reading, writing = Source(source), Target(target)
    remote = None if executor is None else Remote(executor, WorkerOptions(memory, temp_dir))
    encoder = Encoder(writing.write, options, _progress(progress, reading), remote)
    with _closing(encoder):
        while data := reading.read():
            encoder.write(as_bytes(data))
        stats = encoder.finish()
    writing.flush()
    return stats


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
) -> Stats:
    """Read the streams in `source` to its end, and write their original to `target`.

    `progress(done, total)` counts bytes of the source. An `executor` gets one task for each frame.
    After an error, what has been written is a true prefix of the original.
    """
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir)
    reading, writing = Source(source), Target(target)
    limit = None if max_size is None else parse_size(max_size)
    if limit is not None:
        check_size(sum(ending.header.start for ending in find_endings(reading)), limit)
    decoder = Decoder(
        Reader(),
        options,
        reading,
        max_size=limit,
        progress=_progress(progress, reading),
        remote=None if executor is None else Remote(executor, WorkerOptions(memory, temp_dir)),
    )
    with _closing(decoder):
        unflushed = False
        while not decoder.finished:
            if (piece := decoder.read()) is not None:
                writing.write(piece)
                unflushed = True
            elif not decoder.finished:
                if unflushed and not reading.seekable:  # The wait may be long.
                    writing.flush()
                unflushed = False
                decoder.pull()
            del piece  # It may be a view of a whole frame.
    writing.flush()
    return decoder.stats()


def _progress(callback: Callback | None, source: Source) -> Progress:
    return Progress() if callback is None else Progress(callback, source.size())


@contextlib.contextmanager
def _closing(pipeline: Encoder | Decoder) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        pipeline.close(timeout_after(error))
        raise
