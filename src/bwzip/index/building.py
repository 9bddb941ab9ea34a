"""The structures that the passes build. What differs between them is the payload that is merged."""

import operator
from collections.abc import Iterator
from itertools import chain

import numpy as np

from bwzip import frame
from bwzip.container.writer import Writer
from bwzip.errors import UnfitError
from bwzip.files.file_objects import Readable, Writable
from bwzip.format.checksums import Checksums
from bwzip.format.constants import MAX_FRAME
from bwzip.index import psi_file
from bwzip.index.integers import ArrayLayout, check_format
from bwzip.index.psi_passes import build_psi
from bwzip.index.run import IndexRun, start
from bwzip.index.texts import Path, kind_of, open_text
from bwzip.levels import DEFAULT_LEVEL, LEVELS
from bwzip.options import Folder, Options, Size
from bwzip.pipeline.progress import Callback
from bwzip.runtime.arrays import Bytes
from bwzip.stats import Stats
from bwzip.transform import POSITIONS, RUNS, Pass, Text, merge, run_passes, sample_rows, transform

PRIMARY_BYTES = 8
_PASSES = 0.9  # Their share of the progress.


def bwt(
    source: Path | Readable,
    target: Path | Writable,
    *,
    progress: Callback | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
) -> Stats:
    """Write the primary index as 8 little-endian bytes, then the BWT.

    A `target` named `*.bwz` gets the compressed BWT instead: one frame with no filters.
    """
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir)
    with start([source], target, options, progress) as run, open_text(source, run.job) as text:
        run.begin(text.size)
        if kind_of(target) == "bwzip":
            _write_frame(text, run)
        elif text.size:
            primary, pieces = transform(text, run.job, _PASSES, run.partial(PRIMARY_BYTES, 1, RUNS))
            run.write(primary.to_bytes(PRIMARY_BYTES, "little"))
            run.write_all(pieces)
        else:
            run.write(bytes(PRIMARY_BYTES))
        return run.finish()


def sa(
    source: Path | Readable,
    target: Path | Writable,
    *,
    format: str = "npy",
    progress: Callback | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
) -> Stats:
    """Write the positions of the suffixes in sorted order, as "npy", "u32", "u40" or "u64"."""
    check_format(format)
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir)
    with start([source], target, options, progress) as run, open_text(source, run.job) as text:
        run.begin(text.size)
        layout = ArrayLayout.of(format, text.size, text.size - 1)
        rows = run.partial(len(layout.header), layout.width)

        def merged(current: Pass) -> Iterator[Bytes]:
            assert current.block.positions is not None
            positions = (
                layout.encode(piece, plus=current.start) for piece in current.block.positions
            )
            return merge(current.gaps, rows.drain(), chain.from_iterable(positions), layout.width)

        def absorb(current: Pass) -> None:
            rows.replace(merged(current), current.start)

        last = run_passes(text, run.job, _PASSES, absorb, POSITIONS) if text.size else None
        run.write(layout.header)
        if last:
            with run.job.reserve(last.memory):
                run.write_all(merged(last))
        return run.finish()


def psi(
    source: Path | Readable,
    target: Path | Writable,
    *,
    format: str = "delta",
    progress: Callback | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
) -> Stats:
    """Write Ψ for the rows 0 to n: as "delta", which `unpsi` reads, or in a format of `sa`."""
    check_format(format, "delta")
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir)
    with start([source], target, options, progress) as run, open_text(source, run.job) as text:
        run.begin(text.size)
        layout = None if format == "delta" else ArrayLayout.of(format, text.size + 1, text.size)
        counts, values = build_psi(text, run.job, _PASSES)
        if layout is None:
            run.write_all(psi_file.encode(counts, values))
        else:
            run.write(layout.header)
            for chunk in values:
                run.write_all(layout.encode(chunk))
        return run.finish()


def pos(
    source: Path | Readable,
    target: Path | Writable,
    step: int,
    *,
    format: str = "npy",
    progress: Callback | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
) -> Stats:
    """Write the rows of the suffixes at 0, `step`, 2 * `step` and so on, in a format of `sa`."""
    check_format(format)
    step = checked_step(step)
    options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir)
    with start([source], target, options, progress) as run, open_text(source, run.job) as text:
        run.begin(text.size)
        layout = ArrayLayout.of(format, -(-text.size // step), text.size)
        rows = sample_rows(text, min(step, text.size), run.job, _PASSES) if text.size else None
        run.write(layout.header)
        for chunk in () if rows is None else rows.drain():
            run.write_all(layout.encode(chunk.view(np.int64)))
        return run.finish()


def checked_step(step: int) -> int:
    if operator.index(step) < 1:
        raise ValueError(f"step must be 1 or more, not {step}")
    return operator.index(step)


def _write_frame(text: Text, run: IndexRun) -> None:
    writer, size = Writer(run.write), text.size
    if size > MAX_FRAME:
        raise UnfitError("the text is too long for one frame, which holds up to 1T")
    if size:
        checksums, model = Checksums(), LEVELS[DEFAULT_LEVEL].model
        for index in range(len(text)):
            checksums.update(text.read(index))
        primary, pieces = transform(text, run.job, 0.8)
        body = frame.encode_bwt(pieces, size, primary, checksums.digest(), model, run.job, 0.2)
        writer.frame(size, body.drain(), body.size)
        run.job.collector.count(frames=1)
    writer.finish()
