"""The trial that chooses a layout for a table: a quick screening, estimates, and then measures."""

from typing import NamedTuple

from bwzip.filters.records.find import guess_predictor, guess_shape, guess_width
from bwzip.filters.records.group import ByteGroup
from bwzip.filters.records.layout import RecordLayout
from bwzip.filters.records.mixed import mixed_layout
from bwzip.filters.records.predictor import UNCHANGED, Predictor
from bwzip.filters.records.tables import LONGEST_TABLE, RecordTable
from bwzip.filters.records.sample import RecordSample
from bwzip.filters.trial import price
from bwzip.format.filters import STRETCH
from bwzip.format.tables import MAX_WIDTH, MAX_WORD_SIZE, Form
from bwzip.runtime.arrays import KIB, MIB
from bwzip.runtime.scratch import Tape

_LEAST_RECORDS = 16  # In any sample.

_SCREENED_SHARE, _SMALLEST_SCREENING = 512, 3 * KIB
# Shares of the plain estimate. Planes gain more than so small a sample shows, but on that hope
# only a table is tried that is long, or much of its frame.
_PROMISING_PERCENT, _HOPEFUL_PERCENT = 97, 102
_LONG_TABLE, _LONG_TABLE_SHARE = 2 * MIB, 4
_RECORDS_OF_LONG_TABLE = 128

_SAMPLED_SHARE, _SMALLEST_SAMPLE = 32, 12 * KIB
_NARROWEST_MIXED, _WIDEST_MIXED, _RECORDS_FOR_MIXED = 5, 256, 2048
_MAGNITUDES_PERCENT = 98  # Of their estimate. They leave least to sort, so they win a close race.
_FINALISTS, _FINALIST_PERCENT = 3, 110  # So many are measured, if so near the best estimate.
_NOISY_BITS = 7  # For each byte. On such data an estimate is as good as a measure, and far quicker.

# The plain bytes have more to learn, and so look worse in a sample than they are in the whole.
# A layout must stay under a share of their price, which is lower where that is less certain.
_NOISY_PERCENT, _MEASURED_PERCENT, _ESTIMATED_PERCENT = 96, 94, 87
_MANY_FIELDS_PERCENT = 88  # Even if measured: how fields are related takes longest to learn.

_LARGEST_SAMPLE = LONGEST_TABLE * (STRETCH // _SAMPLED_SHARE + MAX_WIDTH)
_SAMPLE_COPIES = 8  # Plain and predicted, their parts, and the arrangements of one of them.


class RecordChoice(NamedTuple):
    layout: RecordLayout
    origin: int  # The position in the frame of any one record.
    price: int  # Bits, for the whole table.
    bar: int  # What the price has to stay under, if nothing in the table recurs.


def memory(size: int) -> int:
    """What one thread needs, beside the stretches that it reads, in a frame of `size` bytes."""
    sample = min(size, _LARGEST_SAMPLE)
    return _SAMPLE_COPIES * sample + price.memory(sample)


def shows_promise(table: RecordTable, raw: Tape) -> bool:
    """Try planes, with and without differences, on very few records.

    Most tables that are periodic but gain nothing, such as machine code, cost only this.
    """
    width = guess_width(table.longest.read(raw))
    is_long = table.size >= min(_LONG_TABLE, raw.size // _LONG_TABLE_SHARE)
    records = _RECORDS_OF_LONG_TABLE if is_long else _LEAST_RECORDS
    size = max(table.size // _SCREENED_SHARE, _SMALLEST_SCREENING, records * width)
    sample = _sample(table, raw, 0, width, size, Predictor(lags=(width,)))
    predictors = [UNCHANGED, sample.predictor] if width > 1 else [sample.predictor]
    best = min(sample.estimate(_whole(width, each, Form.PLANES)) for each in predictors)
    percent = _HOPEFUL_PERCENT if is_long else _PROMISING_PERCENT
    return 100 * best < percent * price.estimate(sample.plain)


def choose(table: RecordTable, raw: Tape, *, may_measure: bool) -> RecordChoice:
    """Return the cheapest layout, whether or not it pays."""
    width, origin, predictor = _guess(table, raw)
    size = max(table.size // _SAMPLED_SHARE, _SMALLEST_SAMPLE, _LEAST_RECORDS * width)
    sample = _sample(table, raw, origin, width, size, predictor)

    prices = _estimates(sample, width)
    plain, percent = price.estimate(sample.plain), _ESTIMATED_PERCENT
    if plain >= _NOISY_BITS * len(sample.plain):
        percent = _NOISY_PERCENT
    elif may_measure and min(prices.values()) < plain:
        prices = {layout: sample.measure(layout) for layout in _finalists(prices)}
        plain = price.measure(sample.plain)
        percent = _MEASURED_PERCENT if width <= MAX_WORD_SIZE else _MANY_FIELDS_PERCENT

    best = min(prices, key=prices.__getitem__)
    bits, bar = prices[best], percent * plain // 100
    if may_measure and bits < bar and (apart := sample.with_parts_apart(best)) != best:
        best = min(best, apart, key=sample.measure)
    size = len(sample.plain)
    return RecordChoice(best, origin, bits * table.size // size, bar * table.size // size)


def _sample(
    table: RecordTable, raw: Tape, origin: int, width: int, size: int, predictor: Predictor
) -> RecordSample:
    plain, predicted = table.samples(raw, origin, width, size, [UNCHANGED, predictor])
    return RecordSample(plain, predictor, predicted)


def _whole(width: int, predictor: Predictor, form: Form) -> RecordLayout:
    return RecordLayout((ByteGroup(width, predictor, form),))


def _guess(table: RecordTable, raw: Tape) -> tuple[int, int, Predictor]:
    """Return the width, the origin and the predictor, as the table's longest span suggests them."""
    data = table.longest.read(raw)
    shape = guess_shape(data)
    offset, predictor = guess_predictor(data, shape)
    return shape.width, table.longest.position + offset, predictor


def _estimates(sample: RecordSample, width: int) -> dict[RecordLayout, int]:
    magnitudes = _whole(width, sample.predictor, Form.MAGNITUDES)
    layouts = [_whole(width, each, Form.PLANES) for each in (UNCHANGED, sample.predictor)]
    if _NARROWEST_MIXED <= width <= _WIDEST_MIXED:
        layouts.append(mixed_layout(sample.plain.reshape(-1, width)[:_RECORDS_FOR_MIXED]))
    layouts = [sample.with_noise_stored(layout) for layout in layouts if width > 1]
    layouts += magnitudes, _whole(width, sample.predictor, Form.INTERLEAVED)
    bits = {layout: sample.estimate(layout) for layout in layouts}
    return bits | {magnitudes: _MAGNITUDES_PERCENT * bits[magnitudes] // 100}


def _finalists(estimates: dict[RecordLayout, int]) -> list[RecordLayout]:
    ranked = sorted(estimates, key=estimates.__getitem__)[:_FINALISTS]
    limit = _FINALIST_PERCENT * estimates[ranked[0]] // 100
    return [layout for layout in ranked if estimates[layout] <= limit]
