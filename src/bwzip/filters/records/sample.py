"""Prices layouts on some of a table's records."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from bwzip.filters.records.group import ByteGroup, Parts, pack
from bwzip.filters.records.layout import RecordLayout
from bwzip.filters.records.predictor import UNCHANGED, Predictor
from bwzip.filters.records.tables import RecordTable
from bwzip.filters.trial import price
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.scratch import Tape

LEAST_PIECES = 4  # Of a sample.
_RECORDS_PER_PIECE = 512  # A larger sample has more pieces, since a table may vary.
_SHORTEST_PART = 384  # Of those that may leave the text. A shorter one cannot be judged.
_UNSORTED_PERCENT = 99  # Of a part's estimate. If it costs less with no sort, it is coded apart.
_LEAST_BITS_APART = 1  # For each byte. A cheaper part is cheaper still beside its like.
_LEAST_SHARE_APART = 200  # To save under one bit in so many is not worth a measure.


class Guess(NamedTuple):
    """How the bytes of a table may be read."""

    width: int
    origin: int  # The position in the frame of any one record.
    predictors: list[Predictor]


class RecordSample(NamedTuple):
    guess: Guess
    plain: Bytes  # Whole records.
    # Their residuals by each predictor, which may reach further back than the sample's pieces do.
    predicted: dict[Predictor, Bytes]

    @classmethod
    def of(cls, table: RecordTable, raw: Tape, guess: Guess, size: int) -> Self:
        """Take about `size` bytes, from all spans."""
        count = max(LEAST_PIECES, size // (_RECORDS_PER_PIECE * guess.width))
        count = -(-count // len(table.spans))
        pieces: dict[Predictor, list[Bytes]] = {each: [] for each in (UNCHANGED, *guess.predictors)}
        for span in table.in_whole_records(guess.origin, guess.width):
            records = span.read(raw)
            share = size * span.size // table.size
            for predictor, taken in pieces.items():
                taken.append(predictor.sample(records, guess.width, share, count))
        predicted = {predictor: np.concatenate(taken) for predictor, taken in pieces.items()}
        return cls(guess, predicted.pop(UNCHANGED), predicted)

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
            groups.append(group._replace(stored=_noise(rows)))
        return RecordLayout(tuple(groups))

    def with_parts_apart(self, layout: RecordLayout) -> RecordLayout:
        """Code those parts apart in which nearness says more about a byte than context does."""
        groups, total, gain = [], 0, 0
        for group, (rows, _) in self._cut(layout):
            size = rows.shape[1]
            in_text, unsorted = price.estimate_each(rows), price.estimate_unsorted(rows)
            pays = (100 * unsorted < _UNSORTED_PERCENT * in_text) & (size >= _SHORTEST_PART)
            pays &= unsorted >= _LEAST_BITS_APART * size
            pays[list(group.stored)] = False
            groups.append(group._replace(coded=frozenset(np.flatnonzero(pays).tolist())))
            total, gain = total + in_text.sum(), gain + (in_text - unsorted)[pays].sum()
        return RecordLayout(tuple(groups)) if gain > total // _LEAST_SHARE_APART else layout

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
            if len(layout.groups) == 1 and group.predictor in self.predicted:
                yield group, group.cut(self.predicted[group.predictor])
            else:
                yield group, group.cut(group.predictor.residuals(data, 0, len(data)))


def _noise(parts: Bytes) -> frozenset[int]:
    size = parts.shape[1]
    if size < _SHORTEST_PART:
        return frozenset()
    suspects = np.flatnonzero(price.estimate_unsorted(parts) >= 8 * size)  # This spares a sort.
    return frozenset(suspects[price.estimate_each(parts[suspects]) >= 8 * size].tolist())
