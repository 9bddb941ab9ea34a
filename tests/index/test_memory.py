"""What the index functions reserve, against what they allocate."""

import tracemalloc

import allocations
import pytest
import samples
from index.calls import call

from bwzip import index
from bwzip.format.fields import Cursor
from bwzip.index import psi_file, psi_to_bwt
from bwzip.index.psi_passes import build_psi
from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk

SLACK = 512 * KIB  # For Python's own objects.
TEXT = samples.noise(2 * MIB)


@pytest.fixture(scope="module")
def psi():
    return as_bytes(call(index.psi, TEXT))


def test_the_passes_for_psi_reserve_what_they_allocate(psi, tmp_path):
    with samples.job(tmp_path) as job, samples.blocks_of(1):
        text = job.tape_of(rechunk([as_bytes(TEXT)], MIB))
        with allocations.watching(job) as usage:
            assert sum(map(len, psi_file.encode(*build_psi(text, job, 1)))) == len(psi)
    assert usage.unreserved < SLACK


def test_the_way_back_from_psi_reserves_what_it_allocates(psi, tmp_path):
    with samples.job(tmp_path, memory=0) as job, allocations.watching(job) as usage:
        _, bwt = psi_to_bwt.psi_to_bwt(*psi_file.decode(Cursor(iter([psi]), len(psi))), job)
        assert sum(map(len, bwt)) == len(TEXT)
    assert usage.unreserved < SLACK
    assert usage.peak < psi_to_bwt.MEMORY


def test_the_lists_of_psi_are_not_kept_in_the_memory_of_malloc(psi, tmp_path):
    """That would stay resident after they are freed, and count against the inversion's budget."""
    with samples.job(tmp_path, memory=0) as job:
        _, bwt = psi_to_bwt.psi_to_bwt(*psi_file.decode(Cursor(iter([psi]), len(psi))), job)
        tracemalloc.start()  # It sees what numpy takes from malloc, and no pages of our own.
        try:
            assert sum(map(len, bwt)) == len(TEXT)
            assert tracemalloc.get_traced_memory()[1] < MIB
        finally:
            tracemalloc.stop()
