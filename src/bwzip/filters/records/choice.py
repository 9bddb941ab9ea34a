"""The trial that chooses a layout for a table of records.

It has a screening, a heat and a final, on ever larger samples, so a table that gains nothing costs
little time.
"""

from typing import NamedTuple

from bwzip.filters.records import learning
from bwzip.filters.records.find import guess_predictors, guess_shapes, guess_widths
from bwzip.filters.records.group import ByteGroup
from bwzip.filters.records.layout import RecordLayout
from bwzip.filters.records.mixed import mixed_layout
from bwzip.filters.records.predictor import UNCHANGED, Predictor
from bwzip.filters.records.sample import LEAST_PIECES, Guess, RecordSample
from bwzip.filters.records.tables import LONGEST_TABLE, RecordTable
from bwzip.filters.trial import price
from bwzip.format.filters import STRETCH
from bwzip.format.tables import Form
from bwzip.runtime.arrays import KIB, MIB
from bwzip.runtime.scratch import Tape


class _SampleSize(NamedTuple):
    share: int  # One part in so many of the table,
    least_bytes: int  # but no less than this.
    least_records: int

    def size(self, table: RecordTable, width: int) -> int:
        size = max(table.size // self.share, self.least_bytes, self.least_records * width)
        return min(size, table.size, _LARGEST_SAMPLE)

    def sample(self, table: RecordTable, raw: Tape, guess: Guess) -> RecordSample:
        return RecordSample.of(table, raw, guess, self.size(table, guess.width))


_SCREENING = _SampleSize(512, 3 * KIB, 16)
_HEAT = _SampleSize(160, 12 * KIB, 64)
_FINAL = _SampleSize(32, 12 * KIB, 64)
_LARGEST_SAMPLE = LONGEST_TABLE * STRETCH // _FINAL.share
_SAMPLE_COPIES = 12  # Two samples' records and residuals, and one layout's groups, parts and text.

# The shares of the plain price under which a table goes on to the next sample. Planes gain more
# than a screening shows, but on that hope only a table is tried that is long, or much of its frame.
_PROMISING_PERCENT, _HOPEFUL_PERCENT = 97, 102
_LIKELY_PERCENT = 85  # Under this, a table needs no heat.
_SURE_PERCENT = 55  # Under this, no error of a sample or of an estimate matters.
_LONG_TABLE, _LONG_TABLE_SHARE = 2 * MIB, 4

_NARROWEST_MIXED, _WIDEST_MIXED, _BYTES_FOR_MIXED = 5, 256, 48 * KIB
_MIXED_PERCENT = 108  # If planes cost more of the plain estimate, a mixed layout won't win either.
_MAGNITUDES_PERCENT = 98  # Of their estimate. They leave least to sort, so they win a close race.
_FINALISTS, _FINALIST_PERCENT = 2, 107  # So many are measured, if so near the best estimate.
_NOISY_BITS = 7  # For each byte. On such data an estimate is as good as a measure, and far quicker.

# To win clearly is to stay under a share of the plain price: a lower one where that is less sure.
# It rises by one for each bit that a byte costs, since noise leaves the BWT little to learn.
_MEASURED_PERCENT, _ESTIMATED_PERCENT = 91, 84


class RecordChoice(NamedTuple):
    layout: RecordLayout
    origin: int  # The position in the frame of any one record.
    price: int  # Bits, for the whole table.
    bar: int  # What the price has to stay under, if the frame has no copy of the table.


class _Winner(NamedTuple):
    layout: RecordLayout
    bits: int  # For the sample.
    plain_bits: int
    percent: int  # Of the plain bits, to win clearly.


def memory(size: int) -> int:
    """What one thread needs, beside the stretches that it reads, in a frame of `size` bytes."""
    sample = min(size, _LARGEST_SAMPLE)
    return _SAMPLE_COPIES * sample + price.memory(sample)


def choose(table: RecordTable, raw: Tape, *, may_measure: bool) -> RecordChoice | None:
    """Return the cheapest layout that was found, if it clearly wins."""
    span = table.longest.read(raw)
    is_long = table.size >= min(_LONG_TABLE, raw.size // _LONG_TABLE_SHARE)
    screened = min(_screen(table, raw, width, is_long=is_long) for width in guess_widths(span))
    if screened >= (_HOPEFUL_PERCENT if is_long else _PROMISING_PERCENT):
        return None
    guesses = []
    for shape in guess_shapes(span):
        offset, predictors = guess_predictors(span, shape)
        guesses.append(Guess(shape.width, table.longest.position + offset, predictors))
    if len(guesses) > 1 or screened >= _LIKELY_PERCENT:
        guesses = _run_heat(table, raw, guesses, may_measure=may_measure)
    return _run_final(table, raw, guesses[0], may_measure=may_measure) if guesses else None


def _screen(table: RecordTable, raw: Tape, width: int, *, is_long: bool) -> int:
    """Try planes, with and without differences, on very few records. Return the better's percent.

    Most tables that gain nothing, such as machine code that happens to be periodic, cost only this.
    """
    screening = _SCREENING._replace(least_records=_HEAT.least_records) if is_long else _SCREENING
    differences = Predictor(lags=(width,))
    sample = screening.sample(table, raw, Guess(width, 0, [differences]))
    predictors = [UNCHANGED, differences] if width > 1 else [differences]
    best = min(sample.estimate(_uniform(width, each, Form.PLANES)) for each in predictors)
    return 100 * best // price.estimate(sample.plain)


def _run_heat(
    table: RecordTable, raw: Tape, guesses: list[Guess], *, may_measure: bool
) -> list[Guess]:
    """Return the guesses that are worth a final, the best first."""
    width = guesses[-1].width  # The samples are of one size, or the larger would look better.
    size = _HEAT.size(table, width)
    is_small = 2 * size <= _FINAL.size(table, width)
    if len(guesses) == 1 and not is_small:
        return guesses
    samples = [RecordSample.of(table, raw, guess, size) for guess in guesses]
    winners = [_race(sample, finalists=int(may_measure and is_small)) for sample in samples]
    percents = [100 * winner.bits // winner.plain_bits for winner in winners]
    ranked = sorted(zip(percents, guesses, strict=True))
    return [guess for percent, guess in ranked if percent < _PROMISING_PERCENT]


def _run_final(
    table: RecordTable, raw: Tape, guess: Guess, *, may_measure: bool
) -> RecordChoice | None:
    sample = _FINAL.sample(table, raw, guess)
    layout, bits, plain_bits, percent = _race(sample, finalists=_FINALISTS * may_measure)
    is_sure = 100 * bits < _SURE_PERCENT * plain_bits
    bits = bits * table.size // len(sample.plain)
    bar = percent * plain_bits // 100 * table.size // len(sample.plain)
    if bits < bar and not is_sure:
        bar = learning.lowered(bar, table, raw, sample)
    if bits >= bar:
        return None
    if may_measure and (apart := sample.with_parts_apart(layout)) != layout:
        layout = min(layout, apart, key=sample.measure)
    return RecordChoice(layout, guess.origin, bits, bar)


def _race(sample: RecordSample, finalists: int) -> _Winner:
    """Estimate all layouts, and measure up to so many of the best."""
    plain_bits, percent = price.estimate(sample.plain), _ESTIMATED_PERCENT
    prices = _estimates(sample, plain_bits)
    ranked = sorted(prices, key=prices.__getitem__)
    if plain_bits >= _NOISY_BITS * len(sample.plain):
        percent = _MEASURED_PERCENT
    elif finalists and prices[ranked[0]] < plain_bits:
        limit = _FINALIST_PERCENT * prices[ranked[0]] // 100
        close = [layout for layout in ranked[:finalists] if prices[layout] <= limit]
        if len(close) > 1 or 100 * prices[ranked[0]] >= _SURE_PERCENT * plain_bits:
            prices = {layout: sample.measure(layout) for layout in close}
            plain_bits, percent = price.measure(sample.plain), _MEASURED_PERCENT
    best = min(prices, key=prices.__getitem__)
    return _Winner(
        best, prices[best], plain_bits, percent + min(plain_bits // len(sample.plain), _NOISY_BITS)
    )


def _estimates(sample: RecordSample, plain_bits: int) -> dict[RecordLayout, int]:
    width, _, predictors = sample.guess
    layouts = [_uniform(width, each, Form.INTERLEAVED) for each in predictors]
    if width > 1:
        for each in UNCHANGED, predictors[0]:
            layouts.append(sample.with_noise_stored(_uniform(width, each, Form.PLANES)))
    prices = {layout: sample.estimate(layout) for layout in layouts}
    for each in predictors:
        magnitudes = _uniform(width, each, Form.MAGNITUDES)
        prices[magnitudes] = _MAGNITUDES_PERCENT * sample.estimate(magnitudes) // 100

    percent = 100 * min(prices.values()) // plain_bits
    widest = _WIDEST_MIXED if percent >= _LIKELY_PERCENT else _WIDEST_MIXED // 2  # It takes long.
    if percent < _MIXED_PERCENT and _NARROWEST_MIXED <= width <= widest:
        records = UNCHANGED.sample(sample.plain, width, _BYTES_FOR_MIXED, LEAST_PIECES)
        mixed = sample.with_noise_stored(mixed_layout(records.reshape(-1, width)))
        prices[mixed] = sample.estimate(mixed)
    return prices


def _uniform(width: int, predictor: Predictor, form: Form) -> RecordLayout:
    """The layout that treats all of a record alike."""
    return RecordLayout((ByteGroup(width, predictor, form),))
