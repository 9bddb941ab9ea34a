"""The last steps for each file: name its output, delete its input, and report.

Small files wait here for each other, since a group can share its waits for the disk.
Invariant: the files and the messages come out as if each file had been finished before the next
was begun, and an input is deleted only once its own output is durable (with `--no-sync`, once
that has its name).
"""

import contextlib
import os
from typing import NamedTuple

from bwzip.cli import files, limits, process
from bwzip.cli.descriptors import InputFile
from bwzip.cli.report import Reporter, Status
from bwzip.cli.settings import Mode, Settings
from bwzip.cli.work import Outcome
from bwzip.files import output
from bwzip.files.overlap import overlapped
from bwzip.stats import Stats

_LARGEST_GROUP = 256  # Each file that waits holds a descriptor, and a signal undoes its work.


class Converted(NamedTuple):
    """A file whose output has been written."""

    name: str
    source: InputFile  # It is closed, but keeps its status.
    draft: output.Draft | None  # None if the output went to a stream.
    outcome: Outcome
    seconds: float


class Finisher:
    """`worst` is the worst status of the files that have been finished."""

    def __init__(self, settings: Settings, reporter: Reporter) -> None:
        self.worst = Status.SUCCESS
        self._settings = settings
        self._reporter = reporter
        self._capacity = min(_LARGEST_GROUP, limits.spare_descriptors())
        self._waiting: list[Converted] = []
        self._doomed: set[files.Identity] = set()  # What finishing them deletes or overwrites.

    def affects(self, source: os.stat_result, target: str | None) -> bool:
        """Say whether the files that wait must be finished before this one is begun."""
        if not self._waiting:
            return False
        return not self._doomed.isdisjoint({files.identity(source), files.identity_at(target)})

    def add(self, file: Converted, *, may_wait: bool) -> None:
        self._waiting.append(file)
        if may_wait and self._deletes_input(file) and len(self._waiting) < self._capacity:
            assert file.draft
            self._doomed.add(files.identity(file.source.status))
            if self._settings.force and (older := files.identity_at(file.draft.path)):
                self._doomed.add(older)
        else:
            self.finish()

    def add_error(self, error: Exception, name: str) -> None:
        self.finish()
        self.worst = max(self.worst, self._reporter.error(error, files.label(name)))

    def finish(self) -> None:
        """Finish all the files that wait."""
        group, self._waiting, self._doomed = self._waiting, [], set()
        if not group:
            return
        # A signal in between would leave a whole group of files both compressed and not.
        with process.deferring_signals() if len(group) > 1 else contextlib.nullcontext():
            errors = self._publish(group)
            outcomes = overlapped(lambda file: self._release_input(file, errors), group)
        for file, outcome in zip(group, outcomes, strict=True):
            if isinstance(outcome, Exception):
                self.add_error(outcome, file.name)
            else:
                self._report(file, was_unchanged=outcome)

    def _publish(self, group: list[Converted]) -> dict[output.Draft, Exception]:
        drafts = [file.draft for file in group if file.draft]
        durable = self._settings.sync and any(map(self._deletes_input, group))
        try:
            return output.publish(drafts, durable=durable)
        finally:
            for draft in drafts:
                draft.close()

    def _release_input(self, file: Converted, errors: dict[output.Draft, Exception]) -> bool:
        """Delete the input if that is due and its output stands. Say whether it was unchanged."""
        if file.draft in errors:
            raise errors[file.draft]
        if file.name == "-" or not file.source.is_regular:
            return True
        release = output.remove if self._deletes_input(file) else output.unchanged
        return release(file.name, file.source.status)

    def _deletes_input(self, file: Converted) -> bool:
        return bool(file.draft) and not self._settings.keep and self._settings.output is None

    def _report(self, file: Converted, *, was_unchanged: bool) -> None:
        settings, label, (stats, losses) = self._settings, file.source.name, file.outcome
        is_named_by_suffix = settings.mode is Mode.DECOMPRESS and settings.output is None
        if file.draft and is_named_by_suffix and not files.restored_name(file.name):
            self._reporter.warn(label, f"unknown suffix, so the output is {file.draft.path}")
        if not was_unchanged:
            self._reporter.warn(label, "changed while it was read, so it is kept")
        for loss in losses:
            self._reporter.say(label, loss)
            self.worst = max(self.worst, Status.BAD_DATA)
        if settings.verbosity > 0:
            verdict = "partly recovered" if losses else _verdict(settings.mode, stats)
            self._reporter.result(label, verdict, stats, file.seconds)


def _verdict(mode: Mode, stats: Stats) -> str:
    """In bzip2's words, which scripts may look for."""
    if mode is not Mode.COMPRESS:
        return "ok" if mode is Mode.TEST else "done"
    if not stats.uncompressed:
        return "no data compressed."
    share = stats.compressed / stats.uncompressed
    return (
        f"{1 / share:6.3f}:1, {8 * share:6.3f} bits/byte, {1 - share:6.2%} saved, "
        f"{stats.uncompressed} in, {stats.compressed} out."
    )
