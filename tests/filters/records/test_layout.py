"""Any layout is undone, by the product and by the reference decoder."""

import numpy as np
import pytest
import samples
from filters import rigs, tables
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.filters.records.group import ByteGroup
from bwzip.filters.records.layout import RecordLayout
from bwzip.filters.records.predictor import UNCHANGED, Predictor
from bwzip.format.constants import Stage
from bwzip.format.tables import MAX_LAG, Form
from bwzip.runtime.arrays import as_bytes


@st.composite
def groups(draw):
    word_size = draw(st.integers(1, 8))
    lags = draw(st.lists(st.sampled_from([1, 2, 3, 7, MAX_LAG]), max_size=3))
    predictor = Predictor(word_size, draw(st.booleans()), tuple(lags))
    group = ByteGroup(word_size * draw(st.integers(1, 3)), predictor, draw(st.sampled_from(Form)))
    parts = st.frozensets(st.integers(0, group.part_count - 1), max_size=2)
    return group._replace(stored=draw(parts), coded=draw(parts))


layouts = st.lists(groups(), min_size=1, max_size=3).map(lambda each: RecordLayout(tuple(each)))
alphabets = st.sampled_from([bytes(range(256)), b"\0\xff\x80\x7f" * 64, b"\0\0\0\1" * 64])


@settings(derandomize=True, deadline=None, max_examples=120)
@given(layouts, st.sampled_from([1, 2, 9, 63, 64, 65]), alphabets, st.integers(0, 5))
def test_any_layout_of_any_bytes_is_exact(layout, count, alphabet, margin):
    size = count * layout.width
    data = samples.noise(size + 2 * margin, count).translate(alphabet)
    side, text = tables.rewritten(data, layout, margin, margin + size)
    assert rigs.undo(Stage.RECORDS, side, text, len(data)) == data
    assert tables.undo_by_reference(Stage.RECORDS, side, text, len(data)) == data


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<i4", ">i4", "<i8", ">i8"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_residuals_are_the_differences_that_numpy_takes_by_channel(dtype, order):
    size = np.dtype(dtype).itemsize
    data = as_bytes(samples.noise(60 * size))
    padded = np.vstack([np.zeros((order, 3), dtype), data.view(dtype).reshape(-1, 3)])
    expected = [2 * n if n >= 0 else -2 * n - 1 for n in np.diff(padded, order, 0).ravel().tolist()]
    residuals = Predictor(size, dtype[0] == ">", (3,) * order).residuals(data, 0, len(data))
    assert residuals.view(f"<u{size}").tolist() == expected


def test_planes_are_the_bytes_of_each_place_and_a_stored_one_leaves_the_text():
    group = ByteGroup(3, UNCHANGED, Form.PLANES, stored=frozenset({1}))
    side, text = tables.rewritten(b"<a1xb2yc3z>", RecordLayout((group,)), 1, 10)
    assert text == b"<abcxyz>"
    assert side.endswith(b"123")


def test_the_example_of_the_format_is_undone():
    side = bytes.fromhex("01 00 06  02  02 02 01 01 01 02 00  28")
    assert rigs.undo(Stage.RECORDS, side, b"\x10\4\1", 6) == bytes.fromhex("0094 0096 0095")


def test_damaged_side_data_is_refused_or_read_as_the_reference_does():
    data = tables.trades(40)
    time = ByteGroup(8, Predictor(8, False, (1,)), Form.MAGNITUDES, coded=frozenset({0}))
    name = ByteGroup(6, UNCHANGED, Form.INTERLEAVED)
    rest = ByteGroup(6, Predictor(2, True, (3, 1)), Form.PLANES, stored=frozenset({5}))
    side, text = tables.rewritten(data, RecordLayout((time, name, rest)), 0, len(data))
    refusals = 0
    for bad in rigs.damaged(side, 150):
        try:
            restored = rigs.undo(Stage.RECORDS, bad, text, len(data))
        except BWZError:
            refusals += 1
        else:
            assert restored == tables.undo_by_reference(Stage.RECORDS, bad, text, len(data))
    assert 30 < refusals < 150
