"""What the trial takes for a table, and what it leaves alone."""

import csv
import functools

import numpy as np
import pytest
import samples
from filters import tables
from filters.tables import delimited

from bwzip.format.constants import Stage

ROWS = tables.readings(2000)


def gain(data):
    return tables.plain_size(data) - tables.coded_size(Stage.COLUMNS, data)


@functools.cache
def usual_gain():
    data = delimited(ROWS)
    assert gain(data) > tables.plain_size(data) // 4
    return gain(data)


def every(step, change):
    return [change(row) if index % step == 0 else row for index, row in enumerate(ROWS)]


DIALECTS = {
    "semicolons": lambda: delimited(ROWS, ";"),
    "decimal commas": lambda: delimited(ROWS, ";").replace(b".", b","),
    "tabs": lambda: delimited(ROWS, "\t"),
    "bars": lambda: delimited(ROWS, "|"),
    "spaces": lambda: delimited(ROWS, " "),
    "CR LF": lambda: delimited(ROWS, line_end="\r\n"),
    "CR": lambda: delimited(ROWS, line_end="\r"),
    "byte order mark": lambda: b"\xef\xbb\xbf" + delimited(ROWS),
    "UTF-16": lambda: delimited(ROWS[:1800]).decode().encode("utf-16"),
    "all quoted": lambda: delimited(ROWS, quoting=csv.QUOTE_ALL),
    "quoted breaks": lambda: delimited(every(3, lambda row: ['a,\n"b"\r\nc', *row[1:]])),
    "stray quotes": lambda: delimited(ROWS).replace(b"\nst1,", b'\n"st1,'),
    "title": lambda: b"Readings, 2020\n\n" + delimited(ROWS),
    "comments": lambda: b"# A comment, of a kind; so.\n" * 300 + delimited(ROWS),
    "empty rows": lambda: delimited(ROWS).replace(b"\n", b"\n\n"),
    "short rows": lambda: delimited(every(7, lambda row: row[:5])),
    "long rows": lambda: delimited(every(7, lambda row: [*row, "x", "y"])),
    "no last line end": lambda: delimited(ROWS)[:-1],
}


@pytest.mark.parametrize("make", DIALECTS.values(), ids=DIALECTS)
def test_every_dialect_comes_back_and_keeps_most_of_the_gain(make):
    assert gain(make()) > 0.8 * usual_gain()


def test_aligned_rows_gain_though_their_lengths_vary():
    data = tables.aligned(every(5, lambda row: [*row, "remark"])).replace(b"00 ", b"00\n# ", 9)
    [plan] = tables.plans(Stage.COLUMNS, data)
    assert plan.layout.dialect.is_aligned
    assert gain(data) > tables.plain_size(data) // 4


def test_columns_that_follow_from_each_other_stay_together():
    rng = np.random.default_rng(0)
    pairs = rng.integers(100, 999, (40, 2))[rng.integers(0, 40, len(ROWS))].tolist()
    data = delimited([pair + row for pair, row in zip(pairs, ROWS, strict=True)])
    [plan] = tables.plans(Stage.COLUMNS, data)
    assert plan.layout.grouping[0] == 2
    assert plan.layout.grouping[-4:] == (1, 1, 1, 1)


def rows_from_a_list():
    rng = np.random.default_rng(0)
    return delimited(rng.integers(0, 9999, (200, 8))[rng.integers(0, 200, 3000)].tolist())


@pytest.mark.parametrize(
    "make",
    [lambda: samples.source(200_000), rows_from_a_list, lambda: b"," * 50_000 + b"\n" * 50_000],
    ids=["source", "rows from a list", "no rows"],
)
def test_what_would_grow_is_left_alone(make):
    assert tables.plans(Stage.COLUMNS, make()) == []


def test_rows_with_more_fields_than_a_table_has_columns_come_back():
    values = np.random.default_rng(0).integers(-1, 2, (400, 300)).cumsum(axis=0) // 8
    values += np.random.default_rng(1).integers(0, 999, 300)
    data = delimited(values.tolist())
    assert gain(data) >= 0
