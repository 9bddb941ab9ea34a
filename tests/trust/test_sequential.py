"""Passes and rounds use scratch as a few streams, each in order and in large chunks."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import samples
from oracles import fast_bwt
from trust import rigs

from bwzip.inversion import invert
from bwzip.inversion.buckets import Pool
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.runtime.arrays import KIB, as_bytes, rechunk
from bwzip.runtime.disk import ScratchFile
from bwzip.runtime.workspace import Workspace
from bwzip.stats import StatsCollector
from bwzip.transform import transform


class Access(NamedTuple):
    file: ScratchFile
    offset: int
    size: int


class Recorder:
    """Has the reads of each pass or round, and all writes."""

    def __init__(self, patch):
        self.reads, self.writes = [[]], []
        append, read, count = ScratchFile.append, ScratchFile.read, StatsCollector.count

        def appending(file, data):
            self.writes.append(Access(file, append(file, data), len(data)))
            return self.writes[-1].offset

        def reading(file, offset, into):
            self.reads[-1].append(Access(file, offset, len(into)))
            read(file, offset, into)

        def counting(collector, **amounts):
            if amounts.keys() & {"passes", "rounds"}:
                self.reads.append([])
            count(collector, **amounts)

        patch.setattr(ScratchFile, "append", appending)
        patch.setattr(ScratchFile, "read", reading)
        patch.setattr(StatsCollector, "count", counting)
        rigs.everything_on_disk(patch)

    def streams(self, reads):
        """For each file, the numbers of the chunks that were read. Each is read whole."""
        numbers, streams = {}, defaultdict(list)
        for writes in by_file(self.writes).values():
            assert all(a.offset + a.size <= b.offset for a, b in pairwise(writes))
            numbers |= {write: number for number, write in enumerate(writes)}
        for access in reads:
            streams[access.file].append(numbers[access])
        return list(streams.values())


def by_file(accesses):
    files = defaultdict(list)
    for access in accesses:
        files[access.file].append(access)
    return files


def sweeps(numbers):
    """How many runs of neighbouring chunks, forwards or backwards, make up `numbers`."""
    count, direction = 1, None
    for step in (b - a for a, b in pairwise(numbers)):
        continues = abs(step) == 1 and direction in (None, step)
        count, direction = count + (not continues), step if continues else None
    return count


def mean_size(accesses):
    return sum(access.size for access in accesses) // len(accesses)


def test_sweeps_are_counted():
    assert [sweeps(n) for n in ([3, 4, 5], [5, 4, 3, 7, 8], [1, 2, 1, 0], [0, 2, 4])] == [
        1,
        2,
        2,
        3,
    ]


def test_a_pass_sweeps_over_a_few_files(tmp_path, monkeypatch):
    text, chunk, recorder = samples.noise(1280 * KIB, values=16), 32 * KIB, Recorder(monkeypatch)
    with samples.job(tmp_path) as job, samples.blocks_of(8):
        primary, pieces = transform(job.tape_of(rechunk([as_bytes(text)], chunk)), job, 1)
        assert (primary, b"".join(map(bytes, pieces))) == fast_bwt(text)
    assert len(recorder.reads) == 5 + 1
    for reads in recorder.reads:
        streams = recorder.streams(reads)
        assert len(streams) <= 3  # The text, its gt bits, and the partial BWT.
        # Of the text: the block, the next one, the tail, and the byte before the block.
        assert sum(map(sweeps, streams)) <= 4 + 2
        assert mean_size(reads) >= chunk // 2


def test_a_round_sweeps_over_the_bwt_and_over_each_bucket(tmp_path, monkeypatch):
    text, values = samples.noise(1024 * KIB, values=4), 4
    primary, bwt = fast_bwt(text)
    recorder, cramped = (
        Recorder(monkeypatch),
        {"chunk": 32 * KIB, "marks": 0, "headers": 1200 * KIB},
    )
    with samples.job(tmp_path) as job, rigs.rounds(2, **cramped):
        pieces = invert([as_bytes(bwt)], len(bwt), primary, job, 1)
        assert b"".join(map(bytes, pieces)) == text
    *rounds, _ = recorder.reads
    assert len(rounds) >= 3
    interleaved = 0
    for reads in rounds:
        streams = recorder.streams(reads)
        assert len(streams) <= 5  # The BWT, its marks, the free slots, and headers old and new.
        assert all(len(set(numbers)) == len(numbers) for numbers in streams)
        assert mean_size(reads) >= 8 * KIB
        # Only the headers are not one sweep. They are a bucket for each value, on one tape.
        buckets = [numbers for numbers in streams if sweeps(numbers) > 1]
        assert len(buckets) <= 1
        # The tape turns back for each bucket, and for a page that reading itself has pushed out.
        assert all(sum(a > b for a, b in pairwise(numbers)) <= values + 2 for numbers in buckets)
        interleaved += len(buckets)
    assert interleaved


def test_the_spills_of_buckets_are_large_even_in_the_smallest_budget(tmp_path):
    with samples.job(tmp_path) as job:
        plan = ScanPlan.of(1 << 36, job.free, job.threads)
        pool = Pool(Workspace(job), job, plan.headers, 2 * 256, plan.slots, plan.word)
    assert pool.slabs[: pool.transfer].nbytes >= 32 * KIB
    assert pool.slabs.nbytes // (2 * 256) >= 32 * KIB  # The largest bucket has no less.
