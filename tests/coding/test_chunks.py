import bz2
import contextlib
import functools
import hashlib
import os
import random
import subprocess
import sys

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from pydivsufsort import bw_transform

from bwzip.coding import chunked
from bwzip.errors import BWZError, InternalError
from bwzip.format.constants import Stage
from bwzip.format.fields import varint
from bwzip.runtime import arrays
from bwzip.runtime.arrays import MIB, as_bytes

TABLED = FAST, MEDIUM = Stage.FAST_MODEL, Stage.MEDIUM_MODEL  # Their chunks need a MiB.
MIXING = DEFAULT, STRONG = Stage.DEFAULT_MODEL, Stage.STRONG_MODEL
MODELS = TABLED + MIXING
every_model = pytest.mark.parametrize("model", MODELS)


def encode_chunk(data, model):
    return chunked(model).encode_chunk(data)


def decode_chunk(packed, size, model):
    return chunked(model).decode_chunk(packed, size)


def bwt_of(text):
    return bw_transform(as_bytes(text).copy())[1]


@functools.cache
def varied():
    """Runs that reach every kind of decision and symbol, with enough bytes for the fast model."""
    draw = random.Random(0).random  # The one method whose sequence Python promises to keep.
    runs = [bytes(range(256)) * 8]
    for values in 3, 12, 40, 256:
        runs += [bytes([int(draw() ** 2 * values)]) * int(1 / (1 - draw())) for _ in range(4000)]
    return as_bytes(b"".join(runs) + b"x" * MIB)


def round_trip(data, model):
    packed = encode_chunk(data, model)
    assert decode_chunk(packed, len(data), model).tobytes() == data.tobytes()
    return packed


@every_model
@pytest.mark.parametrize("name", samples.HARD)
def test_hard_inputs_come_back(name, model):
    data = as_bytes(samples.HARD[name])
    assert len(round_trip(data, model)) <= len(data)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 255), st.integers(1, 600)), min_size=1, max_size=60),
    st.sampled_from([(FAST, MIB), (MEDIUM, MIB), (DEFAULT, 0), (STRONG, 0)]),
)
def test_any_runs_come_back(runs, choice):
    model, padding = choice
    round_trip(as_bytes(bytes(padding) + b"".join(bytes([b]) * n for b, n in runs)), model)


@every_model
def test_lengths_around_every_threshold_come_back(model):
    lengths = [*range(1, 40), *range(260, 266)]
    lengths += [2**size + step for size in range(6, 19) for step in (-1, 0, 1, 2)]
    round_trip(np.repeat(np.arange(len(lengths), dtype=np.uint8), lengths), model)


@every_model
def test_the_longest_run_takes_a_few_bytes(model):
    assert len(round_trip(np.full(8 * MIB, 255, np.uint8), model)) < (
        300 if model in TABLED else 30
    )


def test_a_chunk_beyond_the_longest_run_is_not_coded():
    with pytest.raises(InternalError, match="too large"):
        encode_chunk(np.zeros(8 * MIB + 1, np.uint8), DEFAULT)


@every_model
def test_the_model_carries_on_across_segments(model):
    whole = encode_chunk(varied(), model)
    cut = chunked(model).encode_chunk(varied(), most_symbols=2000)
    assert len(cut) > len(whole)
    assert decode_chunk(cut, len(varied()), model).tobytes() == varied().tobytes()


@every_model
def test_noise_is_stored(model):
    noise = samples.noise(MIB if model in TABLED else 50_000)
    assert round_trip(as_bytes(noise), model).tobytes() == noise


@every_model
@pytest.mark.parametrize("bits", [2, 7])
def test_uniform_symbols_cost_little_more_than_their_bits(bits, model):
    size = MIB if model in TABLED else 200_000
    packed = round_trip(as_bytes(samples.noise(size, values=2**bits)), model)
    assert len(packed) < size * bits / 8 * (1.025 if model in TABLED else 1.01)


def test_each_model_beats_the_one_before_and_the_first_beats_bzip2():
    text = samples.source(2 * MIB)
    bwt = bwt_of(text)
    fast, medium, default, strong = (len(round_trip(bwt, model)) for model in MODELS)
    assert strong < default < medium < fast < len(bz2.compress(text))


@every_model
@pytest.mark.parametrize("size", [1000, 10_000])
def test_small_texts_beat_bzip2(size, model):
    text = samples.source(size)
    assert len(encode_chunk(bwt_of(text), model)) < len(bz2.compress(text)) - 20


def test_far_ranks_are_predicted_where_that_pays():
    assert len(round_trip(as_bytes(bytes(range(256)) * 200), DEFAULT)) < 1000


DIGESTS = {
    FAST: "e8c20f1df3c48d32",
    DEFAULT: "cbb7fae89995be13",
    STRONG: "4c04d6ed68c51447",
    MEDIUM: "b171ca7ad7d5696b",
}


@every_model
def test_the_packed_bytes_never_change(model):
    assert hashlib.sha256(round_trip(varied(), model)).hexdigest()[:16] == DIGESTS[model]


