import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from inversion.ways import TEXTS, scan
from oracles import fast_bwt, naive_bwt

from bwzip.inversion import buckets, ranking
from bwzip.inversion.scan import chunks
from bwzip.runtime import words
from bwzip.runtime.arrays import KIB

CRAMPED = {"chunk": 64, "batch": 5, "marks": 8, "column": 2, "headers": 0}
CRAMPED |= {"slot_shift": 1, "window_shift": 3}


@pytest.mark.parametrize("name", TEXTS)
def test_any_number_of_substrings_restores_the_text(name, tmp_path, monkeypatch):
    text = samples.HARD[name]
    assert scan(*naive_bwt(text[:60]), tmp_path, 1) == text[:60]
    for slots in 7, len(text), len(text) + 5:
        assert scan(*naive_bwt(text), tmp_path, slots) == text, slots
    monkeypatch.setattr(ranking, "WINDOW", 3)
    monkeypatch.setattr(buckets, "LEAST_MEMORY", 0)
    assert scan(*naive_bwt(text[:200]), tmp_path, 20, memory=0, **CRAMPED) == text[:200]


@settings(derandomize=True, deadline=None, max_examples=20)
@given(
    st.binary(min_size=1, max_size=9), st.integers(1, 30), st.integers(4, 300), st.integers(0, 3)
)
def test_repeats_come_back_in_any_word_and_form(tmp_path_factory, word, copies, slots, kind):
    wide, is_packed = divmod(kind, 2)
    text, folder = word * copies, tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(words, "NARROW", 0 if wide else words.NARROW)
        patch.setattr(chunks, "PACKED_EIGHTHS", 9999 * is_packed)
        patch.setattr(ranking, "WINDOW", 5)
        patch.setattr(buckets, "LEAST_MEMORY", 0)
        assert scan(*naive_bwt(text), folder, slots, threads=2, **CRAMPED) == text


@pytest.mark.parametrize("slots", [3000, 20_000])
def test_crowded_chunks_are_extended_in_several_batches(slots, tmp_path):
    text = samples.source(20_000)
    changes = {"chunk": 8 * KIB, "batch": 512, "marks": KIB}
    assert scan(*fast_bwt(text), tmp_path, slots, threads=3, **changes) == text


@pytest.mark.parametrize("edge", [64, 4096, 65_536])
@pytest.mark.parametrize("offset", [-2, -1, 0, 1])
def test_scans_either_side_of_each_threshold(edge, offset, tmp_path):
    text = samples.noise(edge + offset, values=3)
    assert scan(*fast_bwt(text), tmp_path, edge // 8, chunk=edge) == text
