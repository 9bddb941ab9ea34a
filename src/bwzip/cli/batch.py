"""Takes each file in turn: open it, open its output, do the work, and hand both to the finisher."""

import contextlib
import gc
import os
import time
from collections.abc import Iterable, Iterator

from bwzip.cli import destinations, files, process, work
from bwzip.cli.descriptors import InputFile
from bwzip.cli.destinations import Destination
from bwzip.cli.finishing import Converted, Finisher
from bwzip.cli.folders import Operand
from bwzip.cli.progress import watch
from bwzip.cli.report import Reporter, Status
from bwzip.cli.settings import Mode, Settings
from bwzip.cli.small_files import ReadyOutput, SmallFiles
from bwzip.files import output
from bwzip.pipeline import budget

_MANY_PASSES = 50  # Time grows with the square of this, so more deserves a warning.


class Batch:
    def __init__(self, settings: Settings, reporter: Reporter) -> None:
        self._settings = settings
        self._reporter = reporter
        self._compressing = settings.mode is Mode.COMPRESS
        self._small_files = SmallFiles(settings)
        self._finisher = Finisher(settings, reporter)
        self._warned_of_passes = False
        self._own_outputs: set[files.Identity] = set()  # Those that -r could take for inputs.
        if settings.output == "-":
            self._own_outputs.add(files.identity(os.fstat(1)))

    def run(self, operands: Iterable[Operand]) -> Status:
        """Return the worst status. A bad file does not stop the others."""
        process.resume_collection()
        for operand, prepared in self._small_files.prepare_ahead(operands):
            try:
                self._process(operand, prepared)
                continue
            except Exception as error:
                self._finisher.add_error(error, operand.name)
            gc.collect()  # The error's traceback held the arrays of the work, in cycles.
        self._finisher.finish()
        return self._finisher.worst

    def _process(self, operand: Operand, prepared: ReadyOutput | None) -> None:
        target = destinations.output_name(operand.name, self._settings)
        if not prepared or self._finisher.affects(prepared.status, target):
            self._finisher.finish()
        if operand.error:
            raise operand.error
        if operand.is_found and self._is_ours_or_gone(operand.name):
            return
        start = time.monotonic()
        with self._reading(operand) as source:
            if prepared and output.is_same_version(prepared.status, source.status):
                source.status = prepared.status  # It has the time of access from before we read.
                start -= prepared.seconds
            else:
                prepared = None
            with destinations.writing(target, source, self._settings) as destination:
                if prepared:
                    destination.file.write(prepared.data)
                    outcome = work.Outcome(prepared.stats)
                else:
                    outcome = self._work(source, destination)
        self._note_output(destination.draft)
        seconds = time.monotonic() - start
        converted = Converted(operand.name, source, destination.draft, outcome, seconds)
        self._finisher.add(converted, may_wait=prepared is not None)

    def _is_ours_or_gone(self, name: str) -> bool:
        """A folder may have been listed well before the turn of its files."""
        try:
            return files.identity(os.lstat(name)) in self._own_outputs
        except FileNotFoundError:
            return True

    def _note_output(self, draft: output.Draft | None) -> None:
        """`a.bwz.bwz` gives `a.bwz`, which looks like one more input."""
        if draft and not self._compressing and files.restored_name(draft.path):
            self._own_outputs.add(files.identity(draft.status))

    @contextlib.contextmanager
    def _reading(self, operand: Operand) -> Iterator[InputFile]:
        settings, (name, is_found, _) = self._settings, operand
        if name == "-" or settings.output is not None or settings.mode is Mode.TEST:
            opening = files.reading(name, is_found=is_found)
        else:
            opening = files.reading_replaceable(name, force=settings.force, is_found=is_found)
        with opening as source:
            if not self._compressing:
                files.refuse_terminal(source)
            elif settings.output is None and not settings.force:
                files.refuse_compressed_name(name)
            yield source

    def _work(self, source: InputFile, destination: Destination) -> work.Outcome:
        """Do the work that was not prepared, with the whole budget."""
        settings, show = self._settings, self._settings.progress
        self._finisher.finish()
        self._small_files.stop_workers()
        if show is None and settings.mode is Mode.DECOMPRESS and destination.may_reach_screen:
            show = False  # A bar would garble the text.
        if destination.draft and settings.flush_timeout and not source.is_regular:
            self._reporter.warn(
                destination.draft.path,
                "appears only at the end; for --flush-timeout, redirect standard output",
            )
        self._warn_of_passes(source)
        return watch(
            lambda progress: work.convert(source, destination.file, settings, progress),
            source.name,
            show,
            on_tick=lambda: self._warn_of_passes(source),
        )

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
