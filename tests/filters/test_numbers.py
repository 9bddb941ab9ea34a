import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.filters.numbers import read_lists, write_lists
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import as_bytes


def write(lists):
    numbers = np.array([number for one in lists for number in one], np.int64)
    return write_lists(numbers, np.cumsum([0, *map(len, lists)]))


def read(data, count, most=1 << 17):
    cursor = Cursor([as_bytes(data)], len(data))
    numbers, bounds = read_lists(cursor, count, most)
    cursor.finish("side")
    return [part.tolist() for part in np.split(numbers, bounds[1:-1])]


numbers = st.integers(0, 42).flatmap(lambda bits: st.integers(0, (1 << bits) - 1))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.lists(numbers, max_size=30), min_size=1, max_size=5).filter(any))
def test_lists_come_back(lists):
    assert read(write(lists), len(lists)) == lists


def test_numbers_on_both_sides_of_every_bucket_edge_come_back():
    edges = [(top << bits) - less for bits in range(40) for top in range(4, 8) for less in (0, 1)]
    lists = [edges, [(1 << 42) - 1]]
    assert read(write(lists), 2) == lists


def test_a_number_is_a_bucket_and_extra_bits():
    # 1000 is 7 << 7 | 104: bucket 39, and seven extra bits.
    data = write([[], [1000]])
    assert data[:6] == bytes([0, 4, 39, 2, 0, 1])
    assert data[-1] == 104


def test_a_skewed_list_costs_little_more_than_its_entropy():
    values = np.random.default_rng(0).geometric(0.5, 20_000).clip(max=15).tolist()
    assert len(write([values])) < 20_000 * 2 / 8 * 1.02


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xd2\x02", "table is 338"),
        (b"\x01", "fewer than two buckets"),
        (b"\x02", "fewer than two buckets"),
        (b"\x04\xa7\x01", "lowest is 167"),
        (b"\x05\x00\x00\x00", "weights are all zero"),
        (b"\x05\x00\x01", "weights is cut short"),
        (b"\x00\x01\x01\x00", "no table"),
        (b"\x04\x00\x01\x09\x00", "queue_length is 9"),
        (b"\x04\x10\x01\x01\x00", "extra_bits is cut short"),
        (b"\x04\x10\x01\x01\x00\x04", "not padded with zeros"),
    ],
)
def test_bad_lists_are_refused(data, message):
    with pytest.raises(BWZError, match=message):
        read(data, 1, most=8)
