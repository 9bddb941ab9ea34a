"""The trial that chooses a layout for a table of records.

It has a screening, a heat and a final, on ever larger samples, so a table that gains nothing costs
little time.
"""

import functools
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
        records = min(
            self.least_records, max(table.size // (_LARGEST_SHARE * width), _FEWEST_RECORDS)
        )
        size = max(table.size // self.share, self.least_bytes, records * width)
        return min(size, table.size, _LARGEST_SAMPLE)

    def sample(self, table: RecordTable, raw: Tape, guess: Guess) -> RecordSample:
        return RecordSample.of(table, raw, guess, self.size(table, guess.width))


_SCREENING = _SampleSize(512, 3 * KIB, 16)
_HEAT = _SampleSize(160, 12 * KIB, 64)
_FINAL = _SampleSize(32, 12 * KIB, 64)
_LARGEST_SHARE, _FEWEST_RECORDS = 12, 8  # Of very wide records, a sample has fewer than it should.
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

# To win clearly is to stay under this share of the plain price. It rises by one for each bit that
# a byte costs, since noise leaves the BWT little to learn.
_WINNING_PERCENT = 91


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


def choose(table: RecordTable, raw: Tape, *, thorough: bool) -> RecordChoice | None:
    """Return the cheapest layout that was found, if it clearly wins.

    Only a `thorough` trial looks for a mixed layout, and for parts to code apart.
    """
    is_long = table.size >= min(_LONG_TABLE, raw.size // _LONG_TABLE_SHARE)
    limit = _HOPEFUL_PERCENT if is_long else _PROMISING_PERCENT
    screen = functools.cache(lambda width: _screen(table, raw, width, is_long=is_long))
    span = table.longest.read(raw)
    if min(map(screen, guess_widths(span))) >= limit:
        return None
    guesses = []
    for shape in guess_shapes(span):
        if screen(shape.width) < limit:
            offset, predictors = guess_predictors(span, shape)
            guesses.append(Guess(shape.width, table.longest.position + offset, predictors))
    if len(guesses) > 1 or any(screen(guess.width) >= _LIKELY_PERCENT for guess in guesses):
        guesses = _run_heat(table, raw, guesses, thorough=thorough)
    return _run_final(table, raw, guesses[0], thorough=thorough) if guesses else None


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
    table: RecordTable, raw: Tape, guesses: list[Guess], *, thorough: bool
) -> list[Guess]:
    """Return the guesses that are worth a final, the best first."""
    width = guesses[-1].width  # The samples are of one size, or the larger would look better.
    size = _HEAT.size(table, width)
    is_small = 2 * size <= _FINAL.size(table, width)
    if len(guesses) == 1 and not is_small:
        return guesses
    samples = [RecordSample.of(table, raw, guess, size) for guess in guesses]
    winners = [_race(sample, int(is_small), thorough=thorough) for sample in samples]
    ranked = sorted(
        (100 * winner.bits // winner.plain_bits, guess)
        for winner, guess in zip(winners, guesses, strict=True)
        if 100 * winner.bits < winner.percent * winner.plain_bits or not is_small
    )
    return [guess for _, guess in ranked]


def _run_final(
    table: RecordTable, raw: Tape, guess: Guess, *, thorough: bool
) -> RecordChoice | None:
    sample = _FINAL.sample(table, raw, guess)
    finalists = _FINALISTS if thorough else 1
    layout, bits, plain_bits, percent = _race(sample, finalists, thorough=thorough)
    is_sure = 100 * bits < _SURE_PERCENT * plain_bits
    bits = bits * table.size // len(sample.plain)
    bar = percent * plain_bits // 100 * table.size // len(sample.plain)
    if bits < bar and not is_sure:
        bar = learning.lowered(bar, table, raw, sample)
    if bits >= bar:
        return None
    if thorough and (apart := sample.with_parts_apart(layout)) != layout:
        layout = min(layout, apart, key=sample.measure)
    return RecordChoice(layout, guess.origin, bits, bar)


def _race(sample: RecordSample, finalists: int, *, thorough: bool) -> _Winner:
    """Estimate all layouts, and if that leaves a doubt, measure up to so many of the best."""
    plain_bits, prices = price.estimate(sample.plain), _estimates(sample)
    if thorough and (mixed := _mixed(sample, 100 * min(prices.values()) // plain_bits)):
        prices[mixed] = sample.estimate(mixed)
    least = min(prices.values())
    ranked = sorted(prices, key=prices.__getitem__)[:finalists]
    close = [layout for layout in ranked if 100 * prices[layout] <= _FINALIST_PERCENT * least]
    in_doubt = len(close) > 1 or 100 * least >= _SURE_PERCENT * plain_bits
    is_noisy = plain_bits >= _NOISY_BITS * len(sample.plain)
    if close and in_doubt and not is_noisy and 100 * least < _PROMISING_PERCENT * plain_bits:
        prices = {layout: sample.measure(layout) for layout in close}
        plain_bits = price.measure(sample.plain)
    best = min(prices, key=prices.__getitem__)
    percent = _WINNING_PERCENT + min(plain_bits // len(sample.plain), _NOISY_BITS)
    return _Winner(best, prices[best], plain_bits, percent)


def _estimates(sample: RecordSample) -> dict[RecordLayout, int]:
    width, _, predictors = sample.guess
    layouts = [_uniform(width, each, Form.INTERLEAVED) for each in predictors]
    if width > 1:
        for each in UNCHANGED, predictors[0]:
            layouts.append(sample.with_noise_stored(_uniform(width, each, Form.PLANES)))
    prices = {layout: sample.estimate(layout) for layout in layouts}
    for each in predictors:
        magnitudes = _uniform(width, each, Form.MAGNITUDES)
        prices[magnitudes] = _MAGNITUDES_PERCENT * sample.estimate(magnitudes) // 100
    return prices


def _mixed(sample: RecordSample, percent: int) -> RecordLayout | None:
    """Look for a mixed layout, if the `percent` of the best other one makes that worth the time."""
    width = sample.guess.width
    widest = _WIDEST_MIXED if percent >= _LIKELY_PERCENT else _WIDEST_MIXED // 2
    if percent >= _MIXED_PERCENT or not _NARROWEST_MIXED <= width <= widest:
        return None
    records = UNCHANGED.sample(sample.plain, width, _BYTES_FOR_MIXED, LEAST_PIECES)
    return sample.with_noise_stored(mixed_layout(records.reshape(-1, width)))


def _uniform(width: int, predictor: Predictor, form: Form) -> RecordLayout:
    """The layout that treats all of a record alike."""
    return RecordLayout((ByteGroup(width, predictor, form),))
