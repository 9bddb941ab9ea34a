import numpy as np
import pytest
import samples
from inversion.ways import TEXTS, packed, run
from oracles import fast_bwt, naive_bwt

from bwzip.inversion.lookup import growing, invert_by_lookup, tables
from bwzip.runtime.arrays import MIB


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(("shift", "longest"), [(0, 9), (2, 1), (4, 5), (10, 4160)])
def test_look_up_restores_the_text(name, shift, longest, tmp_path, monkeypatch):
    monkeypatch.setattr(growing, "SPACING_SHIFT", shift)
    monkeypatch.setattr(growing, "LONGEST", longest)
    monkeypatch.setattr(growing, "LOG_CHUNK", 99)
    text = samples.HARD[name]
    for how in invert_by_lookup, packed:
        assert run(how, *naive_bwt(text), tmp_path)[0] == text


@pytest.mark.parametrize("values", [1, 2, 3, 4, 5, 16, 17, 64, 65, 256])
@pytest.mark.parametrize("size", [127, 128, 129, 5000])
def test_packed_cells_hold_any_number_of_distinct_bytes(values, size, tmp_path):
    text = samples.noise(size, values=values)
    assert run(packed, *fast_bwt(text), tmp_path)[0] == text


def test_a_packed_look_up_assembles_its_text_in_several_windows(tmp_path):
    text = samples.source(3 * MIB + 5)
    restored, stats = run(packed, *fast_bwt(text), tmp_path, memory=4 * MIB, threads=3)
    assert restored == text
    assert stats.scratch_read > 3 * len(text)


def test_threads_fill_a_packed_table_section_by_section(tmp_path):
    text = samples.noise((1 << tables.SECTION_SHIFT) + 3 * MIB + 5, values=5)
    assert run(packed, *fast_bwt(text), tmp_path, memory=40 * MIB, threads=3)[0] == text


@pytest.mark.parametrize("offset", [-1, 0, 1])
@pytest.mark.parametrize("how", [invert_by_lookup, packed])
def test_look_up_either_side_of_a_section(how, offset, tmp_path):
    size = (1 << tables.SECTION_SHIFT) + offset
    text = np.concatenate([np.zeros(size - 1, np.uint8), np.ones(1, np.uint8)])
    assert run(how, 1, b"\1" + bytes(size - 1), tmp_path, threads=2)[0] == text.tobytes()
