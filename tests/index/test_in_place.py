import array
import tracemalloc

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import fast_bwt, naive_bwt

from bwzip.index import bwt_in_place
from bwzip.index.in_place import transform_in_place
from bwzip.runtime import arrays
from bwzip.runtime.arrays import MIB, as_bytes
from bwzip.transform import gap


def in_blocks(text, block, shift=9):
    buffer = bytearray(text)
    return transform_in_place(as_bytes(buffer), block, shift, samples.job("")), bytes(buffer)


@pytest.mark.parametrize("name", samples.HARD)
def test_the_buffer_becomes_the_naive_bwt(name):
    text = samples.HARD[name]
    buffer = bytearray(text)
    assert (bwt_in_place(buffer), buffer) == naive_bwt(text)
    for block in (7, 64, 257) if text else ():
        assert in_blocks(text, block) == naive_bwt(text)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.text("ab", min_size=1, max_size=40), st.integers(1, 12), st.booleans())
def test_any_block_size_and_word(letters, block, wide):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gap, "NARROW", 0 if wide else gap.NARROW)
        assert in_blocks(letters.encode(), block) == naive_bwt(letters.encode())


@pytest.mark.parametrize("shift", [9, 13])
@pytest.mark.parametrize(
    "text",
    [samples.source(300_000), samples.fibonacci(300_000), b"az" * 45_000 + b"m" * 210_000],
    ids=["source", "fibonacci", "wide gap"],
)
def test_any_page_size(text, shift):
    assert in_blocks(text, 90_000, shift) == fast_bwt(text)


def test_the_working_space_is_the_chosen_one(monkeypatch):
    text = samples.source(6 * MIB)
    buffer = bytearray(text)
    monkeypatch.setattr(arrays, "_OWN_PAGES", 1 << 40)  # Or tracemalloc would not see the arrays.
    tracemalloc.start()
    primary = bwt_in_place(buffer, memory="2M")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (primary, buffer) == fast_bwt(text)
    assert peak < 5 * MIB


def test_any_writable_buffer_is_counted_in_bytes():
    for buffer in np.arange(600, dtype="<u2").reshape(20, 30), array.array("i", range(300)):
        expected = naive_bwt(buffer.tobytes())
        assert (bwt_in_place(buffer), buffer.tobytes()) == expected


def test_what_cannot_be_done_is_refused_with_the_buffer_intact():
    with pytest.raises(TypeError, match="read-only"):
        bwt_in_place(b"banana")
    buffer = bytearray(b"banana")
    with pytest.raises(TypeError, match="contiguous"):
        bwt_in_place(memoryview(buffer)[::2])
    with pytest.raises(ValueError, match="memory must be at least"):
        bwt_in_place(buffer, memory=100)
    assert buffer == b"banana"
