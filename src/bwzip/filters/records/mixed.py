"""Proposes a layout for records whose fields differ in kind, such as a name, a time and a price.

Each byte of the record can be a plane, stay beside its neighbours, or be part of a word that is
predicted from the record before. All these are priced, and the cheapest cover of the record wins.
"""

from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from bwzip.filters.records.group import ByteGroup
from bwzip.filters.records.layout import RecordLayout, bytes_of
from bwzip.filters.records.predictor import UNCHANGED, Predictor
from bwzip.filters.trial import price
from bwzip.filters.trial.grouping import group_columns
from bwzip.format.tables import Form
from bwzip.runtime.arrays import Bytes, as_bytes

_PLANE = ByteGroup(1, UNCHANGED, Form.PLANES)
_WORD_SIZES = (2, 4, 8)
_WIDEST_WITH_WORDS = 128
_RECORDS_FOR_A_GUESS = 128  # On so many, a word must promise to beat its planes.
_LEARNING_BITS = 48  # To get to know a part. That is paid once, not for every sample's worth.


class _Offer(NamedTuple):
    start: int  # In the record.
    group: ByteGroup
    bits: int


def mixed_layout(records: Bytes) -> RecordLayout:
    """`records` has a row for each record of a sample."""
    count, width = records.shape
    planes = ByteGroup(width, UNCHANGED, Form.PLANES).cut(as_bytes(records)).rows
    plane_bits = np.minimum(price.estimate_each(planes), 8 * count + _LEARNING_BITS).tolist()
    offers = [_Offer(at, _PLANE, bits) for at, bits in enumerate(plane_bits)]
    offers += _neighbours(records)
    if width <= _WIDEST_WITH_WORDS:
        offers += _words(records, plane_bits)

    groups: list[ByteGroup] = []
    for group, alike in groupby(_cheapest_cover(offers, width)):
        count = len(list(alike))
        groups += [_PLANE._replace(width=count)] if group == _PLANE else [group] * count
    return RecordLayout(tuple(groups))


def _neighbours(records: Bytes) -> Iterator[_Offer]:
    def text_of(first: int, end: int) -> Bytes:
        return bytes_of(records, first, end)

    plain = price.estimate(as_bytes(records))
    for first, end, bits in group_columns(records.shape[1], text_of, plain):
        if end - first > 1:
            yield _Offer(first, ByteGroup(end - first, UNCHANGED, Form.INTERLEAVED), bits)


def _words(records: Bytes, plane_bits: list[int]) -> Iterator[_Offer]:
    count, width = records.shape
    guessed = min(count, _RECORDS_FOR_A_GUESS) - 1
    bits_before = [0, *accumulate(plane_bits)]
    for size in _WORD_SIZES:
        for start in range(width - size + 1):
            as_planes = bits_before[start + size] - bits_before[start]
            if as_planes < 2 * count:
                continue
            words = bytes_of(records[: guessed + 1], start, start + size)
            bits, predictor = min(
                (each.estimate_bits(words, np.array([size]), guessed * size), each)
                for each in (Predictor(size, False, (1,)), Predictor(size, True, (1,)))
            )
            if bits * count < as_planes * guessed:
                words = bytes_of(records, start, start + size)
                residuals = predictor.residuals(words, 0, len(words))
                for form in Form.MAGNITUDES, Form.INTERLEAVED:
                    group = ByteGroup(size, predictor, form)
                    parts = group.cut(residuals)
                    bits = 8 * len(parts.low_bits) + price.estimate(group.text_of(parts))
                    yield _Offer(start, group, bits)


def _cheapest_cover(offers: list[_Offer], width: int) -> tuple[ByteGroup, ...]:
    """Return groups that cover the record from left to right, by dynamic programming."""
    covers: dict[int, tuple[int, tuple[ByteGroup, ...]]] = {0: (0, ())}  # By the bytes covered.
    for start, group, bits in sorted(offers, key=lambda offer: offer.start):
        before, groups = covers[start]
        total, end = before + bits - _LEARNING_BITS, start + group.width
        if end not in covers or total < covers[end][0]:
            covers[end] = total, (*groups, group)
    return covers[width][1]
