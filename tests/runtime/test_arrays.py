import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.runtime import pages
from bwzip.runtime.arrays import MIB, allocate, as_bytes, empty, join, rechunk


@pytest.mark.parametrize("count", [0, 5, 16_383, 16_384, MIB])
def test_allocated_arrays_are_writable_zeros(count):
    array = allocate(count, np.uint32)
    assert (array.shape, array.dtype, array.any()) == ((count,), np.uint32, False)
    assert array.flags.writeable


def test_an_impossible_allocation_is_a_memory_error():
    with pytest.raises(MemoryError, match="cannot allocate"):
        allocate(1 << 60)


@pytest.fixture
def job(tmp_path, monkeypatch):
    """The only job that offers room for freed pages."""
    monkeypatch.setattr(pages, "_rooms", {})
    monkeypatch.setattr(pages, "_idle", {})
    with samples.job(tmp_path, 8 * MIB) as job, job.reserve(0):
        yield job


def idle_bytes():
    return sum(map(len, pages._idle.values()))


def test_freed_pages_are_used_again_but_not_while_a_view_lives(job):
    first = empty(MIB)
    first[:] = 7
    view = first[5:].reshape(1, -1)[0].data
    del first
    second = empty(MIB)
    second[:] = 8
    assert set(view) == {7}
    del view
    assert set(empty(MIB).data) == {7}
    assert not allocate(MIB).any()


def test_idle_pages_give_way_to_stages_and_tapes_and_end_with_their_job(job):
    arrays = [empty(MIB) for _ in range(6)]
    arrays.clear()
    assert idle_bytes() == 4 * MIB
    with job.reserve(2 * MIB):
        assert idle_bytes() == 3 * MIB
        job.tape().adopt(allocate(2 * MIB))
        assert idle_bytes() == 2 * MIB
    job.close()
    with job.reserve(0):
        empty(MIB)
    assert idle_bytes() == 0


def test_a_step_that_recycles_keeps_a_few_pages_even_with_all_memory_reserved(job):
    with job.reserve(job.free):
        with job.recycling():
            arrays = [empty(MIB) for _ in range(6)]
            arrays.clear()
            assert idle_bytes() == 3 * MIB
        assert idle_bytes() == 0


@pytest.mark.parametrize("size", [MIB, MIB + 1000])
def test_a_tape_keeps_no_more_pages_than_it_counts(job, size):
    owner = job.tape_of([allocate(size)]).read(0)
    while isinstance(owner, np.ndarray):
        owner = owner.base
    assert len(owner) == size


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
