import base64

import numpy as np
import pytest
import samples
from filters import rigs
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.filters.numbers import write_lists
from bwzip.format.constants import Stage
from bwzip.runtime.scratch import CHUNK


def side_of(removed, skipped, shapes):
    bounds = np.cumsum([0, len(skipped), len(shapes)])
    return bytes([removed]) + write_lists(np.array(skipped + shapes), bounds)


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_fasta_becomes_one_line_for_each_sequence(ending):
    records = [(b">%d x" % i, rigs.bases(4001 + i, i), (60, 60, 80)[i % 3]) for i in range(9)]
    data = b"".join(
        name + ending + rigs.folded(body, width, ending) for name, body, width in records
    )
    steps, text = rigs.round_trip(data)
    assert rigs.numbers_of(steps) == [Stage.LINES]
    assert text == b"".join(name + ending + body + ending for name, body, _ in records)


def test_base64_over_several_stretches_keeps_only_the_breaks_at_their_edges():
    steps, text = rigs.round_trip(base64.encodebytes(samples.noise(2 * CHUNK)))
    assert text.count(b"\n") <= 5
    assert len(steps[0][2]) < 100


def test_a_stretch_without_folds_is_left_as_it_is():
    plain = samples.noise(CHUNK)
    steps, text = rigs.round_trip(plain + rigs.folded(rigs.bases(70_000), 70))
    assert steps[0][2][0] == 0
    assert text == plain + rigs.bases(70_000) + b"\n"


@pytest.mark.parametrize(
    "data",
    [
        samples.source(100_000),
        b"".join(b"%08d  item %-12d %9.2f\n" % (i, i * i, i / 7) for i in range(3000)),
        rigs.folded(rigs.bases(3000), 60),
    ],
    ids=["source", "table", "few breaks"],
)
def test_breaks_that_mean_something_or_save_little_stay(data):
    assert Stage.LINES not in rigs.numbers_of(rigs.round_trip(data)[0])


lines = st.tuples(
    st.sampled_from([0, 1, 23, 24, 29, 30, 31, 60]),
    st.sampled_from([b"\n", b"\r\n", b"\r", b"\r\r\n", b""]),
    st.sampled_from([1, 2, 5, 6, 7, 40]),
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(lines, max_size=12))
def test_any_mixture_of_widths_and_endings_is_exact(runs):
    data = rigs.folded(rigs.bases(3000), 30)
    for seed, (width, ending, count) in enumerate(runs):
        body = rigs.bases(width * count, seed + 1)
        data += rigs.folded(body, width, ending) if width else ending * count
    assert Stage.LINES in rigs.numbers_of(rigs.round_trip(data, 0)[0])


@pytest.mark.parametrize("shift", range(-2, 3))
def test_a_break_may_straddle_two_stretches(shift):
    data = bytes(shift % 64) + rigs.folded(rigs.bases(CHUNK), 62, b"\r\n")
    assert Stage.LINES in rigs.numbers_of(rigs.round_trip(data, 0)[0])


def test_undo_folds_the_named_lines():
    side = side_of(6, [1, 0, 1], [4, 0, 7])
    text = b"skip\nabcde\nfghi\nskip\njklmn\r\nend"
    expected = b"skip\nab\ncd\ne\nfg\nhi\nskip\njkl\r\nmn\r\nend"
    assert rigs.undo(Stage.LINES, side_of(5, [1, 0, 1], [4, 0, 7]), text, len(expected)) == expected
    with pytest.raises(BWZError, match="do not match"):
        rigs.undo(Stage.LINES, side, text, len(expected) + 1)


@pytest.mark.parametrize(
    ("side", "size", "message"),
    [
        (b"", 6, "removed is cut short"),
        (b"\6", 6, "removed is 6"),
        (b"\0", 7, "text is cut short"),
        (b"\0\0", 6, "side has 1 bytes too many"),
        (side_of(2, [0, 0], [4]), 8, "differ in number"),
        (side_of(2, [0], [0]), 8, "width of 0"),
        (side_of(2, [0], [1]), 8, "width of 0"),
        (side_of(2, [1], [4]), 8, "do not match"),
        (side_of(2, [1 << 41], [4]), 8, "do not match"),
        (side_of(1, [0], [2]), 7, "do not match"),
        (side_of(1, [0], [1 << 41]), 7, "do not match"),
    ],
)
def test_bad_side_data_is_refused(side, size, message):
    with pytest.raises(BWZError, match=message):
        rigs.undo(Stage.LINES, side, b"abcde\n", size)
