import errno
import functools
import itertools
import os
import threading

import pytest
import samples
from filters import rigs

from bwzip import filters
from bwzip.errors import BWZError, ScratchError
from bwzip.format.constants import Stage
from bwzip.runtime.arrays import MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK, Tape


@functools.cache
def mixture(scale):
    """Work for every filter, with repeats near and far."""
    genome, code = rigs.bases(10 * scale), rigs.program(2 * scale)
    parts = rigs.folded(genome, 70), code, samples.source(6 * scale), bytes(scale), code
    return b"".join(parts) + rigs.folded(rigs.mutated(genome, 40)[5:], 60)


def tape_of(data, job):
    return job.tape_of(rechunk([as_bytes(data)], CHUNK))


@pytest.mark.parametrize("data", samples.HARD.values(), ids=samples.HARD)
def test_small_inputs_are_not_filtered(data):
    assert rigs.apply(data, 3) == ([], data)


@pytest.mark.parametrize("data", samples.HARD.values(), ids=samples.HARD)
@pytest.mark.parametrize("effort", [0, 3])
def test_hard_strings_in_many_copies_come_back(data, effort):
    rigs.round_trip(data * 1100, effort)


@pytest.mark.parametrize("size", [1023, 1024, CHUNK - 1, CHUNK, CHUNK + 1, CHUNK + 17])
def test_sizes_around_the_thresholds_come_back(size):
    rigs.round_trip(samples.periodic(size, rigs.bases(40_000)))


@pytest.mark.parametrize("effort", range(4))
def test_the_output_is_the_same_for_every_budget_and_thread_count(effort):
    steps, _ = expected = rigs.round_trip(mixture(100_000), effort, memory=0)
    assert rigs.numbers_of(steps) == [Stage.LINES, Stage.X86_BCJ, Stage.LZ77]
    assert rigs.apply(mixture(100_000), effort, memory=1024 * MIB, threads=3) == expected


def test_the_text_is_in_whole_chunks_the_input_is_freed_and_progress_adds_up():
    with rigs.job() as job:
        reports = []
        job.report = reports.append
        steps, text = filters.apply(tape_of(mixture(100_000), job), rigs.BY_EFFORT[2], job, 0.25)
        assert {text.chunk_size(index) for index in range(len(text) - 1)} == {CHUNK}
        assert job._held == text.size + sum(step.side.size for step in steps)
        assert job.free == job.memory
        assert sum(reports) == pytest.approx(0.25)


def test_nothing_goes_to_disk_within_the_memory_that_it_asks_for():
    data = mixture(100_000)
    with rigs.job(filters.memory(len(data), rigs.BY_EFFORT[2])) as job:
        filters.apply(tape_of(data, job), rigs.BY_EFFORT[2], job, 1)
        assert job.collector.stats().scratch_written == 0


def test_scratch_is_freed_as_the_text_is_written():
    data = samples.noise(8 * MIB) + samples.noise(MIB)
    with rigs.job(memory=0) as job:
        _, text = filters.apply(tape_of(data, job), rigs.BY_EFFORT[2], job, 1)
        assert text.size == 8 * MIB
        assert len(data) <= job.collector.stats().peak_scratch < 1.2 * len(data)


def test_history_that_comes_back_altered_is_noticed(monkeypatch):
    data, preadv = samples.noise(2 * CHUNK + 5) * 2, os.preadv
    [(number, _, side)], text = rigs.apply(data)

    def altered(descriptor, buffers, offset):
        count = preadv(descriptor, buffers, offset)
        buffers[0][0] ^= len(buffers[0]) == 65_536
        return count

    monkeypatch.setattr(os, "preadv", altered)
    with pytest.raises(ScratchError, match="altered"):
        rigs.apply(data, memory=0)
    with pytest.raises(ScratchError, match="altered"):
        rigs.undo(number, side, text, len(data), memory=0)


def test_damaged_side_data_is_refused_or_gives_the_right_size():
    steps, text = rigs.apply(mixture(6000))
    sizes = [len(mixture(6000)), *(size for _, size, _ in steps)]
    assert len(steps) == 3
    for (number, _, side), size in zip(steps[::-1], sizes[-2::-1], strict=True):
        outcomes = set()
        for bad in rigs.damaged(side, 200):
            try:
                outcomes.add(len(rigs.undo(number, bad, text, size)))
            except BWZError:
                outcomes.add("refused")
        assert outcomes - {size} == {"refused"}
        text = rigs.undo(number, side, text, size)


@pytest.mark.parametrize("failing", range(2, 16, 3))
def test_a_failed_write_leaves_no_thread_behind(monkeypatch, failing):
    commit, calls = Tape.commit, itertools.count()

    def commit_or_fail(tape, chunk):
        if next(calls) == failing:
            raise ScratchError(errno.ENOSPC, "full")
        return commit(tape, chunk)

    before = threading.active_count()
    with rigs.job(threads=2) as job:
        raw = tape_of(mixture(100_000), job)
        monkeypatch.setattr(Tape, "commit", commit_or_fail)
        with pytest.raises(ScratchError) as failure:
            filters.apply(raw, rigs.BY_EFFORT[0], job, 1)
        assert failure.value.errno == errno.ENOSPC
        assert threading.active_count() == before
