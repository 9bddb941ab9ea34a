"""Moves a whole stream from a source, through the encoder or the decoder, to a target."""

import contextlib
import time
from collections.abc import Iterator

from bwzip.container.listing import find_endings
from bwzip.container.reader import Reader
from bwzip.files.file_objects import Readable, Source, Target, Writable
from bwzip.options import Options
from bwzip.pipeline import small
from bwzip.pipeline.decoder import Decoder, check_size
from bwzip.pipeline.encoder import Encoder
from bwzip.pipeline.frame_queue import timeout_after
from bwzip.pipeline.progress import Callback, Progress
from bwzip.pipeline.remote import Remote
from bwzip.runtime.arrays import as_bytes
from bwzip.stats import Stats, StatsCollector


def compress(
    source: Readable,
    target: Writable,
    options: Options,
    *,
    progress: Callback | None = None,
    remote: Remote | None = None,
    flush_timeout: float | None = None,
) -> Stats:
    """Write all of `source` as one stream.

    If the source stalls once a byte has waited `flush_timeout` seconds, the frame ends there. If
    reading fails, what was read before is still written, but no end record.
    """
    reading, writing = Source(source), Target(target)
    encoder = Encoder(writing.write, options, _progress(progress, reading), remote)

    def write_out() -> None:
        encoder.end_frame()
        writing.flush()

    def read() -> bytes:
        try:
            return reading.read_some()
        except Exception:
            write_out()
            raise

    with closing_on_error(encoder):
        deadline = None
        while data := read():
            if flush_timeout is not None and deadline is None:
                deadline = time.monotonic() + flush_timeout
            encoder.write(as_bytes(data))
            if deadline is not None and not reading.is_ready(max(deadline - time.monotonic(), 0)):
                write_out()
                deadline = None
        stats = encoder.finish()
    writing.flush()
    return stats


def decompress(
    source: Readable,
    target: Writable,
    options: Options,
    *,
    progress: Callback | None = None,
    remote: Remote | None = None,
) -> Stats:
    """Write the original of all the streams in `source`."""
    reading, writing = Source(source), Target(target)
    if not remote and (stats := _decompress_small(reading, writing, options, progress)):
        return stats
    refuse_if_too_large(reading, options)
    decoder = Decoder(
        Reader(), options, reading, progress=_progress(progress, reading), remote=remote
    )
    with closing_on_error(decoder):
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


def _decompress_small(
    source: Source, target: Target, options: Options, progress: Callback | None
) -> Stats | None:
    """Do all the work if the source is one small frame. Otherwise leave it where it stands."""
    size = source.size()
    if not size or size > small.LARGEST_STREAM:
        return None
    collector = StatsCollector()
    if (text := small.decode(source.read_at(0, size + 1), options, collector)) is None:
        source.seek(0)
        return None
    target.write(text)
    if progress:
        progress(size, size)
    target.flush()
    collector.count(uncompressed=len(text), compressed=size, frames=1)
    return collector.stats()


def refuse_if_too_large(source: Source, options: Options) -> None:
    """Check `max_size` before any work, if the end records can be reached cheaply."""
    if options.max_size is not None:
        endings = find_endings(source, source.size())
        check_size(sum(ending.header.start for ending in endings), options.max_size)


@contextlib.contextmanager
def closing_on_error(pipeline: Encoder | Decoder) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        pipeline.close(timeout_after(error))
        raise


def _progress(callback: Callback | None, source: Source) -> Progress:
    return Progress() if callback is None else Progress(callback, source.size())
