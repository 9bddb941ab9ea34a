"""Queues of symbols, each with a fixed distribution, as the format stores them."""

from collections.abc import Callable, Sequence

from bwzip.coding import range_coder
from bwzip.coding.range_coder import TOTAL, Distribution, distribution
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import Array

__all__ = [
    "TOTAL",
    "Distribution",
    "distribution",
    "read_lengths",
    "read_queues",
    "read_symbols",
    "write_queues",
]


def write_queues(
    symbols: Array, lengths: Sequence[int], distribution_of: Callable[[int], Distribution]
) -> bytes:
    """Code the queues that lie one after another in `symbols`."""
    words = range_coder.encode(symbols, lengths, distribution_of).astype("<u4", copy=False)
    count = max(queue for queue, length in enumerate(lengths) if length) + 1
    return b"".join(map(varint, [count, *lengths[:count], len(words)])) + words.tobytes()


def read_queues(
    cursor: Cursor, symbols: Array, most: int, distribution_of: Callable[[int], Distribution]
) -> list[int]:
    """Decode up to `most` queues, which must fit in `symbols`, and return their lengths."""
    lengths = read_lengths(cursor, most, len(symbols))
    read_symbols(cursor, symbols, lengths, distribution_of)
    return lengths


def read_lengths(cursor: Cursor, most_queues: int, most_symbols: int) -> list[int]:
    """The first half of `read_queues`, for a caller that sizes its array by the lengths."""
    lengths: list[int] = []
    for _ in range(cursor.varint("queue_count", 1, most_queues)):
        lengths.append(cursor.varint("queue_length", 0, most_symbols))
        most_symbols -= lengths[-1]
    return lengths


def read_symbols(
    cursor: Cursor,
    symbols: Array,
    lengths: Sequence[int],
    distribution_of: Callable[[int], Distribution],
) -> None:
    """The second half of `read_queues`."""
    words = cursor.read(4 * cursor.varint("word_count", 0, sum(lengths) + 2), "words")
    native_words = words.view("<u4").astype("=u4", copy=False)
    range_coder.decode(native_words, symbols, lengths, distribution_of)
