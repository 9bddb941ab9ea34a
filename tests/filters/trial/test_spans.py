"""Both filters for tables, on whole frames."""

import functools

import pytest
import samples
from filters import rigs, tables

import bwzip
from bwzip.format.constants import Stage
from bwzip.runtime.arrays import KIB, MIB

BOTH = [Stage.RECORDS, Stage.COLUMNS]


@functools.cache
def members():
    return (
        tables.delimited(tables.readings(2500)),
        tables.waves(50_001, "<i2"),
        samples.source(50 * KIB),
        tables.delimited([row[:5] for row in tables.readings(3000, 1)], "\t", "\r\n"),
        tables.trades(6000),
    )


def test_several_kinds_in_a_tar_cost_about_as_much_as_each_alone():
    archive = tables.tar_of(*members())
    packed = bwzip.compress(archive)
    assert bwzip.decompress(packed) == archive
    assert len(packed) < 1.05 * sum(len(bwzip.compress(member)) for member in members())


@pytest.mark.parametrize(("stage", "index"), [(Stage.COLUMNS, 0), (Stage.RECORDS, 1)])
def test_a_table_is_followed_across_the_edge_of_a_stretch(stage, index):
    table = members()[index]
    [plan] = tables.plans(stage, samples.noise(MIB - len(table) // 2 - 1) + table)
    assert [span.stretch for span in plan.spans] == [0, 1]
    assert tables.covered([plan]) > 0.95 * len(table)


@pytest.mark.parametrize("index", [0, 1], ids=["columns", "records"])
def test_a_table_that_is_cut_by_a_frames_edge_gains_in_both_frames(index):
    table = members()[index]
    cut = len(table) // 2 | 1
    for part in table[:cut], table[cut:]:
        assert tables.coded_size(BOTH[1 - index], part) < 0.85 * tables.plain_size(part)


def test_the_output_is_the_same_for_every_budget_and_thread_count():
    data = samples.noise(MIB - 200 * KIB) + tables.tar_of(*members())
    steps, _ = expected = rigs.round_trip(data, memory=0)
    assert rigs.numbers_of(steps)[:2] == BOTH
    assert rigs.apply(data, memory=1024 * MIB, threads=3) == expected


@pytest.mark.parametrize(("level", "expected"), [(3, False), (4, True)])
def test_the_filters_start_at_level_4(level, expected):
    for table in members()[:2]:
        packed = bwzip.compress(table, level)
        assert (len(packed) < 0.85 * tables.plain_size(table)) == expected
