"""Every answer against `bytes.find`, by walking, by decoding and by any mix of the two."""

import random

import forge
import pytest
import samples
import searchable_frames as frames
from hypothesis import given, settings
from hypothesis import strategies as st
from search.rigs import DECODING, WALKING, assert_exact, lines, offsets, searching

import bwzip


def letters(least, most):
    return st.lists(st.sampled_from(b"aaabA\n\0\xff"), min_size=least, max_size=most).map(bytes)


STREAMS = st.tuples(
    letters(0, 150),
    st.sampled_from([*frames.LAYOUTS, None]),  # None stands for ordinary frames.
    st.sampled_from([20, 70, 200]),
)


def joined(streams):
    return b"\0".join(
        frames.compress(text, layout, frame_size=size)
        if layout
        else bwzip.compress(text, frame_size=size)
        for text, layout, size in streams
    )


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.lists(STREAMS, max_size=3), letters(1, 3), st.sampled_from([WALKING, 30, 8]), st.data())
def test_any_streams_answer_as_their_original(streams, few, steps, data):
    streams.insert(len(streams) // 2, (few, frames.TINY, 1))
    text = b"".join(stream[0] for stream in streams)
    with searching(joined(streams), steps) as searcher:
        assert searcher.size == len(text)
        for _ in range(4):
            start, size = data.draw(st.integers(0, len(text) - 1)), data.draw(st.integers(1, 90))
            assert searcher.read(start, size) == text[start : start + size]
            for pattern in text[start : start + size], text[start : start + size % 5 + 1]:
                assert_exact(searcher, text, pattern, ignore_case=size % 3 == 0)


@pytest.mark.parametrize("steps", [WALKING, 150, DECODING])
def test_lines_of_any_length_are_found_wherever_frames_end(steps):
    rng = random.Random(steps)
    gaps, ends = rng.choices([0, 3, 40, 500], k=60), rng.choices([b"\n", b"\n", b"hit"], k=60)
    text = b"".join(b"." * gap + end for gap, end in zip(gaps, ends, strict=True))
    text += b"the last hit has no line feed"
    cuts = [0, *sorted(rng.sample(range(len(text)), 5)), len(text)]
    kinds = [frames.TINY, frames.TINY, None, frames.LAYOUTS[1], frames.LAYOUTS[-1], frames.TINY]
    data = joined((text[a:b], kind, 333) for a, b, kind in zip(cuts, cuts[1:], kinds, strict=False))
    with searching(data, steps) as searcher:
        for pattern in b"hit", b"t.", b"hith", b"feed", b"it\nlast":
            assert_exact(searcher, text, pattern)


@pytest.mark.parametrize("name", [name for name in samples.HARD if name != "empty"])
def test_hard_inputs(name):
    text = samples.HARD[name]
    with searching(frames.compress(text, frame_size=200), WALKING) as searcher:
        for pattern in text[:1], text[-2:], text[len(text) // 2 :][:9], text, text + b"x", b"\xfe?":
            assert_exact(searcher, text, pattern)


def test_a_match_is_found_at_every_offset_from_a_seam():
    needle = b"x" + samples.noise(150, values=9)
    for cut in 1, 63, 64, 65, 100, 150:
        before, after = b"~" * 300 + needle[:cut], needle[cut:] + b"~" * 300
        with searching(frames.compress(before) + frames.compress(after), WALKING) as searcher:
            assert searcher.locate(needle).tolist() == [300]
            assert list(searcher.lines(needle)) == [(1, 0, before + after)]
            assert searcher.count(needle[:-1] + b"?") == 0


def test_real_text_in_the_usual_layout():
    text = samples.source(2_200_000)
    with searching(bwzip.compress(text, searchable=True)) as searcher:
        for pattern in b"self", b"Guido", b"no such words", text[1_500_000:][:30]:
            assert searcher.locate(pattern).tolist() == offsets(text, pattern)
        assert list(searcher.lines("gUiDo", ignore_case=True)) == lines(text, b"Guido", b"guido")
        assert searcher.read(2_097_000, 700) == text[2_097_000:][:700]
        assert searcher.read(5, 10**9) == text[5:]


@pytest.mark.parametrize("steps", [WALKING, DECODING])
@pytest.mark.parametrize("limit", [0, 1, 7, 10**6])
def test_a_limit_gives_that_many_true_offsets(limit, steps):
    text = samples.periodic(200)
    with searching(frames.compress(text, frame_size=16), steps) as searcher:
        found, every = searcher.locate(b"bab", limit=limit).tolist(), offsets(text, b"bab")
    assert len(found) == min(limit, len(every))
    assert found == sorted(set(found) & set(every))


def test_a_frame_may_follow_skippable_records():
    body = frames.Forger(b"banana").body
    data = forge.Stream().record(0x80, b"a name").frame(b"banana", body).end()
    with searching(data, WALKING) as searcher:
        assert_exact(searcher, b"banana", b"ana")
