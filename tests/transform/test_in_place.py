import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import fast_bwt, naive_bwt

from bwzip.runtime.arrays import as_bytes
from bwzip.transform import ranks
from bwzip.transform.in_place import run_in_place


def in_blocks(text, block, shift=9):
    buffer = bytearray(text)
    return run_in_place(as_bytes(buffer), block, shift, samples.job("")), bytes(buffer)


@pytest.mark.parametrize("name", [name for name in samples.HARD if name != "empty"])
def test_the_buffer_becomes_the_naive_bwt(name):
    text = samples.HARD[name]
    for block in 7, 64, 257:
        assert in_blocks(text, block) == naive_bwt(text)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.text("ab", min_size=1, max_size=40), st.integers(1, 12))
def test_any_block_size(letters, block):
    assert in_blocks(letters.encode(), block) == naive_bwt(letters.encode())


@pytest.mark.parametrize(("shift", "wide_ranks"), [(9, False), (13, False), (9, True)])
@pytest.mark.parametrize(
    "text",
    [samples.source(300_000), samples.fibonacci(300_000), b"az" * 45_000 + b"m" * 210_000],
    ids=["source", "fibonacci", "wide gap"],
)
def test_any_interval_and_width_of_rank(text, shift, wide_ranks, monkeypatch):
    if wide_ranks:
        monkeypatch.setattr(ranks, "NARROW", 0)
    assert in_blocks(text, 90_000, shift) == fast_bwt(text)
