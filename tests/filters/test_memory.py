"""What the filters reserve, against what they allocate on the inputs that need most."""

import allocations
import numpy as np
import pytest
import samples
from filters import rigs

from bwzip import filters
from bwzip.errors import BWZError
from bwzip.filters.lz77 import triples
from bwzip.filters.lz77.items import REPEAT
from bwzip.format.constants import Stage
from bwzip.format.fields import varint
from bwzip.format.models import SEGMENT_SYMBOLS
from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK

SLACK = 512 * KIB  # For Python's own objects.


INPUTS = {
    Stage.LINES: rigs.many_folds,
    Stage.X86_BCJ: lambda: rigs.program(CHUNK // 8) * 17,
    Stage.ARM64_BCJ: lambda: rigs.arm64_program(2 * CHUNK + 4096),
    Stage.TEMPLATES: lambda: rigs.database(2 * CHUNK + 4096),
    Stage.LZ77: rigs.crowded_sequence,
}


def undo_usage(stage, side, text, size):
    """The tapes are on disk, so that all that is allocated is working memory."""
    with rigs.job(memory=0) as job:
        step = filters.Step(stage, len(text), job.tape_of(rechunk([as_bytes(side)], CHUNK)))
        with allocations.watching(job) as usage:
            assert sum(map(len, filters.undo(step, [as_bytes(text)], size, job, 1))) == size
    return usage.peak


@pytest.mark.parametrize("stage", INPUTS, ids=lambda stage: stage.name)
def test_a_filter_allocates_no_more_than_it_says(stage):
    data, level, row = INPUTS[stage](), rigs.BY_EFFORT[3], filters.FILTERS[stage]
    rigs.round_trip(data[: 200 * KIB], 3)  # Imports both directions.
    with rigs.job(memory=0) as job:
        raw = job.tape_of(rechunk([as_bytes(data)], CHUNK))
        with allocations.watching(job) as usage:
            side, text, _ = row.load().apply(raw, level, job, 1)
        side, text = rigs.contents(side), rigs.contents(text)
    assert usage.unreserved < SLACK
    assert usage.peak < row.load().memory(len(data), level) + SLACK
    assert undo_usage(stage, side, text, len(data)) < row.undo_memory


def test_full_groups_of_far_copies_are_undone_within_the_memory_of_their_row():
    starts = CHUNK + 16 * np.arange(2 * CHUNK // 16)
    distances = starts - np.random.default_rng(0).integers(0, CHUNK - 16, len(starts))
    repeats = np.rec.fromarrays([starts, starts + 16, distances], REPEAT)
    side = rigs.contents(triples.write_groups([repeats]))
    peak = undo_usage(Stage.LZ77, side, samples.noise(CHUNK), 3 * MIB)
    assert peak < filters.FILTERS[Stage.LZ77].undo_memory


@pytest.mark.parametrize("threads", [1, 2])
def test_the_test_for_randomness_allocates_no_more_than_it_reserves(threads):
    with rigs.job(threads=threads) as job:
        text = job.tape_of(rechunk([as_bytes(samples.noise(3 * CHUNK))], CHUNK))
        assert filters.is_random(text, job)  # Imports what it needs.
        with allocations.watching(job) as usage:
            filters.is_random(text, job)
    assert usage.unreserved < SLACK


def test_forged_templates_with_the_longest_queues_are_refused_within_the_memory_of_their_row():
    segment = b"".join(map(varint, [0, 1, SEGMENT_SYMBOLS, 200_000])) + bytes(800_000)
    side = (varint(1 + len(segment)) + b"x" + segment) * 3
    with rigs.job(memory=0) as job:
        step = filters.Step(Stage.TEMPLATES, 0, job.tape_of(rechunk([as_bytes(side)], CHUNK)))
        rigs.undo(Stage.TEMPLATES, b"\0", b"x", 1)  # Imports the filter.
        with allocations.watching(job) as usage, pytest.raises(BWZError, match="the queues"):
            next(filters.undo(step, [], 1 << 40, job, 1))
    assert usage.peak < filters.FILTERS[Stage.TEMPLATES].undo_memory
