import threading

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import fast_bwt, naive_bwt

from bwzip.runtime.arrays import MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK, DEFLATE
from bwzip.transform import count_passes, halves, transform, transform_array


def run(data, folder, chunk=CHUNK, chunks=None, threads=1, memory=80 * MIB):
    with samples.job(folder, memory, threads) as job, samples.blocks_of(chunks):
        text = job.tape_of(rechunk([as_bytes(data)], chunk), DEFLATE)
        primary, pieces = transform(text, job, 1.0)
        result = primary, b"".join(piece.tobytes() for piece in pieces)
        assert job.free == memory
        assert not chunks or job.collector.stats().passes == -(-len(text) // chunks)
    return result


def test_banana(tmp_path):
    assert run(b"banana", tmp_path) == (4, b"annbaa")


@pytest.mark.parametrize("name", [name for name in samples.HARD if name != "empty"])
def test_an_array_gives_the_naive_bwt(name):
    primary, bwt = transform_array(as_bytes(samples.HARD[name]))
    assert (primary, bwt.tobytes()) == naive_bwt(samples.HARD[name])


@pytest.mark.parametrize("name", [name for name in samples.HARD if name != "empty"])
def test_every_block_size_gives_the_naive_bwt(name, tmp_path):
    data = samples.HARD[name]
    expected = naive_bwt(data)
    assert expected == fast_bwt(data)
    assert run(data[:70], tmp_path, 1, 1) == naive_bwt(data[:70])
    for chunk, chunks in [(7, 1), (8, 2), (9, 3), (64, 1), (33, 9), (256, 1), (257, 2), (999, 1)]:
        assert run(data, tmp_path, chunk, chunks) == expected, (chunk, chunks)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.sampled_from([b"a", b"b", b"ab", b"\0", b"\xff", b"abaababa" * 2]), min_size=1),
    st.integers(1, 20),
    st.integers(1, 4),
    st.integers(1, 5),
)
def test_any_blocks_and_halves_give_the_naive_bwt(tmp_path_factory, words, chunk, chunks, threads):
    data = b"".join(words)[:90]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(halves, "MIN_HALF", 1)
        result = run(data, tmp_path_factory.getbasetemp(), chunk, chunks, threads)
    assert result == naive_bwt(data)


@pytest.mark.parametrize("last", [0, 1, 128, 254, 255])
def test_blocks_with_all_256_values(last, tmp_path):
    block = samples.all_values() + bytes([last, last, 7, last])
    data = block + block[::-1] + block + block
    assert run(data, tmp_path, len(block), 1) == naive_bwt(data)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.sampled_from([0, 1, 2, 3, 4, 254, 255]), min_size=1, max_size=30), st.booleans())
def test_second_bytes_beside_the_codes_that_they_borrow(tmp_path_factory, ending, rare_are_low):
    """The rarest values, which share a code and lend theirs, are those that the block ends in."""
    common = bytes(range(5, 256) if rare_are_low else range(252))
    block = bytes(range(256)) + common * 12 + bytes(ending)
    data = block + bytes(ending[::-1] + ending)
    assert run(data, tmp_path_factory.getbasetemp(), len(block), 1) == fast_bwt(data)


@pytest.mark.parametrize("gap", [255, 256, 257, 65_535, 65_536, 65_537, 131_072, 200_000])
def test_large_gaps(gap, tmp_path):
    data = samples.periodic(50_000, b"azb") + b"m" * gap
    assert run(data, tmp_path, 50_000, 1) == fast_bwt(data)


@pytest.mark.parametrize("name", samples.LARGE)
@pytest.mark.parametrize("threads", [1, 3])
def test_repeats_longer_than_chains_and_blocks(name, threads, tmp_path):
    data = samples.LARGE[name](1_300_000)
    assert run(data, tmp_path, 100_000, 4, threads, memory=MIB) == fast_bwt(data)


@pytest.mark.parametrize("edge", [128, 256, 2048, 65_536, 2 * halves.MIN_HALF, CHUNK])
@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_blocks_either_side_of_each_threshold(edge, offset, tmp_path):
    data = samples.noise(2 * (edge + offset), values=3)
    assert run(data, tmp_path, edge + offset, 1, threads=2) == fast_bwt(data)


def test_a_small_budget_takes_more_passes_to_the_same_bytes(tmp_path):
    data = samples.source(3 * MIB + 5)
    assert count_passes(len(data), 24 * MIB) > count_passes(len(data), 80 * MIB) == 1
    assert run(data, tmp_path, memory=24 * MIB) == run(data, tmp_path, threads=2) == fast_bwt(data)


@pytest.mark.parametrize(("memory", "is_early"), [(80 * MIB, True), (0, False)])
def test_only_with_memory_to_spare_the_scan_begins_before_the_right_half_is_sorted(
    memory, is_early, tmp_path, monkeypatch
):
    data, scanning, seen = samples.source(4 * halves.MIN_HALF), threading.Event(), []
    sort, scan = halves.sort_on_one_thread, halves._scan_right_half

    def sort_slowly(text, gt_bits, wanted):
        if gt_bits is None:
            seen.append(scanning.wait(60 if is_early else 0.3))
        return sort(text, gt_bits, wanted)

    monkeypatch.setattr(halves, "sort_on_one_thread", sort_slowly)
    monkeypatch.setattr(halves, "_scan_right_half", lambda *given: scanning.set() or scan(*given))
    assert run(data, tmp_path, chunks=1, threads=2, memory=memory) == fast_bwt(data)
    assert seen == [is_early]


def test_progress_adds_up_to_the_share(tmp_path):
    steps = []
    with samples.job(tmp_path) as job, samples.blocks_of(2):
        job.report = steps.append
        text = job.tape_of(np.split(as_bytes(samples.source(900)), 9))
        transform(text, job, 0.5)
    assert len(steps) > 5
    assert sum(steps) == pytest.approx(0.5)
