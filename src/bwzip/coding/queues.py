"""Queues of symbols, each with a fixed distribution, through constriction's range coder."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import constriction
import numpy as np

from bwzip.errors import BWZError
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import Array

TOTAL = 1 << 24  # What the frequencies of a distribution add up to.
_SLICE = 1 << 15  # Symbols for one call, which holds the GIL and needs them as int32.

Distribution: TypeAlias = Any


def distribution(frequencies: Array) -> Distribution:
    """Return exactly these `frequencies`: two or more, all positive, with a sum of TOTAL."""
    # constriction gives every symbol 1, and shares out the rest in proportion.
    return constriction.stream.model.Categorical(frequencies - 1.0, perfect=False)


def write_queues(
    symbols: Array, lengths: Sequence[int], distribution_of: Callable[[int], Distribution]
) -> bytes:
    """Code the queues that lie one after another in `symbols`."""
    encoder = constriction.stream.queue.RangeEncoder()
    for part, model in _slices(symbols, lengths, distribution_of):
        encoder.encode(part.astype(np.int32), model)
    words: Array = encoder.get_compressed().astype("<u4", copy=False)
    count = max(queue for queue, length in enumerate(lengths) if length) + 1
    return b"".join(map(varint, [count, *lengths[:count], len(words)])) + words.tobytes()


def read_queues(
    cursor: Cursor, symbols: Array, most: int, distribution_of: Callable[[int], Distribution]
) -> list[int]:
    """Decode up to `most` queues, which must fit in `symbols`, and return their lengths."""
    lengths: list[int] = []
    for _ in range(cursor.varint("queue_count", 1, most)):
        lengths.append(cursor.varint("queue_length", 0, len(symbols) - sum(lengths)))
    words = cursor.read(4 * cursor.varint("word_count", 0, sum(lengths) + 2), "words")
    decoder = constriction.stream.queue.RangeDecoder(words.view("<u4").astype("=u4", copy=False))
    for part, model in _slices(symbols, lengths, distribution_of):
        try:
            part[:] = decoder.decode(model, len(part))
        except AssertionError as error:
            raise BWZError("words are not a valid range code") from error
    return lengths


def _slices(
    symbols: Array, lengths: Sequence[int], distribution_of: Callable[[int], Distribution]
) -> Iterator[tuple[Array, Distribution]]:
    for queue, (start, end) in enumerate(pairwise(accumulate(lengths, initial=0))):
        if start < end:
            model = distribution_of(queue)
            for at in range(start, end, _SLICE):
                yield symbols[at : min(at + _SLICE, end)], model
