"""The short ways for small inputs give what the long ones give."""

import io

import forge
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from streamlike import Trickle

import bwzip
from bwzip import frame
from bwzip.pipeline import small
from bwzip.runtime.job import Job

TEXT = samples.source(2000)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.binary(min_size=1, max_size=9), min_size=1, max_size=60), st.integers(1, 9))
def test_a_small_frame_has_the_bytes_that_a_job_gives_it(words, level):
    data = b"".join(words + words[::2])  # Too short for any filter.
    packed = bwzip.compress(data, level)
    assert bwzip.decompress(packed) == data
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frame, "SMALL_TO_ENCODE", 0)
        patch.setattr(small, "LARGEST_STREAM", 0)
        assert bwzip.compress(data, level) == packed
        assert bwzip.decompress(packed) == data


def test_a_small_input_needs_no_job(monkeypatch):
    monkeypatch.delattr(Job, "__init__")
    calls, target, restored = [], io.BytesIO(), io.BytesIO()
    options = {"progress": lambda *call: calls.append(call)}
    stats = bwzip.compress_stream(io.BytesIO(TEXT), target, **options)
    packed = target.getvalue()
    assert (stats.uncompressed, stats.compressed, stats.frames) == (2000, len(packed), 1)
    assert (stats.passes, set(stats.seconds)) == (1, {"sort", "encode"})
    assert (packed, calls[-1]) == (bwzip.compress(TEXT), (2000, 2000))
    stats = bwzip.decompress_stream(io.BytesIO(packed), restored, **options)
    assert (stats.uncompressed, stats.compressed, stats.frames) == (2000, len(packed), 1)
    assert (stats.rounds, set(stats.seconds)) == (1, {"decode", "extend"})
    assert restored.getvalue() == bwzip.decompress(packed) == TEXT
    assert calls[-1] == (len(packed), len(packed))


def test_damage_gets_the_same_words_as_on_a_pipe():
    packed = bwzip.compress(TEXT[:150])
    forged = forge.Stream().frame(b"one", forge.checksums(b"two") + b"\0one").end()
    for data in forged, packed + b"!", *(forge.flip(packed, at) for at in range(len(packed))):
        messages = set()
        for source in io.BytesIO(data), Trickle(data):
            with pytest.raises(bwzip.BWZError) as caught:
                bwzip.decompress_stream(source, io.BytesIO())
            messages.add(str(caught.value))
        assert len(messages) == 1


def test_max_size_holds():
    assert bwzip.decompress(bwzip.compress(TEXT), max_size=2000) == TEXT
    with pytest.raises(bwzip.BWZError, match="max_size"):
        bwzip.decompress(bwzip.compress(TEXT), max_size=1999)


@pytest.mark.parametrize("size", [0, 1, 99, 100, 101])
def test_bytes_and_a_file_give_the_same_stream_around_the_frame_size(size):
    target = io.BytesIO()
    bwzip.compress_stream(io.BytesIO(TEXT[:size]), target, frame_size=100)
    assert bwzip.compress(TEXT[:size], frame_size=100) == target.getvalue()
