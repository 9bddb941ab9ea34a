import numpy as np
import pydivsufsort
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import fast_bwt, naive_bwt, naive_rows

from bwzip.runtime.arrays import MIB, as_bytes, rechunk
from bwzip.transform import BYTES, halves, sample_rows, transform_sampled
from bwzip.transform.plan import PassPlan


def joined(chunks):
    return b"".join(map(bytes, chunks))


def run(data, interval, folder, chunk, chunks, threads, memory=80 * MIB):
    with samples.job(folder, memory, threads) as job, samples.blocks_of(chunks):
        text = job.tape_of(rechunk([as_bytes(data)], chunk))
        primary, pieces, rows = transform_sampled(text, interval, job, 1)
        return (primary, joined(pieces)), np.frombuffer(joined(rows), np.int64).tolist()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.text("ab", min_size=1, max_size=60),
    st.integers(1, 20) | st.just(1 << 40),
    st.integers(1, 20),
    st.integers(1, 4),
    st.integers(1, 4),
)
def test_any_interval_blocks_and_halves(tmp_path_factory, text, interval, chunk, chunks, threads):
    data = text.encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(halves, "MIN_HALF", 1)
        bwt, rows = run(data, interval, tmp_path_factory.getbasetemp(), chunk, chunks, threads)
    assert bwt == naive_bwt(data)
    assert rows == naive_rows(data)[:-1:interval]


@pytest.mark.parametrize("interval", [1, 256, 1000])
def test_samples_on_disk_with_wide_gaps_and_all_values(interval, tmp_path):
    data = samples.source(250_000) + samples.noise(100_000) + b"m" * 200_000
    expected = (pydivsufsort.divsufsort(as_bytes(data).copy()).argsort() + 1)[::interval].tolist()
    assert run(data, interval, tmp_path, 90_001, 3, 2, memory=0) == (fast_bwt(data), expected)


def test_the_rows_alone(tmp_path):
    with samples.job(tmp_path) as job, samples.blocks_of(1):
        rows = sample_rows(job.tape_of(rechunk([as_bytes(b"mississippi")], 4)), 3, job, 1)
        assert np.frombuffer(joined(rows), np.int64).tolist() == [5, 9, 8, 6]


@pytest.mark.parametrize("memory", [80 * MIB, 208 * MIB, 2000 * MIB])
def test_sparse_samples_cost_no_pass(memory):
    sampling = BYTES.sampling(256)
    for size in range(MIB, 3000 * MIB, 37 * MIB):
        assert PassPlan.of(size, memory, 2, sampling) == PassPlan.of(size, memory, 2)
