"""The scratch that compressing a frame of n bytes takes, against the bounds in docs/design.md."""

import pytest
import samples
from filters import rigs

from bwzip import filters, frame
from bwzip.format.checksums import checksums_of
from bwzip.levels import LEVELS
from bwzip.runtime import disk
from bwzip.runtime.arrays import MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK

SIZE = 5 * MIB
WITH_HOLES, WITHOUT_HOLES = 2.125, 3.25


def peak_scratch(data, work):
    """In units of n. The job has no memory for tapes, and blocks of one chunk."""
    with rigs.job(memory=0) as job:
        work(job.tape_of(rechunk([as_bytes(data)], CHUNK)), job)
        return job.collector.stats().peak_scratch / len(data)


def peak_to_encode(data):
    checksums = checksums_of(as_bytes(data))
    return peak_scratch(data, lambda raw, job: frame.encode(raw, checksums, LEVELS[1], job))


def sorted_noise():
    """The worst case: it can't be packed, and its first bytes keep it from being stored."""
    return samples.source(SIZE // 20) + samples.noise(SIZE - SIZE // 20)


@pytest.fixture
def holes():
    if peak_scratch(bytes(2 * MIB), lambda raw, job: job.tape_of(raw.drain())) > 1.5:
        pytest.skip("this file system gives no part of a file back")


def test_the_worst_case_takes_the_text_its_bwt_and_the_gt_bits(holes):
    assert 1.8 < peak_to_encode(sorted_noise()) <= WITH_HOLES


def test_where_no_part_of_a_file_can_be_given_back_the_old_bwt_and_bits_count_too(monkeypatch):
    monkeypatch.setattr(disk, "_fallocate", lambda: None)
    assert WITH_HOLES < peak_to_encode(sorted_noise()) <= WITHOUT_HOLES


def test_noise_that_is_stored_takes_little_more_than_its_size(holes):
    assert peak_to_encode(samples.noise(SIZE)) < 1.1


@pytest.mark.parametrize(
    "make",
    [rigs.many_folds, rigs.crowded_sequence, lambda: rigs.database(2 * MIB)],
    ids=["folds", "repeats", "templates"],
)
def test_the_filters_take_less_than_the_passes_even_if_they_find_much(make, holes):
    def apply(raw, job):
        assert filters.apply(raw, LEVELS[9], job, 1)[0]

    assert peak_scratch(make(), apply) < 1.6
