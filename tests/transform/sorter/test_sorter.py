"""The sorter against pydivsufsort, by each of its ways."""

import contextlib
import itertools
import tracemalloc

import numpy as np
import pydivsufsort
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import naive_order

from bwzip.runtime import arrays
from bwzip.runtime.arrays import KIB, MIB, as_bytes
from bwzip.transform.sorter import abridged, base, naming, room, sort_suffixes

NEVER = lambda *_: None  # noqa: E731
WAYS = {  # Each makes a short text go a way that large ones go.
    "as it comes": [],
    "induced": [(base, "SHORT", 1), (base, "SMALL", 2)],
    "named by inducing": [
        (base, "SHORT", 1),
        (base, "SMALL", 2),
        (naming, "by_sorting", NEVER),
        (abridged.Abridged, "fits", NEVER),
    ],
}


@contextlib.contextmanager
def going(way):
    with pytest.MonkeyPatch.context() as patch:
        for change in WAYS[way]:
            patch.setattr(*change)
        if way != "as it comes":
            patch.setattr(base, "sort_by_library", lambda *_: pytest.fail("it found no room"))
        yield


def check(data, expected=None):
    """The suffix array, the BWT beside the text, and the BWT over the text."""
    text = as_bytes(data)
    expected = pydivsufsort.divsufsort(text.copy()) if expected is None else np.array(expected)
    first, order = int(expected.argmin()), np.full(len(text), -7, np.int32)
    assert sort_suffixes(text, order) == first
    assert order.tobytes() == expected.astype(np.int32).tobytes()
    own = text.copy()
    for source, bwt in (text, np.empty_like(text)), (own, own):
        assert sort_suffixes(source, order, bwt) == first
        bwt[first] = text[-1]
        assert bwt.tobytes() == text[expected - 1].tobytes()


def thue_morse(size):
    return (np.bitwise_count(np.arange(size)) % 2).tobytes()


def every_second_lms_at_each_depth(size):
    """Position k has the number of times that 2 divides it, falling."""
    places = np.arange(1, size + 1)
    return (40 - np.bitwise_count((places & -places) - 1)).tobytes()


def runs(size):
    rng = np.random.default_rng(1)
    lengths = rng.choice([1, 2, 7, 8, 9, 63, 64, 65, 700], size // 50)
    return np.repeat(rng.choice(np.array([0, 1, 254, 255], np.uint8), size // 50), lengths)[:size]


def words(size):
    """All 256 values, in few distinct substrings."""
    rng, values = np.random.default_rng(2), samples.all_values()
    return b"".join(values[at : at + 12] for at in rng.integers(0, 756, size // 12))


KINDS = samples.LARGE | {
    "top bytes": lambda size: b"\xff" * size,
    "run of type S": lambda size: bytes(size) + b"\1",
    "two long runs": lambda size: (b"\2" + b"\1" * (size // 2)) * 2 + b"\2\0\1",
    "period of 2": lambda size: samples.periodic(size, b"ba"),
    "period of 256": lambda size: samples.periodic(size, bytes(range(256))),
    "thue-morse": thue_morse,
    "ruler": every_second_lms_at_each_depth,
    "runs": runs,
    "all values": words,
    "four letters": lambda size: samples.noise(size, values=4),
    "utf-16": lambda size: samples.source(size // 2).decode("latin-1").encode("utf-16-le"),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("letters", "longest"), [(b"ab", 9), (b"\0a\xff", 6)])
def test_every_short_string(way, letters, longest):
    with going(way):
        for length in range(1, longest + 1):
            for data in map(bytes, itertools.product(letters, repeat=length)):
                check(data, naive_order(data)[1:])


@pytest.mark.parametrize("way", WAYS)
@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.binary(min_size=1, max_size=20), min_size=1, max_size=5), st.data())
def test_any_text_of_repeated_words(way, vocabulary, data):
    repeats = st.tuples(st.sampled_from(vocabulary), st.integers(1, 12))
    text = b"".join(word * times for word, times in data.draw(st.lists(repeats, min_size=1)))
    with going(way):
        check(text)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_hard_texts(kind, way):
    with going(way):
        for size in 63, 64, 65, 129, 4097, 20_000:
            check(KINDS[kind](size))


@pytest.mark.parametrize("kind", [*KINDS, "noise"])
def test_a_block_needs_less_than_a_mebibyte_beside_its_arrays(kind, monkeypatch):
    text = as_bytes(KINDS.get(kind, samples.noise)(300 * KIB))
    order, bwt = np.empty(len(text), np.int32), np.empty_like(text)
    monkeypatch.setattr(arrays, "_OWN_PAGES", 1 << 40)  # Or tracemalloc would not see the arrays.
    tracemalloc.start()
    first = sort_suffixes(text, order, bwt)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    primary, expected = pydivsufsort.bw_transform(text.copy())
    assert (first + 1, np.delete(bwt, first).tobytes()) == (primary, expected[1:].tobytes())
    assert peak < 0.7 * MIB


@pytest.mark.parametrize(
    ("kind", "library_calls"), [("source", 0), ("utf-16", 0), ("fibonacci", 0), ("noise", 1)]
)
def test_only_near_random_blocks_go_to_the_library(kind, library_calls, monkeypatch):
    calls, real = [], base.sort_by_library
    monkeypatch.setattr(base, "sort_by_library", lambda *given: calls.append(1) or real(*given))
    text = as_bytes(KINDS.get(kind, samples.noise)(400 * KIB))
    sort_suffixes(text, np.empty(len(text), np.int32), np.empty_like(text))
    assert len(calls) == library_calls


@pytest.mark.parametrize("letters", range(5, 13))
def test_random_letters_leave_each_level_its_room(letters, monkeypatch):
    """As in proteins: many distinct substrings, and nearly all of the reduced text's distinct."""
    monkeypatch.setattr(room, "RESERVE", 513)
    monkeypatch.setattr(base, "sort_by_library", lambda *_: pytest.fail("it found no room"))
    check(samples.noise(200_000, values=letters))


@pytest.mark.parametrize("reserve", [513, 600, 2000, 8000])
def test_wherever_room_runs_out_the_result_is_the_same(reserve, monkeypatch):
    monkeypatch.setattr(room, "RESERVE", reserve)
    monkeypatch.setattr(base, "SHORT", 1)
    monkeypatch.setattr(base, "SMALL", 2)
    low_and_high = as_bytes(samples.noise(30_000, values=3)) + np.tile(np.uint8([0, 9]), 15_000)
    for data in KINDS["utf-16"](30_000), low_and_high, samples.source(30_000):
        check(data)
