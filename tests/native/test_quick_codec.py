import zlib

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.native import _quick_codec
from bwzip.native.quick_codec import QUICK_CODEC
from bwzip.runtime.arrays import as_bytes


def steps_of(data):
    room = np.empty(2 * len(data) + 8, np.uint8)
    return room[: _quick_codec.pack(as_bytes(data).copy(), room)].tobytes()


def undo_plainly(steps):
    """The layout as the kernel's docstring gives it."""
    stream, text = iter(steps), bytearray()

    def whole(half):
        more = 255 if half == 15 else 0
        while more == 255:
            half += (more := next(stream))
        return half

    for token in stream:
        count, length = whole(token >> 4), whole(token & 15) + 5
        distance = next(stream) + 256 * next(stream)
        text.extend(next(stream) for _ in range(count))
        for _ in range(length if distance else 0):
            text.append(text[-distance])
    return text


def check(data):
    steps, chunk = steps_of(data), np.empty(len(data), np.uint8)
    _quick_codec.unpack(as_bytes(steps + bytes(_quick_codec.SPARE_BYTES)).copy(), chunk)
    assert chunk.tobytes() == undo_plainly(steps) == data


def test_a_step_has_a_token_a_distance_and_literals():
    assert steps_of(b"abcabcabcab!") == b"\x33\3\0abc" + b"\x10\0\0!"


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.lists(st.tuples(st.binary(min_size=1, max_size=24), st.integers(1, 40)), min_size=1))
def test_any_repeated_words_come_back(words):
    check(b"".join(word * times for word, times in words))


@pytest.mark.parametrize("size", [14, 15, 16, 19, 20, 21, 269, 270, 271, 274, 275, 276, 525, 530])
def test_literals_and_copies_either_side_of_a_longer_number(size):
    word = samples.noise(size)
    check(word + word + samples.noise(40, seed=1))


@pytest.mark.parametrize("distance", [15, 16, 17, 65_535, 65_536])
def test_copies_either_side_of_each_limit_of_the_distance(distance):
    check(b"!" + b"marker word".ljust(distance, b"\0") * 2 + b"marker word" + samples.noise(40))


def test_steps_never_pass_the_end_of_their_room():
    data = as_bytes(samples.noise(600) + samples.source(900) + bytes(600))
    needed = len(steps_of(data))
    for size in range(needed + 9):
        room = np.full(size + 1, 7, np.uint8)
        assert _quick_codec.pack(data, room[:size]) in (0, needed)
        assert room[size] == 7
    assert _quick_codec.pack(data, room) == needed


@pytest.mark.parametrize(
    ("data", "is_deflated"),
    [(samples.source(200_000), False), (samples.noise(200_000, values=4), True)],
    ids=["source", "four letters"],
)
def test_a_chunk_is_deflated_unless_plain_lz77_halves_it(data, is_deflated):
    packed = QUICK_CODEC.pack(as_bytes(data))
    assert len(packed) < len(data) // 2
    assert (packed[:-1].tobytes() == zlib.compress(data, 1, wbits=-15)) == is_deflated
    assert QUICK_CODEC.unpack(packed, len(data)).tobytes() == data


@pytest.mark.parametrize("size", [0, 1, 2, 9, 40])
def test_the_shortest_chunks(size):
    assert (
        QUICK_CODEC.unpack(QUICK_CODEC.pack(np.zeros(size, np.uint8)), size).tolist() == [0] * size
    )
