"""What each way reserves, against what it allocates."""

import tracemalloc

import allocations
import numpy as np
import pydivsufsort
import pytest
import samples
from inversion.ways import packed, run
from oracles import fast_bwt

from bwzip.inversion import Samples, invert, invert_by_scan, memory
from bwzip.inversion.scan.log import LogWriter
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk
from bwzip.runtime.workspace import Workspace

SIZE = 2 * MIB
SLACK = 512 * KIB  # For Python's own objects.


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """A text of which one chunk of a scan is packed and one counted, its BWT, and its rows."""
    text = samples.noise(SIZE // 2, values=4) + samples.noise(SIZE // 2)
    rows = np.empty(SIZE, np.int64)
    rows[pydivsufsort.divsufsort(text)] = np.arange(1, SIZE + 1)
    for how in packed, invert_by_scan:  # Imports them.
        run(how, *fast_bwt(text[:999]), tmp_path_factory.getbasetemp())
    return text, *fast_bwt(text), rows


@pytest.mark.parametrize(
    ("how", "budget", "step"),
    [
        (invert, memory(SIZE), None),
        (invert, memory(SIZE), 256),
        (packed, 16 * MIB, None),
        (invert_by_scan, 14 * MIB, None),
        (invert_by_scan, 14 * MIB, 16),
    ],
)
def test_all_that_is_allocated_is_reserved_and_within_the_budget(
    how, budget, step, known, tmp_path
):
    text, primary, bwt, rows = known
    given, done = step and Samples(step, [rows[::step]]), 0
    with samples.job(tmp_path, budget, threads=2) as job, allocations.watching(job) as usage:
        for part in how(rechunk([as_bytes(bwt)], MIB), SIZE, primary, job, 1, samples=given):
            assert part.data == memoryview(text)[done : done + len(part)]
            done += len(part)
    assert done == SIZE
    assert usage.unreserved < SLACK
    assert usage.peak < budget + SLACK


def test_scans_that_are_asked_for_leave_a_large_budget_unused(known, tmp_path):
    _, primary, bwt, _ = known
    with samples.job(tmp_path, 1 << 30) as job, allocations.watching(job) as usage:
        job.inversion = "scan"
        assert sum(map(len, invert([as_bytes(bwt)], SIZE, primary, job, 1))) == SIZE
    assert job.collector.stats().rounds > 1
    assert usage.peak < memory(SIZE)


def test_the_log_is_not_kept_in_the_memory_of_malloc(tmp_path):
    """That would stay resident when the log goes to disk to make room for list ranking."""
    with samples.job(tmp_path) as job, Workspace(job) as space:
        log = LogWriter(ScanPlan.of(48 * MIB, job.free, job.threads), space, job)
        tracemalloc.start()  # It sees what numpy takes from malloc, and no pages of our own.
        try:
            for _ in range(10):
                log.end_round()
            from_malloc, _ = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        assert from_malloc < log.finish().size // 10
