import math

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.fields import Fields
from reference.shortlist import ShortlistModel, read_symbols

from bwzip.coding.shortlist import ShortlistCoder
from bwzip.coding.shortlist.phrases import read_phrases, write_phrases
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import MIB, as_bytes

QUEUES = 61


def cursor_over(data):
    return Cursor([as_bytes(data)], len(data))


def read_by_both(data):
    """Code `data` as one segment, and return what bwzip and the reference decoder make of it."""
    coded, fields = ShortlistCoder(data[0]).encode(as_bytes(data), MIB)
    assert coded == len(data)
    own, cursor = np.empty(len(data), np.uint8), cursor_over(fields)
    ShortlistCoder(data[0]).decode(cursor, own)
    cursor.finish("segment")
    by_reference, order = bytearray(), [i ^ data[0] ^ 1 for i in range(256)]
    ShortlistModel(order).decode_segment(Fields(fields), by_reference, len(data))
    return own.tobytes(), by_reference


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 20) | st.integers(0, 255), st.integers(1, 9) | st.integers(1, 3000)
        ),
        min_size=1,
        max_size=120,
    )
)
def test_the_reference_decoder_reads_any_runs(runs):
    data = b"".join(bytes([byte]) * length for byte, length in runs)
    assert read_by_both(data) == (data, data)


@pytest.mark.parametrize(
    "data",
    [(b"a" * 600 + b"b" * 600) * 400, bytes(range(256)) * 4, samples.noise(3000, values=17)],
    ids=["the highest scores", "the farthest escapes", "one byte too many for the shortlist"],
)
def test_the_reference_decoder_reads_the_extremes(data):
    assert read_by_both(data) == (data, data)


def write_queues(*queues):
    lengths = [*map(len, queues), *[0] * (QUEUES - len(queues))]
    return write_phrases(np.concatenate(queues).astype(np.uint8), lengths)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(st.lists(st.integers(0, 1) | st.integers(0, 15), min_size=1), min_size=1, max_size=5)
)
def test_phrases_spell_their_queues_and_at_most_six_zeros(queues):
    fields = write_queues(*queues)
    symbols, lengths = read_phrases(cursor_over(fields), QUEUES)
    spelled = [queue.tolist() for queue in np.split(symbols, np.cumsum(lengths))[:-1]]
    assert spelled == [list(queue) for queue in read_symbols(Fields(fields))][: len(queues)]
    for queue, padded in zip(queues, spelled, strict=True):
        assert padded in [queue + [0] * count for count in range(7)]


@pytest.mark.parametrize("chances", [[0.98, 0.02], [0.5, 0.3, 0.2], [1 / 16] * 16])
def test_a_queue_costs_its_information(chances):
    symbols = np.random.default_rng(0).choice(len(chances), 200_000, p=chances)
    counts = np.bincount(symbols).tolist()
    information = sum(count * math.log2(len(symbols) / count) for count in counts) / 8
    assert information <= len(write_queues(symbols)) <= information + QUEUES + 40
