from unittest import mock

import numpy as np
import pytest
import reference.filters
import samples
from filters import rigs
from hypothesis import given, settings
from hypothesis import strategies as st

import bwzip
from bwzip import filters
from bwzip.errors import BWZError
from bwzip.filters.templates import choice
from bwzip.filters.templates.coder import MODEL
from bwzip.format.constants import Stage
from bwzip.format.fields import varint
from bwzip.runtime.arrays import KIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK

SOURCE = samples.source(200 * KIB)


def apply(data, effort=2, **means):
    return rigs.apply_one(Stage.TEMPLATES, data, effort, **means)


def chosen(data, effort=2):
    with rigs.job() as job:
        raw = job.tape_of(rechunk([as_bytes(data)], CHUNK))
        return choice.choose(raw, rigs.BY_EFFORT[effort], job, 1)


def side_of(stretch, most_symbols=2**19):
    packed = MODEL.encode_chunk(as_bytes(stretch), most_symbols).tobytes()
    return varint(len(packed)) + packed


def test_a_database_becomes_much_smaller_than_by_the_bwt():
    data = rigs.database(300 * KIB)
    side, text = apply(data)
    with mock.patch.dict(filters.FILTERS, clear=True):
        by_bwt = bwzip.compress(data)
    assert text == b""
    assert len(side) < len(by_bwt) / 2


def test_only_the_templated_stretches_are_taken_whatever_the_budget_and_threads():
    noise = samples.noise(CHUNK)
    data = rigs.database(CHUNK) + noise + rigs.database(100 * KIB, 1)
    _, text = expected = apply(data, memory=0)
    assert text == noise
    assert apply(data, threads=3) == expected


@pytest.mark.parametrize(
    "data",
    [SOURCE, SOURCE.decode("latin-1").encode("utf-16"), samples.noise(300_000), bytes(300_000)],
    ids=["source", "UTF-16", "noise", "zeros"],
)
def test_other_data_is_left_to_the_bwt(data):
    assert apply(data) == (None, data)


def test_stretches_that_repeat_each_other_are_left_to_the_bwt():
    assert not chosen(rigs.database(CHUNK) * 3)


def test_numbers_from_a_vocabulary_too_large_for_a_window_are_left_to_the_bwt():
    rng = np.random.default_rng(0)
    data = rng.choice(rng.normal(20, 0.5, 30_000), CHUNK // 4).tobytes()
    assert not chosen(data)
    with mock.patch.object(choice, "_has_a_vocabulary", return_value=False):
        assert chosen(data) == {0, 1}


def test_regular_text_is_taken_only_in_a_small_frame():
    table = rigs.database(CHUNK).translate(bytes(range(32, 96)) * 4)
    assert chosen(bytes(6 * CHUNK) + table + bytes(9 * CHUNK)) == {6}
    assert not chosen(bytes(7 * CHUNK) + table + bytes(10 * CHUNK))


def test_a_database_is_found_among_the_text_of_a_large_frame():
    data = samples.periodic(12 * CHUNK, SOURCE) + rigs.database(3 * CHUNK) + SOURCE * 6
    assert chosen(data) == {12, 13, 14}


def test_a_frame_that_is_mostly_records_is_not_even_looked_at():
    counters = np.random.default_rng(0).integers(0, 50, 100_000).cumsum().astype("<u4").tobytes()
    with mock.patch.object(choice, "choose", return_value=set()) as choose:
        steps, text = rigs.apply(counters + SOURCE)
        assert rigs.numbers_of(steps)[0] == Stage.RECORDS
        assert len(text) > 100 * KIB
        choose.assert_not_called()
        rigs.apply(counters[: 100 * KIB] + SOURCE)
        choose.assert_called_once()


def test_a_low_effort_codes_either_half_of_a_frame_or_nothing():
    data = rigs.database(CHUNK) + bytes(2 * CHUNK)
    assert not chosen(data, effort=1)
    assert chosen(data[: 2 * CHUNK], effort=1) == {0}


@st.composite
def edited_entries(draw):
    entry = bytearray(draw(st.binary(min_size=1, max_size=40)))
    entries = bytes(entry)
    for place, byte in draw(st.lists(st.tuples(st.integers(0, 39), st.integers(0, 255)))):
        entry[place % len(entry)] = byte
        entries += entry
    return entries


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.lists(edited_entries(), min_size=1, max_size=4).map(b"".join), st.sampled_from([140, 2**19])
)
def test_both_decoders_restore_any_entries_in_any_segments(entries, most_symbols):
    data = entries * 2
    step = Stage.TEMPLATES, side_of(data, most_symbols), b"", len(data)
    assert rigs.undo(*step) == reference.filters.undo(*step) == data


@pytest.mark.parametrize("data", [data for data in samples.HARD.values() if data], ids=len)
def test_hard_strings_come_back(data):
    data *= 20
    assert rigs.undo(Stage.TEMPLATES, side_of(data), b"", len(data)) == data


def test_a_stretch_that_overflows_the_queues_of_one_segment_comes_back():
    data = samples.noise(CHUNK, values=32)
    side = side_of(data)
    assert len(side) < len(data)
    assert rigs.undo(Stage.TEMPLATES, side, b"", len(data)) == data


def outcome(decode, *step):
    try:
        return decode(*step)
    except (BWZError, reference.Refusal):
        return "refused"


def test_both_decoders_make_the_same_of_damaged_side_data():
    data = rigs.database(300)
    steps = [(Stage.TEMPLATES, bad, b"", len(data)) for bad in rigs.damaged(side_of(data), 60)]
    outcomes = [outcome(rigs.undo, *step) for step in steps]
    assert outcomes == [outcome(reference.filters.undo, *step) for step in steps]
    assert "refused" in outcomes
