"""Prices layouts on some of a table's records."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip.filters.records.group import ByteGroup, Parts, pack
from bwzip.filters.records.layout import RecordLayout
from bwzip.filters.records.predictor import Predictor
from bwzip.filters.trial import price
from bwzip.runtime.arrays import Bytes

_SHORTEST_PART = 384  # Of those that may leave the text. A shorter one cannot be judged.
_UNSORTED_PERCENT = 99  # Of a part's estimate. If it costs less with no sort, it is coded apart.
_LEAST_BITS_APART = 1  # For each byte. A cheaper part is cheaper still beside its like.


class RecordSample(NamedTuple):
    plain: Bytes  # Whole records.
    predictor: Predictor  # One that may reach further back than the sample's pieces do.
    predicted: Bytes  # Its residuals for the same records.

    def estimate(self, layout: RecordLayout) -> int:
        unsorted, text = self._arrange(layout)
        return unsorted + price.estimate(text)

    def measure(self, layout: RecordLayout) -> int:
        unsorted, text = self._arrange(layout)
        return unsorted + price.measure(text)

    def with_noise_stored(self, layout: RecordLayout) -> RecordLayout:
        """Store the parts that sorting and coding would not shrink."""
        groups = []
        for group, (rows, _) in self._cut(layout):
            size = rows.shape[1]
            noise = np.flatnonzero(price.estimate_each(rows) >= 8 * size).tolist()
            groups.append(group._replace(stored=frozenset(noise if size >= _SHORTEST_PART else ())))
        return RecordLayout(tuple(groups))

    def with_parts_apart(self, layout: RecordLayout) -> RecordLayout:
        """Code those parts apart in which nearness says more about a byte than context does."""
        groups = []
        for group, (rows, _) in self._cut(layout):
            size, unsorted = rows.shape[1], price.estimate_unsorted(rows)
            pays = 100 * unsorted < _UNSORTED_PERCENT * price.estimate_each(rows)
            pays &= (unsorted >= _LEAST_BITS_APART * size) & (size >= _SHORTEST_PART)
            coded = frozenset(np.flatnonzero(pays).tolist()) - group.stored
            groups.append(group._replace(coded=coded))
        return RecordLayout(tuple(groups))

    def _arrange(self, layout: RecordLayout) -> tuple[int, Bytes]:
        """Return the bits of all that is not sorted, and the text."""
        size, texts = 0, []
        for group, parts in self._cut(layout):
            size += len(parts.low_bits) + len(group.stored) * parts.rows.shape[1]
            size += sum(len(pack(parts.rows[index])) for index in group.coded)
            texts.append(group.text_of(parts))
        return 8 * size, np.concatenate(texts)

    def _cut(self, layout: RecordLayout) -> Iterator[tuple[ByteGroup, Parts]]:
        for group, data in layout.split(self.plain):
            if len(layout.groups) == 1 and group.predictor == self.predictor:
                yield group, group.cut(self.predicted)
            else:
                yield group, group.cut(group.predictor.residuals(data, 0, len(data)))
