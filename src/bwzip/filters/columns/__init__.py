"""The columns filter, for delimited text such as CSV, and for rows whose numbers line up.

The BWT sees only the bytes that follow, so it knows neither in which column it is, nor what that
column held one row away. This filter writes the columns, or groups of them, one after another.

find         finds spans of rows, and collects them into tables
choice       prices a table's layout on a sample
layout       marks and splits the rows, and joins them again
"""

from collections.abc import Iterator

from bwzip.filters.columns import choice, find, layout
from bwzip.filters.interface import Filtered
from bwzip.filters.trial import novelty, spans
from bwzip.filters.trial.spans import Trial
from bwzip.format.fields import Cursor
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, Array, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_SMALLEST_TABLE = 16 * KIB
_NEAR = 32 * KIB  # Rows that recur so soon do so within the pieces of a large table's sample.
_USUAL_REPEATS = novelty.WHOLE // 16  # So much recurs in many tables, and in their samples too.
_LEAST_SHARE = 128  # A table of under one part in so many of its frame is not worth a trial.


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    """Split the tables for which a trial finds groups of columns that clearly win."""
    return spans.apply(_plan, raw, choice.memory(raw.size), job, share)


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    return spans.undo(side, text, size, job, layout.restore)


def memory(size: int, level: Level) -> int:
    return spans.memory(size, choice.memory(size))


def _plan(trial: Trial) -> list[spans.SpanPlan]:
    smallest = max(_SMALLEST_TABLE, trial.raw.size // _LEAST_SHARE)
    tables = find.collect_tables(trial.survey(find.find_rows))
    tables = [table for table in tables if table.size >= smallest]
    choices = trial.map(lambda table: choice.choose(table, trial.raw), tables)
    if not any(choices):
        return []
    strings = trial.fingerprints([table.spans for table in tables], _NEAR)
    as_rows = novelty.novelties(strings)
    as_groups = novelty.novelties([_in_pairs(each, salt) for salt, each in enumerate(strings)])
    plans = []
    for table, chosen, plain, split in zip(tables, choices, as_rows, as_groups, strict=True):
        if chosen:
            bar = chosen.bar * min(plain + _USUAL_REPEATS, novelty.WHOLE)
            saving = (bar - chosen.price * split) // novelty.WHOLE
            plans.append(spans.SpanPlan(table.spans, chosen.layout, saving))
    return plans


def _in_pairs(fingerprints: Array, salt: int) -> Array:
    """Hash each fingerprint with the next. Only repeats of many rows of one table survive a split.

    `salt` differs between tables.
    """
    pairs: Array = 3 * fingerprints[:-1] + fingerprints[1:] + salt
    return pairs
