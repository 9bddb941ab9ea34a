import array
import tracemalloc

import numpy as np
import pytest
import samples
from oracles import fast_bwt, naive_bwt

from bwzip.index import bwt_in_place
from bwzip.runtime import arrays
from bwzip.runtime.arrays import MIB


@pytest.mark.parametrize("name", samples.HARD)
def test_the_buffer_becomes_the_naive_bwt(name):
    text = samples.HARD[name]
    buffer = bytearray(text)
    assert (bwt_in_place(buffer), buffer) == naive_bwt(text)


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
