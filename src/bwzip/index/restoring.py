"""From an index structure back to the text."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bwzip import coding, frame
from bwzip.container.reader import Frame, Reader, Signal
from bwzip.errors import BWZError
from bwzip.files.file_objects import Readable, Writable
from bwzip.format.checksums import confirm
from bwzip.format.constants import CHECKSUM_INTERVAL, MARKER, OPENING
from bwzip.format.fields import Cursor
from bwzip.index import psi_file, psi_to_bwt
from bwzip.index.building import PRIMARY_BYTES, checked_step
from bwzip.index.integers import read_integers
from bwzip.index.run import IndexRun, start
from bwzip.index.texts import Path, kind_of, open_data, read_once
from bwzip.inversion import Samples, invert, invert_by_scan
from bwzip.options import Folder, Inversion, Options, Size
from bwzip.pipeline.progress import Callback
from bwzip.runtime.arrays import Bytes, allocate
from bwzip.runtime.job import Job
from bwzip.runtime.tape_writer import TapeWriter
from bwzip.stats import Stats
from bwzip.transform import Text

# As a primary index, these bytes would need a text of more than 700 GB.
_COMPRESSED = OPENING + bytes([MARKER])
_NOT_ONE_FRAME = "not a compressed BWT, which is one frame with no filters; use bwzip -d"


def unbwt(
    source: Path | Readable,
    target: Path | Writable,
    *,
    pos: Path | Readable | None = None,
    step: int | None = None,
    progress: Callback | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    inversion: Inversion = "auto",
) -> Stats:
    """Write the text, from either output of `bwt`. Bad data raises `BWZError`.

    `pos` is the output of `pos` with that `step`; the substrings then start at its samples.
    """
    if (pos is None) != (step is None):
        raise ValueError("pos and step go together")
    step = checked_step(1 if step is None else step)
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir, inversion=inversion)
    with start([source, pos], target, options, progress) as run, contextlib.ExitStack() as stack:
        job = run.job
        data = stack.enter_context(open_data(source, job))
        samples = None if pos is None else stack.enter_context(open_data(pos, job))
        head = data.read(0)[: len(_COMPRESSED)].tobytes() if data.size else b""
        read = _read_frame if head == _COMPRESSED or kind_of(source) == "bwzip" else _read_plain
        size, primary, bwt, checksums = read(data, job)
        run.begin(size)
        stack.enter_context(job.reserve(CHECKSUM_INTERVAL if checksums else 0))
        rows = read_integers(samples, -(-size // step)) if samples is not None else None
        decoder = max(coding.memory(size, model) for model in coding.MODELS) if checksums else 0
        if not size:
            list(rows or ())
        elif rows is None:
            _write(invert(bwt, size, primary, job, 1, decoder), size, checksums, run)
        else:
            known = Samples(step, rows)
            text = invert_by_scan(bwt, size, primary, job, 1, decoder, samples=known)
            _write(text, size, checksums, run)
        return replace(run.finish(), compressed=data.size)


def unpsi(
    source: Path | Readable,
    target: Path | Writable,
    *,
    progress: Callback | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    inversion: Inversion = "auto",
) -> Stats:
    """Write the text, from the delta-coded output of `psi`. Bad data raises `BWZError`."""
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir, inversion=inversion)
    with start([source], target, options, progress) as run, open_data(source, run.job) as data:
        counts, values = psi_file.decode(Cursor(read_once(data), data.size))
        run.begin(size := int(counts.sum()))
        primary, bwt = psi_to_bwt.psi_to_bwt(counts, values, run.job)
        _check_primary(primary, size)
        if size:
            run.write_all(invert(bwt, size, primary, run.job, 1, psi_to_bwt.MEMORY))
        return replace(run.finish(), compressed=data.size)


class _Stored(NamedTuple):
    """A BWT as a file has it."""

    size: int
    primary: int
    bwt: Iterator[Bytes]
    checksums: bytes = b""  # Of the text. Only a compressed BWT has them.


def _write(text: Iterable[Bytes], size: int, checksums: bytes, run: IndexRun) -> None:
    run.write_all(confirm(text, size, checksums) if checksums else text)


def _check_primary(primary: int, size: int) -> None:
    if not min(size, 1) <= primary <= size:
        raise BWZError(f"the primary index is {primary}, outside {min(size, 1)}..{size}")


def _read_plain(data: Text, job: Job) -> _Stored:
    cursor = Cursor(read_once(data), data.size)
    primary = int.from_bytes(cursor.read(PRIMARY_BYTES, "the primary index"), "little")
    _check_primary(primary, cursor.left)
    return _Stored(cursor.left, primary, cursor.pieces(cursor.left, "the BWT"))


def _read_frame(data: Text, job: Job) -> _Stored:
    reader, body, chunks, size = Reader(), TapeWriter(job), read_once(data), 0
    while (event := reader.next()) is not Signal.FINISHED:
        if event is None:
            reader.feed(next(chunks, allocate(0)))
        elif isinstance(event, np.ndarray):
            body.write(event)
        elif isinstance(event, Frame):
            if size:
                raise BWZError(_NOT_ONE_FRAME)
            size = event.header.size
    if not size:
        return _Stored(0, 0, iter(()))
    if not (parts := frame.decode_bwt(body.finish(), size, job, 0)):
        raise BWZError(_NOT_ONE_FRAME)
    checksums, primary, bwt = parts
    job.collector.count(frames=1)
    return _Stored(size, primary, bwt, checksums)