@pytest.mark.parametrize("model", [MEDIUM, DEFAULT, STRONG])
def test_the_portable_arithmetic_gives_the_same_bytes(model):
    program = f"""if True:
        import sys
        from bwzip import coding
        from bwzip.runtime import arrays
        data = arrays.as_bytes(sys.stdin.buffer.read())
        packed = coding.chunked({model}).encode_chunk(data)
        assert (coding.chunked({model}).decode_chunk(packed, len(data)) == data).all()
        sys.stdout.buffer.write(packed)
    """
    data = np.concatenate([varied(), bwt_of(samples.source(300_000))])
    portable = subprocess.run(
        [sys.executable, "-c", program],
        input=data.tobytes(),
        env={**os.environ, "BWZIP_NO_SIMD": "1"},
        capture_output=True,
        check=True,
    )
    assert portable.stdout == encode_chunk(data, model).tobytes()


@every_model
def test_damage_is_refused_or_gives_bytes_of_the_right_size(model):
    data = varied() if model in TABLED else varied()[2000:6000]
    packed, draw, refused = encode_chunk(data, model), random.Random(0), 0
    for trial in range(120):
        damaged = packed.copy()
        damaged[draw.randrange(len(packed)) if trial % 2 else trial] ^= 1 << draw.randrange(8)
        refused += 1
        with contextlib.suppress(BWZError):
            assert len(decode_chunk(damaged, len(data), model)) == len(data)
            refused -= 1
    assert refused > 90


def test_every_truncation_is_refused():
    data = bwt_of(samples.source(300))
    packed = encode_chunk(data, DEFAULT)
    for size in range(len(packed)):
        with pytest.raises(BWZError, match="cut short"):
            decode_chunk(packed[:size], len(data), DEFAULT)


@pytest.mark.parametrize(
    ("size", "extra", "message"),
    [(99, b"", "exactly the runs"), (101, b"", "exactly the runs"), (100, b"\0", "1 bytes too")],
)
def test_a_chunk_must_end_with_its_runs(size, extra, message):
    packed = encode_chunk(as_bytes(b"a" * 100), DEFAULT).tobytes() + extra
    with pytest.raises(BWZError, match=message):
        decode_chunk(as_bytes(packed), size, DEFAULT)


@pytest.mark.parametrize(
    ("model", "segment", "message"),
    [
        (DEFAULT, varint(MIB), "rest is 1048576"),
        (DEFAULT, b"\0\x01" + varint(2**19 + 1), "queue_length is 524289"),
        (DEFAULT, b"\0\x01\0\0", "exactly the runs"),
        (STRONG, b"\0\x01" + varint(2**19) + b"\0", "exactly the runs"),
        (FAST, b"\0" + varint(129), "table_size is 129"),
        (FAST, bytes(20) + b"\x14", "queue_count is 20"),
        (FAST, bytes(20) + b"\x01\0\0", "exactly the runs"),
        (MEDIUM, bytes(62) + varint(62), "queue_count is 62"),
        (MEDIUM, bytes(62) + b"\x01" + varint(MIB + 1), "queue_length is 1048577"),
        (MEDIUM, bytes(62) + b"\x01" + varint(MIB) + b"\0", "too many symbols"),
        (MEDIUM, bytes(62) + b"\x01\0\0\0", "exactly the runs"),
    ],
)
def test_forged_segments_are_refused_by_name(model, segment, message):
    with pytest.raises(BWZError, match=message):
        decode_chunk(as_bytes(b"a" + segment), MIB, model)


@every_model
@pytest.mark.parametrize("size", [700, 30_000, MIB])
def test_a_model_starts_alike_whatever_its_memory_held(size, model, monkeypatch):
    data = varied()[1500 : 1500 + size]
    packed = encode_chunk(data, model)
    monkeypatch.setattr(arrays, "_OWN_PAGES", 1 << 62)
    monkeypatch.setattr(np, "empty", lambda count, dtype: np.full(count, 0x5A, dtype))
    assert round_trip(data, model).tobytes() == packed.tobytes()


@every_model
@pytest.mark.parametrize("runs", [1, 2, 3, 4, 100, 5000])
def test_no_kernel_writes_beyond_its_arrays(runs, model, monkeypatch):
    """The arrays of a segment are sized by its symbols, so few and short queues are the hardest."""
    fences = []

    def fenced(count, dtype):
        whole = np.full(count + 64, 0x5A, dtype)
        fences.append(whole[count:])
        return whole[:count]

    data = np.concatenate([as_bytes(samples.noise(runs - 1)), np.zeros(MIB, np.uint8)])
    monkeypatch.setattr(arrays, "_OWN_PAGES", 1 << 62)
    monkeypatch.setattr(np, "empty", lambda count, dtype: _shaped(fenced, count, dtype))
    round_trip(data, model)
    assert len(fences) > 3
    assert all((fence == 0x5A).all() for fence in fences)


def _shaped(make, shape, dtype):
    return make(int(np.prod(shape)), dtype).reshape(shape)
