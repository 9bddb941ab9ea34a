import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.arrays import MIB, allocate, as_bytes, join, rechunk


@pytest.mark.parametrize("count", [0, 5, 16_383, 16_384, MIB])
def test_allocated_arrays_are_writable_zeros(count):
    array = allocate(count, np.uint32)
    assert (array.shape, array.dtype, array.any()) == ((count,), np.uint32, False)
    assert array.flags.writeable


def test_an_impossible_allocation_is_a_memory_error():
    with pytest.raises(MemoryError, match="cannot allocate"):
        allocate(1 << 60)


def test_as_bytes_is_a_view():
    numbers = np.zeros((2, 2), "<u2")
    as_bytes(numbers)[3] = 1
    assert numbers.tolist() == [[0, 256], [0, 0]]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.binary(max_size=20)), st.integers(1, 12))
def test_regrouping_equals_slicing(pieces, size):
    whole = b"".join(pieces)
    chunks = list(rechunk(map(as_bytes, pieces), size))
    assert list(map(bytes, chunks)) == [whole[at : at + size] for at in range(0, len(whole), size)]
    assert bytes(join(chunks, len(whole))) == whole
