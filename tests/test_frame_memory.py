"""What a frame is said to need, against what all its stages together allocate."""

import allocations
import pytest
import samples

from bwzip import frame
from bwzip.format.checksums import checksums_of
from bwzip.levels import LEVELS
from bwzip.options import Options
from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK

SLACK = 512 * KIB  # For Python's own objects.


def encode(data, level, job):
    raw = job.tape_of(piece.copy() for piece in rechunk([as_bytes(data)], CHUNK))
    return frame.encode(raw, checksums_of(as_bytes(data)), level, job)


@pytest.mark.parametrize(
    "level",
    [LEVELS[1], LEVELS[4], LEVELS[9], Options.of(searchable=True).recipe],
    ids=["1", "4", "9", "searchable"],
)
def test_the_stated_memory_is_enough_for_a_frame_without_scratch(level, tmp_path):
    data = samples.source(MIB) + samples.noise(MIB // 2, values=64)
    with samples.job(tmp_path) as job:  # Imports the stages.
        list(frame.decode(encode(data[-600 * KIB :], level, job), 600 * KIB, job))

    memory = frame.memory_to_encode(len(data), level)
    with samples.job(tmp_path, memory) as job, allocations.watching(job) as usage:
        body = encode(data, level, job)
        stats, body = job.collector.stats(), [piece.tobytes() for piece in body]
    tries = 2 if level == LEVELS[9] else 1
    assert (stats.passes, stats.peak_scratch) == (tries, 0)
    assert usage.peak < memory + SLACK

    memory = frame.memory_to_decode(len(data), sum(map(len, body)))
    with samples.job(tmp_path, memory) as job, allocations.watching(job) as usage:
        pieces = frame.decode(job.tape_of(map(as_bytes, body)), len(data), job)
        assert sum(map(len, pieces)) == len(data)
        assert job.collector.stats().peak_scratch == 0
    assert usage.peak < memory + SLACK
    assert usage.unreserved < CHUNK + SLACK  # The piece that the caller holds.
