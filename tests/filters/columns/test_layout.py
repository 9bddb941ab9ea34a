"""Any grouping of any rows is undone, by the product and by the reference decoder."""

import samples
from filters import rigs, tables
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.filters.columns.layout import ColumnLayout, Dialect
from bwzip.format.constants import Stage

COMMAS, ALIGNED = Dialect(ord(","), ord("\n")), Dialect(ord("\n"), ord("\n"))

dialects = st.sampled_from([COMMAS, ALIGNED, Dialect(ord("\t"), ord("\r"))])
groupings = st.lists(st.sampled_from([1, 1, 2, 3, 50]), min_size=1, max_size=5).map(tuple)
tokens = st.sampled_from([b",", b",", b"\t", b"\n", b"\r", b'"', b'""', b"a", b"\1", b"x" * 40])


def split(rows, dialect, grouping):
    """Check that the rows come back, and return the text."""
    side, text = tables.rewritten(rows, ColumnLayout(dialect, grouping), 0, len(rows))
    assert rigs.undo(Stage.COLUMNS, side, text, len(rows)) == rows
    assert tables.undo_by_reference(Stage.COLUMNS, side, text, len(rows)) == rows
    return text


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(tokens, max_size=40), dialects, groupings)
def test_any_grouping_of_any_rows_is_exact(parts, dialect, grouping):
    split(b"".join(parts) + bytes([dialect.line_end]), dialect, grouping)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.sampled_from([0, 39, 41]), st.sampled_from([b",z", b""])), max_size=3))
def test_long_fields_of_one_size_are_exact_among_others(odd_rows):
    rows = [b"x" * 40 + b",y"] * 30 + [b"x" * size + rest for size, rest in odd_rows]
    split(b"\n".join(rows) + b"\n", COMMAS, (1, 1))


def test_groups_follow_each_other_and_each_column_has_its_mark():
    assert split(b"a,b,c\nd\ne,f,g,h\n", COMMAS, (2, 1)) == b"a\2b\3d\1e\2f\3" + b"c\1g,h\1"


def test_a_quoted_field_keeps_its_delimiters_and_line_ends():
    assert split(b'"a,""\n",b\nc,d\n', COMMAS, (1, 1)) == b'"a,""\n"\2c\2' + b"b\1d\1"


def test_aligned_rows_are_cut_at_fixed_places_whatever_their_length():
    assert split(b"abcde\nf\nghi\n", ALIGNED, (2, 1, 1)) == b"abf\1gh" + b"ci" + b"de\1\1"


def test_long_fields_of_one_size_need_no_mark():
    assert split((b"x" * 40 + b",y\n") * 3, COMMAS, (1, 1)) == b"x" * 120 + b"y\1" * 3


def test_rows_that_leave_no_byte_free_stay_as_they_are():
    rows = samples.all_values() + b"\n"
    assert split(rows, COMMAS, (1, 1)) == rows


def test_damaged_side_data_is_refused_or_read_as_the_reference_does():
    rows = tables.delimited(tables.readings(20))
    outcomes = set()
    for dialect in COMMAS, ALIGNED:
        side, text = tables.rewritten(rows, ColumnLayout(dialect, (2, 1, 5)), 0, len(rows))
        for bad in rigs.damaged(side, 150):
            try:
                restored = rigs.undo(Stage.COLUMNS, bad, text, len(rows))
            except BWZError:
                outcomes.add("refused")
            else:
                outcomes.add("read")
                assert restored == tables.undo_by_reference(Stage.COLUMNS, bad, text, len(rows))
    assert outcomes == {"refused", "read"}
