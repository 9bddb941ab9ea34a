import itertools

import numpy as np
import pydivsufsort
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from inversion.ways import packed
from oracles import fast_bwt, naive_bwt, naive_rows

from bwzip.errors import BWZError
from bwzip.inversion import Samples, invert, invert_by_scan
from bwzip.runtime.arrays import MIB, as_bytes


def rows_of(text, step):
    rows = np.argsort(pydivsufsort.divsufsort(text)) + 1
    return rows[::step]


def from_samples(how, text, rows, step, folder, bwt=None):
    primary, bwt = bwt or fast_bwt(text)
    is_read = []

    def pieces():
        yield as_bytes(bwt)
        is_read.append(True)

    def only_after_the_bwt():
        assert is_read
        yield from np.array_split(np.array(rows), 3)

    with samples.job(folder, threads=2) as job:
        known = Samples(step, only_after_the_bwt())
        return b"".join(map(bytes, how(pieces(), len(bwt), primary, job, 1, samples=known)))


@pytest.mark.parametrize("how", [invert, packed, invert_by_scan])
def test_samples_of_any_step_restore_the_text(how, tmp_path):
    for size, steps in (1, [1, 256]), (768, [1, 7, 256, 767, 65_536]), (MIB + 999, [50, 256]):
        text = samples.source(size)
        rows, bwt = rows_of(text, 1), fast_bwt(text)
        for step in steps:
            assert from_samples(how, text, rows[::step], step, tmp_path, bwt) == text, step


@pytest.mark.parametrize("how", [invert, packed, invert_by_scan])
@pytest.mark.parametrize("step", [6, 100])
def test_any_wrong_sample_is_refused(how, step, tmp_path):
    text = samples.source(700)
    rows = rows_of(text, 1).tolist()
    good = rows[::step]
    wrong = [good[:-1], [*good, 1], [good[0], good[2], good[1], *good[3:]], [rows[1], *good[1:]]]
    wrong += [[*good[:-1], row] for row in (0, -1, 701, good[0], good[1], rows[1], rows[-1])]
    for values in wrong:
        with pytest.raises(BWZError, match="do not fit"):
            from_samples(how, text, values, step, tmp_path)


@pytest.mark.parametrize("how", [invert, packed, invert_by_scan])
def test_no_samples_make_several_cycles_pass(how, tmp_path):
    for second in range(1, 5):  # Rows 0 and 1 form a cycle, so four steps also end in row 1.
        for step, rows in (4, [1]), (2, [1, second]):
            with pytest.raises(BWZError):
                from_samples(how, None, rows, step, tmp_path, (1, b"abbb"))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.text("ab", min_size=1, max_size=7), st.integers(1, 8), st.data())
def test_forged_samples_pass_only_with_the_text_that_they_fit(
    tmp_path_factory, letters, step, data
):
    bwt, any_row = letters.encode(), st.integers(1, len(letters))
    rows = [data.draw(any_row) for _ in range(0, len(bwt), step)]
    texts = [
        text
        for text in map(bytes, set(itertools.permutations(bwt)))
        if naive_bwt(text) == (rows[0], bwt) and naive_rows(text)[:-1:step] == rows
    ]
    for how in invert, packed, invert_by_scan:
        try:
            found = [
                from_samples(how, None, rows, step, tmp_path_factory.getbasetemp(), (rows[0], bwt))
            ]
        except BWZError:
            found = []
        assert found == texts
