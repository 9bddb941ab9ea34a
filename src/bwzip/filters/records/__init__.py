"""The records filter, for data of fixed width: arrays of numbers, samples, lines of one length.

The BWT sees only the bytes that follow, and not the same field one record earlier. This filter
puts those side by side, as byte planes, or subtracts one from the other.

find         guesses spans, their width and their words
tables       joins spans across the edges of stretches
choice       proposes layouts for a table, and picks one
sample       prices layouts on some of a table's records
learning     corrects the plain price for what a sample is too small to show
mixed        proposes a layout for records whose fields differ in kind
layout       rewrites a span group by group, and undoes that
group        cuts the residuals of some neighbouring bytes of each record into parts
predictor    turns words into residuals
"""

from collections.abc import Iterator

from bwzip.filters.interface import Filtered
from bwzip.filters.records import choice, find, layout
from bwzip.filters.records.tables import RecordTable, collect_tables, find_records
from bwzip.filters.trial import novelty, spans
from bwzip.filters.trial.spans import Trial
from bwzip.format.fields import Cursor
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

# Programs and source code have many short tables that gain nothing, and an archive of small sounds
# many that all gain. So those under this size are tried in batches, until a whole batch fails.
_SHORT_TABLE, _BATCH = 256 * KIB, 6
_THOROUGH_SHARE = 8  # A short table is tried thoroughly if it is one part in so many of its frame.
_NEAR = KIB  # The pieces of a sample are long enough to show repeats at this distance.
_LEAST_NOVELTY = 5 * novelty.WHOLE // 8  # Two copies have half, and must be treated alike.


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    """Rewrite the spans of records for which a trial finds a layout that clearly wins."""
    return spans.apply(_plan, raw, choice.memory(raw.size), job, share)


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    return spans.undo(side, text, size, job, layout.restore)


def memory(size: int, level: Level) -> int:
    return spans.memory(size, choice.memory(size))


def _plan(trial: Trial) -> list[spans.SpanPlan]:
    tables = collect_tables(trial.survey(find_records), trial.raw)
    tables = [table for table in tables if not _is_part_of_text(table, trial.raw)]
    choices = _choose(tables, trial)
    if not choices:
        return []
    novelties = novelty.novelties(trial.fingerprints([table.spans for table in tables], _NEAR))
    return [
        spans.SpanPlan(
            tables[rank].in_whole_records(chosen.origin, chosen.layout.width),
            chosen.layout,
            saving=chosen.bar * novelties[rank] // novelty.WHOLE - chosen.price,
        )
        for rank, chosen in choices.items()
        if novelties[rank] >= _LEAST_NOVELTY
    ]


def _is_part_of_text(table: RecordTable, raw: Tape) -> bool:
    """A few lines of one length mostly lie among others like them, and should stay with those."""
    is_short = table.size < min(_SHORT_TABLE, raw.size // 2)
    return is_short and bool(find.line_length(table.longest.read(raw)))


def _choose(tables: list[RecordTable], trial: Trial) -> dict[int, choice.RecordChoice]:
    """Return the layouts that would pay if nothing recurred, by their tables' ranks in length."""
    least_for_thorough = min(_SHORT_TABLE, trial.raw.size // _THOROUGH_SHARE)

    def choose(rank: int) -> choice.RecordChoice | None:
        table = tables[rank]
        return choice.choose(table, trial.raw, thorough=table.size >= least_for_thorough)

    choices: dict[int, choice.RecordChoice] = {}
    batch = range(len(tables))[: sum(table.size >= _SHORT_TABLE for table in tables) + _BATCH]
    while won := {
        rank: each for rank, each in zip(batch, trial.map(choose, batch), strict=True) if each
    }:
        choices |= won
        batch = range(len(tables))[batch.stop : batch.stop + _BATCH]
    return choices
