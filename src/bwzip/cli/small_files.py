"""Prepares the outputs of small files in memory, ahead of their turn and several at once.

Preparing only reads. Each file still takes its turn in the `Batch`, with every check, and the
prepared bytes are used only if the file is still the one that was read. Where anything goes wrong
here, the batch does the work itself, and so finds and reports the error.
"""

import contextlib
import io
import os
import stat
import time
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

from bwzip.cli import allocator, files, limits, work
from bwzip.cli.descriptors import InputFile
from bwzip.cli.folders import Operand
from bwzip.cli.settings import Settings
from bwzip.options import MIN_MEMORY
from bwzip.stats import Stats

_LARGEST_INPUT = 1 << 20  # A larger one keeps several threads busy by itself.
_LARGEST_ORIGINAL = 4 << 20  # That is decompressed into memory.
_SMALLEST_FRAME = 4 << 10  # With smaller frames, even a small input is long work.
_LONGEST_RUN = 1 << 14  # Names that are held at once.
# So many files in a row are prepared here before forking. They load the modules and tables that
# the workers inherit, and show that the run is worth the milliseconds of a fork.
_WARM_UP = 4


class ReadyOutput(NamedTuple):
    status: os.stat_result  # Of the input, before it was read.
    data: bytes
    stats: Stats
    seconds: float


class SmallFiles:
    def __init__(self, settings: Settings) -> None:
        options = settings.options
        self._applies = options.frame_size >= _SMALLEST_FRAME and not (
            settings.verify or settings.recover
        )
        max_size = _LARGEST_ORIGINAL if options.max_size is None else options.max_size
        options = replace(options, max_size=min(max_size, _LARGEST_ORIGINAL))
        self._own_settings = replace(settings, options=options)
        # Each worker, and this process, gets the least budget that any work can have.
        self._worker_settings = replace(
            settings, options=replace(options, memory=MIN_MEMORY, threads=1)
        )
        self._worker_count = min(
            options.threads, options.memory // MIN_MEMORY - 1, limits.spare_descriptors()
        )
        self._workers: Generator[ReadyOutput | None, None, None] | None = None

    def prepare_ahead(
        self, operands: Iterable[Operand]
    ) -> Iterator[tuple[Operand, ReadyOutput | None]]:
        """Yield every operand in order, with its output if that has been prepared."""
        for is_small, alike in groupby(operands, self._is_small):
            if not is_small:
                yield from ((operand, None) for operand in alike)
                continue
            while run := list(islice(alike, _LONGEST_RUN)):
                names = [operand.name for operand in run]
                results = self._prepare_run(names) if len(run) > 1 else [None]
                yield from zip(run, results, strict=True)

    def stop_workers(self) -> None:
        """Free their share of the budget. New ones start if the run goes on."""
        if self._workers:
            self._workers.close()
            self._workers = None

    def _is_small(self, operand: Operand) -> bool:
        if self._applies and operand.name != "-":
            with contextlib.suppress(OSError):
                return _is_small_file(os.lstat(operand.name))
        return False

    def _prepare_run(self, names: list[str]) -> Iterator[ReadyOutput | None]:
        done = in_a_row = 0
        while done < len(names):
            if in_a_row < _WARM_UP or self._worker_count < 2 or len(names) - done < _WARM_UP:
                prepared = _prepare(self._own_settings, names[done])
                done, in_a_row = done + 1, in_a_row + 1 if prepared else 0
                yield prepared
                continue
            for prepared in self._start_workers(names[done:]):
                done += 1
                yield prepared
            self.stop_workers()
            in_a_row = 0

    def _start_workers(self, names: list[str]) -> Iterator[ReadyOutput | None]:
        from bwzip.cli.forks import forked_map

        def prepare(name: str) -> ReadyOutput | None:
            allocator.keep_memory()
            return _prepare(self._worker_settings, name)

        self._workers = forked_map(prepare, names, min(self._worker_count, len(names)))
        return self._workers


def _is_small_file(status: os.stat_result) -> bool:
    return stat.S_ISREG(status.st_mode) and status.st_size <= _LARGEST_INPUT


def _prepare(settings: Settings, name: str) -> ReadyOutput | None:
    start, target = time.monotonic(), io.BytesIO()
    with contextlib.suppress(Exception), files.closing(files.open_no_link(name)) as descriptor:
        source = InputFile(descriptor, name)
        # A file in /proc has more bytes than its status says.
        if _is_small_file(source.status) and not os.pread(descriptor, 1, source.status.st_size):
            stats = work.convert(source, target, settings).stats
            return ReadyOutput(source.status, target.getvalue(), stats, time.monotonic() - start)
    return None
