"""The lists of numbers in which two of the filters keep their side."""

from collections import deque

from reference.fields import Bits, require
from reference.queues import read_queues, topped_up


def read_table(side):
    """The lowest bucket and the frequencies."""
    table = side.varint("table", 0, 337)
    if table == 0:
        return 0, []
    require(table >= 4, "table has fewer than two buckets")
    s = table // 2
    lowest = side.varint("lowest", 0, 168 - s)
    weights = side.take("weights", s) if table % 2 else [1] * s
    squares = sum(w * w for w in weights)
    require(squares, "weights are all zero")
    return lowest, topped_up([1 + w * w * (2**24 - s) // squares for w in weights])


def number_in(bucket, extra_bits):
    if bucket < 16:
        return bucket
    k = bucket // 4 - 2
    return (4 + bucket % 4) * 2**k + extra_bits.take(k)


def read_lists(side, list_count, most_numbers):
    tables = [read_table(side) for _ in range(list_count)]
    queues = read_queues(side, [frequency for _, frequency in tables], most_numbers)
    extra_bits = Bits(side, "extra_bits")
    lists = [
        deque(number_in(lowest + symbol, extra_bits) for symbol in queue)
        for (lowest, _), queue in zip(tables, queues, strict=True)
    ]
    extra_bits.finish()
    return lists
