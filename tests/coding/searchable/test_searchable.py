"""Writing and decoding searchable frames, through the entry points that all frames share."""

import gzip
import io
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import allocations
import forge
import numpy as np
import pytest
import reference
import samples
import searchable_frames as frames
from hypothesis import given, settings
from hypothesis import strategies as st
from streamlike import Trickle

import bwzip
from bwzip import frame
from bwzip.coding.searchable import decoding, huffman
from bwzip.coding.searchable import samples as sample_orders
from bwzip.container.listing import summarize
from bwzip.format.fields import Cursor
from bwzip.options import Options
from bwzip.pipeline import recovery
from bwzip.runtime.arrays import MIB, as_bytes
from bwzip.runtime.tape_writer import write_tape


@pytest.fixture(scope="module")
def text():
    return samples.source(2 * MIB + 70_001)


@pytest.fixture(scope="module")
def packed(text):
    return bwzip.compress(text, searchable=True, threads=1)


@pytest.mark.parametrize("layout", frames.LAYOUTS[2:])
def test_both_decoders_read_the_hard_inputs(layout):
    data = b"".join(frames.compress(text, layout) for text in samples.HARD.values())
    assert bwzip.decompress(data) == reference.decompress(data) == b"".join(samples.HARD.values())


@settings(derandomize=True, deadline=None, max_examples=20)
@given(
    st.lists(st.tuples(st.binary(min_size=1, max_size=5), st.integers(1, 40)), max_size=5),
    st.sampled_from(frames.LAYOUTS),
    st.booleans(),
)
def test_both_decoders_read_whatever_is_written(periods, layout, contexts):
    text = b"".join(period * count for period, count in periods)
    data = frames.compress(text, layout, contexts)
    assert bwzip.decompress(data) == reference.decompress(data) == text


@pytest.mark.parametrize(
    "make", [bytes, samples.noise, lambda size: samples.periodic(size, bytes(range(256)))]
)
def test_the_extremes_of_runs_and_of_marks_fill_whole_groups(make):
    text = make(3 << 16)
    assert bwzip.decompress(bwzip.compress(text, searchable=True)) == text


def test_source_takes_less_room_than_with_gzip(text, packed):
    assert len(packed) < len(gzip.compress(text, 6))


def test_passes_threads_and_windows_do_not_change_the_bytes(text, packed, monkeypatch):
    monkeypatch.setattr(sample_orders, "_window_size", lambda count, job: 1000)
    with samples.blocks_of(1):
        assert bwzip.compress(text, searchable=True, threads=3, memory="128M") == packed
    assert bwzip.decompress(packed, inversion="scan") == text


def test_every_way_of_writing_gives_the_same_bytes():
    text, options = samples.source(9000), {"searchable": True, "frame_size": 4000}
    expected, target = bwzip.compress(text, **options), io.BytesIO()
    with ThreadPoolExecutor(2) as executor:
        bwzip.compress_stream(Trickle(text, [999]), target, 1, executor=executor, **options)
    assert target.getvalue() == expected
    compressor = bwzip.BWZCompressor(9, **options)
    assert compressor.compress(text) + compressor.flush() == expected
    with bwzip.open(target := io.BytesIO(), "wb", **options) as file:
        file.write(text)
    assert target.getvalue() == expected


def test_frames_are_large_unless_their_size_is_given():
    sizes = [Options.of(level, searchable=True).frame_size // MIB for level in (1, 6, 9)]
    assert sizes == [64, 128, 256]
    assert Options.of(searchable=True, frame_size=5).frame_size == 5


@pytest.mark.parametrize("kind", [io.BytesIO, Trickle, lambda data: Trickle(data, [3])])
def test_a_listing_says_whether_any_frame_is_searchable(kind):
    ordinary = bwzip.compress(b"\6" * 30, frame_size=9)
    assert not summarize(kind(ordinary)).searchable
    assert summarize(kind(ordinary + frames.compress(b"banana") + ordinary)).searchable


def test_seeking_and_recovery_work():
    text = samples.source(3000)
    data = frames.compress(text, frame_size=1000)
    with bwzip.open(io.BytesIO(data)) as file:
        assert (file.seek(1990), file.read(20)) == (1990, text[1990:2010])
    damaged, target = forge.flip(data, forge.offsets(data)[1] + 500), io.BytesIO()
    _, losses = recovery.recover(io.BytesIO(damaged), target, Options.of())
    assert [loss[:2] for loss in losses] == [(1000, 2000)]
    assert target.getvalue().startswith(text[:1000])
    assert target.getvalue().endswith(text[2000:])


def test_code_words_stay_short_enough_for_frequencies_that_double():
    lengths = huffman.code_lengths(np.array([0, *(2**power for power in range(40))]))
    assert (lengths[0], lengths.max()) == (0, 15)
    assert sum(Fraction(1, 2**length) for length in lengths[1:].tolist()) == 1


def test_decoding_reserves_what_it_allocates(text, tmp_path):
    with samples.job(tmp_path) as job:
        raw, level = write_tape([as_bytes(text)], job), Options.of(searchable=True).recipe
        body = frame.encode(raw, bytes(8), level, job)
        cursor = Cursor(body, body.size)
        cursor.read(9, "checksums and stage")
        decoder = decoding.SearchableDecoder(cursor, len(text), bytes(8), job)
        with allocations.watching(job) as usage:
            assert sum(map(len, decoder.bwt(0))) == len(text)
            assert sum(map(len, decoder.rows())) == -(-len(text) // 256)
    assert usage.unreserved < MIB // 2 < usage.peak // 4
