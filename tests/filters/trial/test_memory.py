"""What the filters for tables allocate, on the inputs and the side data that need most."""

import allocations
import numpy as np
import pytest
import samples
from filters import rigs, tables

from bwzip import filters
from bwzip.errors import BWZError
from bwzip.filters.columns.layout import ColumnLayout, Dialect
from bwzip.filters.records.group import ByteGroup
from bwzip.filters.records.layout import RecordLayout
from bwzip.filters.records.predictor import Predictor
from bwzip.filters.trial import spans
from bwzip.format.constants import Stage
from bwzip.format.fields import varint
from bwzip.format.filters import STRETCH
from bwzip.format.tables import Form
from bwzip.runtime.arrays import KIB, as_bytes, rechunk

SLACK = 512 * KIB  # For Python's own objects.


def tape_of(data, job):
    return job.tape_of(rechunk([as_bytes(data)], STRETCH))


def many_short_fields():
    """Each field has a cursor, and few bytes."""
    values = np.random.default_rng(0).integers(-1, 2, (3000, 200)).cumsum(axis=0) // 8
    return tables.delimited((values % 10).tolist())


@pytest.mark.parametrize(
    ("stage", "make"),
    [(Stage.RECORDS, lambda: tables.trades(110_000)), (Stage.COLUMNS, many_short_fields)],
    ids=["records", "columns"],
)
def test_the_trial_allocates_no_more_than_it_reserves(stage, make):
    data, module, level = make(), filters.FILTERS[stage].load(), rigs.BY_EFFORT[2]
    rigs.apply_one(Stage.RECORDS, tables.trades(2000))  # Imports all that a trial needs.
    with rigs.job(memory=0) as job:
        raw = tape_of(data, job)
        with allocations.watching(job) as usage:
            side = module.apply(raw, level, job, 1).side
    assert side is not None
    assert usage.unreserved < SLACK
    assert usage.peak < module.memory(len(data), level) + SLACK


def bytewise(form, **apart):
    return RecordLayout((ByteGroup(2, Predictor(1, False, (1,)), form, **apart),))


WORST = {
    "magnitudes": (Stage.RECORDS, bytewise(Form.MAGNITUDES, stored=frozenset({0})), 256, b""),
    "coded apart": (Stage.RECORDS, bytewise(Form.INTERLEAVED, coded=frozenset({0})), 2, b""),
    "empty rows": (Stage.COLUMNS, ColumnLayout(Dialect(44, 10), (1, 1)), 1, b"\n" * 256),
    "long fields": (Stage.COLUMNS, ColumnLayout(Dialect(44, 10), (1, 1)), 80, b",\n" + b"x" * 254),
}


@pytest.mark.parametrize(("stage", "layout", "values", "alphabet"), WORST.values(), ids=WORST)
def test_whole_stretches_are_rewritten_and_undone_within_memory(stage, layout, values, alphabet):
    stretch = samples.noise(STRETCH - 1, values=values).translate(alphabet or None) + b"\n"
    plan = spans.SpanPlan([spans.Span(index, 0, STRETCH) for index in (0, 1)], layout, saving=1)
    with rigs.job(memory=0) as job:
        raw = tape_of(2 * stretch, job)
        with allocations.watching(job) as rewriting:
            side, text, _ = spans.rewrite(raw, [plan], job)
        step = filters.Step(stage, text.size, side)
        with allocations.watching(job) as undoing:
            restored = filters.undo(step, text.drain(), 2 * STRETCH, job, 1)
            assert [as_bytes(stretch).data == piece.data for piece in restored] == [True, True]
    assert rewriting.unreserved < SLACK
    assert undoing.peak < filters.FILTERS[stage].undo_memory


@pytest.mark.parametrize(
    ("stage", "fields", "message"),
    [
        (Stage.RECORDS, [1 << 40], "width is"),
        (Stage.RECORDS, [4096, 4096, 8, 0, 3, 1 << 40], "lag is"),
        (Stage.RECORDS, [1, 1, 1, 0, 0, 0, 1, 0, 1 << 40], "packed_size is"),
        (Stage.RECORDS, [8, 8, 8, 0, 0, 2, 0], "low_bits is cut short"),
        (Stage.COLUMNS, [44, 10, 2, 1, 2, 1 << 40], "group_count is"),
        (Stage.COLUMNS, [44, 10, 2, 1, 2, 1, 1, 0, 1 << 40], "group_size is"),
        (Stage.COLUMNS, [10, 10, 2, 1, 2, 1, 1, STRETCH, STRETCH], "do not make whole rows"),
    ],
)
def test_forged_sizes_are_refused_within_memory(stage, fields, message):
    side, text = b"".join(map(varint, [1, 0, STRETCH, *fields])), as_bytes(b"\x7f" * STRETCH)
    with rigs.job(memory=0) as job:
        step = filters.Step(stage, len(text), tape_of(side, job))
        with allocations.watching(job) as usage, pytest.raises(BWZError, match=message):
            list(filters.undo(step, [text], 1 << 40, job, 1))
    assert usage.peak < filters.FILTERS[stage].undo_memory
