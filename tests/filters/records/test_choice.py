"""What the trial takes for records, and what it leaves alone."""

import numpy as np
import pytest
import samples
from filters import rigs, tables

from bwzip.format.constants import Stage
from bwzip.format.tables import Form
from bwzip.runtime.arrays import KIB


def plans(data):
    return tables.plans(Stage.RECORDS, data)


def gain(data):
    return 1 - tables.coded_size(Stage.RECORDS, data) / tables.plain_size(data)


@pytest.mark.parametrize(
    ("dtype", "channels", "offset"),
    [("<i2", 1, 0), (">i2", 2, 45), ("<i4", 3, 2), (">i4", 1, 7), ("<i8", 2, 3), (">i8", 1, 1)],
)
def test_words_are_found_in_either_order_by_channel_and_at_any_offset(dtype, channels, offset):
    size = np.dtype(dtype).itemsize
    data = bytes(offset) + tables.waves(96_000 // size // channels, dtype, channels, step=5**size)
    [plan] = plans(data)
    [group] = plan.layout.groups
    assert (group.width, *group.predictor[:2]) == (size * channels, size, dtype[0] == ">")
    assert plan.spans[0].start % size == offset % size
    assert tables.covered([plan]) > 0.98 * len(data)


def test_an_image_is_predicted_from_the_row_above():
    rng = np.random.default_rng(0)
    image = rng.integers(-3, 4, (200, 300)).cumsum(axis=0).cumsum(axis=1) + 9000
    [plan] = plans(image.astype("<u2").tobytes())
    assert plan.layout.groups[0].predictor.lags == (1, 300)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b""])
def test_lines_of_one_length_gain_with_any_line_end_or_none(line_end):
    data = b"# Readings\n" + tables.aligned(tables.readings(2000)).replace(b"\n", line_end)
    [plan] = plans(data)
    assert plan.layout.width == 64 + len(line_end)
    assert gain(data) > 0.3


def test_each_field_of_a_record_gets_the_form_that_suits_it():
    data = tables.trades(20_000)
    [plan] = plans(data)
    assert plan.layout.width == 20
    assert {group.form for group in plan.layout.groups} == set(Form)
    assert gain(data) > 0.2


def test_the_noise_in_floats_is_stored_unsorted():
    data = np.random.default_rng(0).normal(size=20_000).tobytes()
    _, text = rigs.apply_one(Stage.RECORDS, data)
    assert len(text) <= len(data) // 4 + 16
    assert gain(data) > 0.02


def test_a_part_whose_values_drift_is_coded_apart():
    rng = np.random.default_rng(0)
    loudness = np.repeat(2.0 ** rng.uniform(3, 12, 400), 300)
    data = (rng.normal(size=len(loudness)) * loudness).cumsum().astype(np.int64).astype("<i4")
    [plan] = plans(data.tobytes())
    assert plan.layout.groups[0].coded


def drawn_from_a_list():
    rng = np.random.default_rng(0)
    return rng.choice(rng.normal(size=8000), 60_000).tobytes()


def related_columns():
    rng = np.random.default_rng(0)
    return rng.integers(0, 3000, (300, 6), np.int32)[rng.integers(0, 300, 12_000)].tobytes()


@pytest.mark.parametrize(
    "make",
    [
        lambda: samples.source(100_000),
        lambda: samples.source(100_000).decode("latin-1").encode("utf-16"),
        lambda: samples.noise(100_000),
        lambda: bytes(100_000),
        lambda: tables.waves(30_000, "<i2", step=300) * 4,
        drawn_from_a_list,
        related_columns,
    ],
    ids=["text", "UTF-16", "noise", "zeros", "copies", "drawn from a list", "related columns"],
)
def test_what_would_grow_is_left_alone(make):
    assert plans(make()) == []


def test_neighbours_in_a_tar_get_layouts_of_their_own():
    members = tables.waves(40_001, "<i2"), tables.waves(30_000, ">i4", seed=1, step=900)
    made = plans(tables.tar_of(*members, samples.source(30 * KIB)))
    words = {plan.layout.groups[0].predictor[:2] for plan in made}
    assert words == {(2, False), (4, True)}
    assert tables.covered(made) > 0.97 * sum(map(len, members))


@pytest.mark.parametrize("width", [2047, 4096, 4097])
def test_a_few_very_wide_lines_come_back(width):
    digits = np.random.default_rng(0).integers(48, 58, width - 1, np.uint8)
    lines = [np.roll(digits, index // 5).tobytes() + b"\n" for index in range(33_000 // width + 1)]
    _, text = rigs.apply_one(Stage.RECORDS, b"".join(lines))
    assert len(text) <= len(lines) * width
