"""Damage gives an error or the true answer. A forgery that decoding accepts answers truly too."""

import contextlib
import io
import random

import forge
import pytest
import searchable_frames as frames
from search.rigs import WALKING, assert_exact, searching

import bwzip

TEXT = b"one banana\nand a\0 nan\n\nananas, a bandana and no band\n" * 2 + b"last an"


def ask_everything(data, text=TEXT):
    with searching(data, WALKING) as searcher:
        assert_exact(searcher, text, b"an")
        assert searcher.read(0, len(text)) == text


def test_no_changed_bit_gives_a_wrong_answer():
    data, rng, noticed = frames.compress(TEXT, frame_size=80), random.Random(0), 0
    for position in range(len(data)):
        try:
            ask_everything(forge.flip(data, position, rng.randrange(8)))
        except bwzip.BWZError:
            noticed += 1
    assert noticed > 0.9 * len(data)


def test_a_truncated_file_is_refused_as_that():
    data = frames.compress(TEXT, frame_size=80)
    for size in range(0, len(data), 7):
        with pytest.raises(bwzip.BWZError, match=r"truncated|empty"):
            bwzip.Searcher(io.BytesIO(data[:size]))


def test_an_error_names_its_frame():
    data = frames.compress(TEXT, frame_size=80)
    second = forge.offsets(data)[1]
    with pytest.raises(bwzip.BWZError, match=f"^frame 2 at offset {second}: part_check 0 .*ged$"):
        ask_everything(forge.flip(data, second + 40))


def test_a_sound_group_of_another_frame_is_refused():
    forger, other = frames.Forger(TEXT), frames.Forger(TEXT[:-1] + b"m")
    part, foreign = forger.named("starts")[0].part, other.named("starts")[0].part
    body = bytearray(forger.body)
    body[part.offset + part.size - 8 : part.offset + part.size] = other.check(part.fields, 2)
    assert part.number == foreign.number == 2
    with pytest.raises(bwzip.BWZError, match="part_check 2"):
        ask_everything(forger.stream(body=body))


def forgeries(forger, most):
    rng = random.Random(0)
    for name in sorted({field.name for field in forger.fields}):
        fields = forger.named(name)
        for field in rng.sample(fields, min(len(fields), most)):
            value = rng.choice([field.value + 1, field.value - 1, ~field.value])
            yield name, forger.stream((field, value))


def test_decoding_refuses_every_forged_field_that_could_change_an_answer():
    refused = set()
    for name, data in forgeries(forger := frames.Forger(TEXT), 12):
        try:
            assert bwzip.decompress(data) == TEXT
        except bwzip.BWZError:
            refused.add(name)
            # Queries may now be wrong, but must end, and raise nothing else.
            with contextlib.suppress(bwzip.BWZError), searching(data, WALKING) as searcher:
                searcher.locate(b"an"), [*searcher.lines(b"nd")], searcher.read(0, len(TEXT))
        else:
            ask_everything(data)
    assert refused == {field.name for field in forger.fields}
