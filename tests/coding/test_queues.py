import numpy as np
import pytest

from bwzip.coding.queues import TOTAL, distribution, read_queues, write_queues
from bwzip.errors import BWZError
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import allocate, as_bytes

HALVING = distribution(np.array([8, 4, 3, 1]) << 20)


def read(packed, room=100, model=HALVING):
    symbols = allocate(room)
    lengths = read_queues(Cursor([as_bytes(packed)], len(packed)), symbols, 3, lambda _: model)
    return lengths, symbols[: sum(lengths)].tolist()


def range_decode(words, frequencies, count):
    """The range decoder of docs/format.md."""
    words = iter(words)
    starts = np.cumsum([0, *frequencies]).tolist()
    offset, width = next(words, 0) << 32 | next(words, 0), 2**64 - 1
    for _ in range(count):
        scale = width >> 24
        symbol = max(i for i, start in enumerate(starts) if start <= offset // scale)
        offset, width = offset - scale * starts[symbol], scale * frequencies[symbol]
        if width < 2**32:
            offset, width = offset << 32 | next(words, 0), width << 32
        yield symbol


def test_the_range_coder_writes_the_words_of_the_format():
    message = [0, 1, 2, 3, 3, 2, 1, 0] * 3
    packed = write_queues(np.array(message, np.uint8), [24], lambda _: HALVING)
    assert packed.hex() == "011802" + "371dff5d" + "02388ed8"
    assert read(packed) == ([24], message)


def test_the_range_coder_takes_frequencies_exactly():
    random = np.random.default_rng(0)
    frequencies = random.integers(1, 2 ** random.integers(1, 18, 256)).tolist()
    frequencies[7] += TOTAL - sum(frequencies)
    symbols = random.permutation(256).astype(np.uint8)
    packed = write_queues(symbols, [256], lambda _: distribution(np.array(frequencies)))
    cursor = Cursor([as_bytes(packed)], len(packed))
    assert (cursor.varint("queue_count"), cursor.varint("queue_length")) == (1, 256)
    words = cursor.read(4 * cursor.varint("word_count"), "words").view("<u4").tolist()
    assert list(range_decode(words, frequencies, 256)) == symbols.tolist()


def test_empty_queues_at_the_end_are_left_out():
    packed = write_queues(np.array([3, 1], np.uint8), [0, 2, 0], lambda _: HALVING)
    assert read(packed) == ([0, 2], [3, 1])


@pytest.mark.parametrize(
    ("packed", "message"),
    [
        ("00", "queue_count is 0"),
        ("04", "queue_count is 4"),
        ("0165", "queue_length is 101"),
        ("023233", "queue_length is 51"),
        ("010104", "word_count is 4"),
        ("010101ffff", "words is cut short"),
        ("010102" + "ff" * 8, "not a valid range code"),
    ],
)
def test_bad_fields_are_refused_by_name(packed, message):
    with pytest.raises(BWZError, match=message):
        read(bytes.fromhex(packed))
