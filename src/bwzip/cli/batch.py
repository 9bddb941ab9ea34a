"""Takes each file in turn: open it, choose its output, do the work, and delete it last."""

import contextlib
import gc
import os
import stat
import time
from collections.abc import Iterator
from typing import BinaryIO

from bwzip.cli import files, work
from bwzip.cli.descriptors import InputFile, OutputStream
from bwzip.cli.progress import Progress, watch
from bwzip.cli.report import RefusedError, Reporter, Status
from bwzip.cli.settings import Mode, Settings
from bwzip.files import output
from bwzip.pipeline import budget
from bwzip.stats import Stats

_MANY_PASSES = 50  # Time grows with the square of this, so more deserves a warning.


class Batch:
    def __init__(self, settings: Settings, reporter: Reporter) -> None:
        self._settings = settings
        self._reporter = reporter
        self._compressing = settings.mode is Mode.COMPRESS
        self._warned_of_passes = False

    def run(self, names: list[str]) -> Status:
        """Return the worst status. A bad file does not stop the others."""
        worst = Status.SUCCESS
        for name in names:
            try:
                status = self._process(name)
            except Exception as error:
                status = self._reporter.error(error, files.label(name))
            if status and len(names) > 1:
                gc.collect()  # An error's traceback holds the arrays of the work, in cycles.
            worst = max(worst, status)
        return worst

    def _process(self, name: str) -> Status:
        settings, start = self._settings, time.monotonic()
        with self._reading(name) as source:
            if not self._compressing:
                files.refuse_terminal(source)
            target = self._target(name)
            replace = target is not None and name != "-" and not (settings.keep or settings.output)
            with self._writing(target, source, durable=replace) as file:
                outcome = self._work(source, file)
        self._release(name, source, replace)
        for loss in outcome.losses:
            self._reporter.say(source.name, loss)
        verdict = "partly recovered" if outcome.losses else self._verdict(outcome.stats)
        self._reporter.result(source.name, verdict, outcome.stats, time.monotonic() - start)
        return Status.BAD_DATA if outcome.losses else Status.SUCCESS

    def _reading(self, name: str) -> contextlib.AbstractContextManager[InputFile]:
        settings = self._settings
        if name == "-" or settings.output is not None or settings.mode is Mode.TEST:
            return files.reading(name)
        return files.reading_replaceable(name, force=settings.force)

    def _target(self, name: str) -> str | None:
        """The output's name: `-` for standard output, and None for no output."""
        if self._settings.mode is Mode.TEST:
            return None
        chosen = self._settings.output
        if self._compressing and chosen is None and not self._settings.force:
            files.refuse_compressed_name(name)
        if chosen is not None:
            return chosen
        if name == "-":
            return "-"
        if self._compressing:
            return name + files.SUFFIX
        return files.restored_name(name) or f"{name}.out"

    @contextlib.contextmanager
    def _writing(self, target: str | None, source: InputFile, durable: bool) -> Iterator[BinaryIO]:
        if target is None:
            yield OutputStream().file
            return
        files.refuse_same_file(source.status, target)
        if target in ("-", self._settings.output) and files.is_stream(target):
            with files.streaming(target) as sink:
                if self._compressing and sink.isatty():
                    raise RefusedError("compressed data is not written to a terminal; redirect it")
                if self._compressing and self._settings.verify:
                    raise RefusedError("--verify needs a file to read back; name one with -o")
                yield sink.file
            return
        if self._compressing and self._settings.flush_timeout and not source.is_regular:
            self._reporter.warn(
                target, "appears only at the end; for --flush-timeout, redirect standard output"
            )
        like = source.status if source.is_regular else None
        overwrite = self._settings.force
        with output.replacing(target, like=like, overwrite=overwrite, durable=durable) as file:
            yield file
        guessed = not self._compressing and not files.restored_name(source.name)
        if guessed and not self._settings.output:
            self._reporter.warn(source.name, f"unknown suffix, so the output is {target}")

    def _work(self, source: InputFile, target: BinaryIO) -> work.Outcome:
        def run(progress: Progress) -> work.Outcome:
            if self._compressing:
                return work.compress(source, target, self._settings, progress)
            return work.decompress(source, target, self._settings, progress)

        show = self._settings.progress
        if show is None and self._settings.mode is Mode.DECOMPRESS and _may_reach_screen(target):
            show = False
        self._warn_of_passes(source)
        return watch(run, source.name, show, lambda: self._warn_of_passes(source))

    def _warn_of_passes(self, source: InputFile) -> None:
        """The size of a pipe is known only as it is read, so this is called again and again."""
        size = source.size or source.count
        if not self._compressing or self._warned_of_passes or not size:
            return
        passes = budget.count_passes(size, self._settings.options)
        if passes > _MANY_PASSES:
            self._warned_of_passes = True
            self._reporter.warn(
                source.name,
                f"a frame will take {'about' if source.size else 'at least'} {passes} passes, "
                "which is slow; raise -M or lower --frame-size",
            )

    def _release(self, name: str, source: InputFile, replace: bool) -> None:
        if name == "-" or not source.is_regular:
            return
        if not (output.remove if replace else output.unchanged)(name, source.status):
            self._reporter.warn(name, "changed while it was read, so it is kept")

    def _verdict(self, stats: Stats) -> str:
        """In bzip2's words, which scripts may look for."""
        if not self._compressing:
            return "ok" if self._settings.mode is Mode.TEST else "done"
        if not stats.uncompressed:
            return "no data compressed."
        share = stats.compressed / stats.uncompressed
        return (
            f"{1 / share:6.3f}:1, {8 * share:6.3f} bits/byte, {1 - share:6.2%} saved, "
            f"{stats.uncompressed} in, {stats.compressed} out."
        )


def _may_reach_screen(target: BinaryIO) -> bool:
    """A bar would garble text that goes to the terminal, directly or through a pager."""
    return isinstance(target, OutputStream) and (
        target.isatty() or stat.S_ISFIFO(os.fstat(1).st_mode)
    )
