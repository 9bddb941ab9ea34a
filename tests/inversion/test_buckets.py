import gc
import math

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from inversion.ways import scan
from oracles import fast_bwt

from bwzip.inversion import buckets, ranking
from bwzip.runtime.arrays import KIB, MIB
from bwzip.runtime.workspace import Workspace


@pytest.mark.parametrize("threads", [1, 3])
def test_many_buckets_are_filled_in_two_levels(threads, tmp_path, monkeypatch):
    text = samples.source(9000)
    monkeypatch.setattr(ranking, "WINDOW", 20)
    monkeypatch.setattr(buckets, "SMALL_SPILL", 80 * MIB)
    changes = {"column": 999, "slot_shift": 4, "window_shift": 7}
    assert scan(*fast_bwt(text), tmp_path, 1000, threads, **changes) == text


def test_no_array_waits_for_the_garbage_collector(tmp_path):
    text = samples.source(200_000)
    gc.collect()
    gc.disable()
    try:
        assert scan(*fast_bwt(text), tmp_path, 4000, threads=2, column=999) == text
        assert not [each for each in gc.get_objects() if type(each) is buckets.Pool]
    finally:
        gc.enable()


def test_spills_stay_large_however_many_buckets_there_are(tmp_path):
    for count in 100, 1000, 20_000:
        with samples.job(tmp_path) as job, Workspace(job) as space:
            pool = buckets.Pool.for_ranges(space, job, 12 * MIB, [count], 1 << 32, np.uint64)
            open_buckets = 2 * math.isqrt(count) + 3 if pool.two_levels else count
            assert pool.slabs.nbytes // open_buckets >= 32 * KIB
            assert job.accounted <= 12 * MIB


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(0, 6), min_size=1, max_size=400), st.integers(0, 3000))
def test_buckets_sort_stably_however_much_is_spilled(tmp_path_factory, keys, memory):
    entries = np.arange(4 * len(keys), dtype=np.uint32).reshape(-1, 4)
    keys = np.array(keys, np.uint32)
    with pytest.MonkeyPatch.context() as patch, samples.job(tmp_path_factory.getbasetemp()) as job:
        patch.setattr(buckets, "LEAST_MEMORY", 0)
        pool = buckets.Pool(Workspace(job), job, memory, 7, len(keys), np.uint32)
        sorter = buckets.EntryBuckets(pool, 7)
        for at in range(0, len(keys), 50):
            sorter.add(entries[at : at + 50], keys[at : at + 50])
        assert [*map(sorter.size, range(7))] == np.bincount(keys, minlength=7).tolist()
        drained = [part.copy() for key in range(7) for part in sorter.drain(key)]
    assert np.array_equal(np.concatenate(drained), entries[np.argsort(keys, kind="stable")])


def test_a_pool_without_memory_still_spills_many_entries_at_once(tmp_path):
    with samples.job(tmp_path, memory=0) as job, Workspace(job) as space:
        assert buckets.Pool(space, job, 0, 9, 1 << 20, np.uint32).transfer >= 1000
