"""The formulas of the plan, against what the passes really allocate."""

import allocations
import numpy as np
import pytest
import samples

from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK
from bwzip.transform import BYTES, POSITIONS, gt, run_passes, transform, transform_sampled
from bwzip.transform.block import Wanted
from bwzip.transform.plan import PassPlan, block_memory, sort_memory
from bwzip.transform.suffixes import sort_on_one_thread

BLOCK = 2 * MIB


@pytest.fixture(scope="module")
def text():
    """Each half of a block has all 256 values, for the largest tables and for second bytes."""
    data = as_bytes(samples.source(2 * BLOCK)).copy()
    data.reshape(-1, 64 * KIB)[:, :256] = np.arange(256)
    return data


def bwt(tape, job):
    return sum(map(len, transform(tape, job, 1)[1]))


def sampled(tape, job):
    return sum(map(len, transform_sampled(tape, 4, job, 1)[1]))


def positions(tape, job):
    last = run_passes(tape, job, 1, lambda _: None, POSITIONS)
    return last.block.size + last.gaps.total


@pytest.mark.parametrize(
    ("payload", "costs", "threads"),
    [(bwt, BYTES, 1), (bwt, BYTES, 2), (sampled, BYTES.sampling(4), 2), (positions, POSITIONS, 2)],
)
def test_the_passes_allocate_no_more_than_they_reserve(payload, costs, threads, text, tmp_path):
    """With no memory to spare, all tapes are on disk."""
    with samples.job(tmp_path, 0, threads) as job, samples.blocks_of(BLOCK // CHUNK):
        tape = job.tape_of(rechunk([text], CHUNK))
        with allocations.watching(job) as usage:
            assert payload(tape, job) == len(text)
    reserved = block_memory(BLOCK, threads, costs)
    assert reserved // 3 < usage.peak < reserved


@pytest.mark.parametrize("keep_positions", [False, True])
@pytest.mark.parametrize("values", [256, 128])
def test_a_sort_needs_what_the_costs_say(values, keep_positions, text, tmp_path):
    """In the test above the scan's pieces outweigh the sort, and would hide an error here."""
    with samples.job(tmp_path) as job, allocations.watching(job) as usage:
        block = text[:BLOCK] & values - 1
        gt_bits = gt.against_next(block, text[BLOCK:], gt.all_set(BLOCK))
        sort_on_one_thread(block, gt_bits, Wanted(keep_positions))
    assert 6 * BLOCK < usage.peak < sort_memory(BLOCK, 1, BYTES)


@pytest.mark.parametrize("threads", [1, 2, 8])
@pytest.mark.parametrize("memory", [80 * MIB, 208 * MIB, 464 * MIB])
def test_blocks_are_as_few_as_the_memory_allows(memory, threads):
    plan = PassPlan.of(1000 * MIB, memory, threads)
    with_one_pass_less = -(-1000 // (plan.passes - 1))
    assert block_memory(plan.chunks * CHUNK, plan.threads) <= memory
    assert block_memory(with_one_pass_less * CHUNK, plan.threads) > memory
