"""The trial that chooses a layout for a table: groups by estimate, then a verdict by measure."""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from bwzip.filters.columns.find import MOST_COLUMNS, TextTable
from bwzip.filters.columns.layout import ColumnLayout, MarkedRows
from bwzip.filters.trial import price
from bwzip.filters.trial.grouping import group_columns
from bwzip.filters.trial.spans import spread
from bwzip.runtime.arrays import KIB, Bytes, as_bytes, empty
from bwzip.runtime.scratch import Tape

_SMALLEST_SAMPLE, _LARGEST_SAMPLE = 12 * KIB, 512 * KIB
_SAMPLED_SHARE = 24
_BYTES_PER_COLUMN = 256  # In a sample, at least.
_PIECES = 2  # More would see more of a varied table, but fewer of the repeats between its rows.
_SAMPLE_COPIES = 12  # With the cursors of the grouping, which take up to 4 bytes for each byte.

_PROMISING_PERCENT = 98  # Of the plain rows' estimate. Groups that cost more are not measured.
_ESTIMATE_ERROR = 16  # Percent. Nor are those that win by more than this.
_LEARNING_BITS = 96  # To get to know a group. That is paid once, not for every sample's worth.
# In the whole table the BWT learns how neighbouring fields are related, which a sample hardly
# shows. So groups must stay under a share of the plain price: the shorter the fields, the lower.
_ALIGNED_PERCENT, _SHORT_FIELDS_PERCENT, _LONG_FIELDS_PERCENT = 82, 96, 99
_PERCENT_PER_DOUBLING = 2  # It falls further as the table outgrows the largest sample.
_LONG_FIELD = 12  # Bytes, on average.


class ColumnChoice(NamedTuple):
    layout: ColumnLayout
    price: int  # Bits, for the whole table.
    bar: int  # What the price has to stay under, if nothing in the table recurs.


class _Estimate(NamedTuple):
    marked: MarkedRows
    grouping: tuple[int, ...]
    bits: int
    plain_bits: int


def memory(size: int) -> int:
    """What one thread needs, beside the stretches that it reads, in a frame of `size` bytes."""
    _, sample = _sample_sizes(size, MOST_COLUMNS)
    return _SAMPLE_COPIES * sample + price.memory(sample)


def choose(table: TextTable, raw: Tape) -> ColumnChoice | None:
    """Return the cheapest layout that was found, if it would pay with nothing recurring."""
    small, full = _sample_sizes(table.size, table.columns)
    # A small sample comes first, since it rules most text out at a small part of the cost.
    if 3 * small <= full and not _promising_groups(_sample(table, small, raw), table):
        return None
    sample = _sample(table, full, raw)
    if not (promising := _promising_groups(sample, table)):
        return None
    marked, grouping, bits, plain_bits = promising

    percent = _percent_to_win(table, len(sample) // len(marked.starts))
    if 100 * bits >= (percent - _ESTIMATE_ERROR) * plain_bits:
        bits, plain_bits = price.measure(marked.in_groups(grouping)[0]), price.measure(sample)
    learning = _LEARNING_BITS * len(grouping)
    chosen = ColumnChoice(
        ColumnLayout(table.dialect, grouping),
        (bits - learning) * table.size // len(sample) + learning,
        percent * plain_bits // 100 * table.size // len(sample),
    )
    return chosen if chosen.price < chosen.bar else None


def _percent_to_win(table: TextTable, row_size: int) -> int:
    if table.dialect.is_aligned:
        percent = _ALIGNED_PERCENT
    elif row_size >= _LONG_FIELD * table.columns:
        percent = _LONG_FIELDS_PERCENT
    else:
        percent = _SHORT_FIELDS_PERCENT
    doublings = (table.size // (2 * _SAMPLED_SHARE * _LARGEST_SAMPLE)).bit_length()
    return percent - _PERCENT_PER_DOUBLING * doublings


def _promising_groups(sample: Bytes, table: TextTable) -> _Estimate | None:
    marked = MarkedRows.of(sample, table.dialect, table.columns) if len(sample) else None
    if marked is None:
        return None
    buffer = empty(len(sample))
    cursors = [marked.starts]  # For each column, where it starts in the rows that have it.
    for column in range(table.columns - 1):
        cursors.append(marked.take(cursors[-1].copy(), column, column + 1, buffer)[1].copy())

    def text_of(first: int, end: int) -> Bytes:
        return marked.take(cursors[first].copy(), first, end, buffer)[0]

    plain = price.estimate(sample)
    groups = group_columns(table.columns, text_of, plain)
    bits = sum(group.bits for group in groups)
    if 100 * (bits - _LEARNING_BITS // 2 * len(groups)) >= _PROMISING_PERCENT * plain:
        return None
    return _Estimate(marked, tuple(group.end - group.first for group in groups), bits, plain)


def _sample_sizes(size: int, columns: int) -> tuple[int, int]:
    """Of a small sample and of the full one."""
    small = max(_SMALLEST_SAMPLE, min(_BYTES_PER_COLUMN * columns, size // 4))
    return small, max(small, min(size // _SAMPLED_SHARE, _LARGEST_SAMPLE))


def _sample(table: TextTable, size: int, raw: Tape) -> Bytes:
    """Return up to `size` bytes of whole lines, from a few places of the table."""
    length = size // _PIECES
    starts = [0, *accumulate(span.size for span in table.spans)]
    line_end, pieces = bytes([table.dialect.line_end]), []
    for middle in spread(0, table.size, _PIECES).tolist():
        index = bisect_right(starts, middle) - 1
        rows = table.spans[index].read(raw)
        first = max(min(middle - starts[index] - length // 2, len(rows) - length), 0)
        piece = rows[first : first + length].tobytes()
        pieces.append(piece[piece.find(line_end) + 1 : piece.rfind(line_end) + 1])
    return as_bytes(b"".join(pieces))
