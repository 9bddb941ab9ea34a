"""The trial that chooses a layout for a run: a quick screening, estimates, and then measures."""

from typing import NamedTuple

import numpy as np

from bwzip.filters.records.find import guess_predictor, guess_shape, guess_width
from bwzip.filters.records.layout import Layout
from bwzip.filters.records.predictor import Predictor
from bwzip.filters.records.runs import LONGEST_RUN, Run
from bwzip.filters.trial import price
from bwzip.format.filters import STRETCH
from bwzip.format.tables import MAX_WIDTH, Form
from bwzip.runtime.arrays import KIB, MIB, Bytes
from bwzip.runtime.scratch import Tape

_UNCHANGED = Predictor()
_LEAST_RECORDS = 16  # In any sample.

_SCREENED_SHARE, _SMALLEST_SCREENING = 512, 3 * KIB
# Shares of the plain estimate. Planes gain more than so small a sample shows, but on that hope
# only a run is tried that is long, or much of its frame.
_PROMISING_PERCENT, _HOPEFUL_PERCENT = 97, 102
_LONG_RUN, _LONG_RUN_SHARE = 2 * MIB, 4

_SAMPLED_SHARE, _SMALLEST_SAMPLE = 32, 12 * KIB
_WIDEST_WITH_NOISE = 32  # The planes of wider records are too short in a sample to be judged.
_MAGNITUDES_PERCENT = 98  # Of their estimate. They leave least to sort, so they win a close race.
_FINALISTS, _FINALIST_PERCENT = 3, 110  # So many are measured, if so near the best estimate.
_NOISY_BITS = 7  # For each byte. On such data an estimate is as good as a measure, and far quicker.

# The plain bytes have more to learn, and so look worse in a sample than they are in the whole.
# A layout must stay under a share of their price, which is lower where that is less certain.
_NOISY_PERCENT, _MEASURED_PERCENT, _ESTIMATED_PERCENT = 96, 94, 87

_LARGEST_SAMPLE = LONGEST_RUN * (STRETCH // _SAMPLED_SHARE + MAX_WIDTH)
_SAMPLE_COPIES = 8  # Plain and predicted, their parts, and the arrangements of one of them.


class Choice(NamedTuple):
    layout: Layout
    origin: int  # The position in the frame of any one record.
    price: int  # Bits, for the whole run.
    bar: int  # What the price has to stay under, if nothing in the run recurs.


def memory(size: int) -> int:
    """What one thread needs, beside the stretches that it reads, in a frame of `size` bytes."""
    sample = min(size, _LARGEST_SAMPLE)
    return _SAMPLE_COPIES * sample + price.memory(sample)


def shows_promise(run: Run, raw: Tape) -> bool:
    """Try planes, with and without differences, on very few records.

    Most runs that are periodic but gain nothing, such as machine code, cost only this.
    """
    width = guess_width(run.longest.read(raw))
    size = max(run.size // _SCREENED_SHARE, _SMALLEST_SCREENING, _LEAST_RECORDS * width)
    plain, differences = run.samples(raw, 0, width, size, [_UNCHANGED, Predictor(lags=(width,))])
    planes = Layout(width, _UNCHANGED, Form.PLANES)
    samples = [plain, differences] if width > 1 else [differences]
    best = min(planes.price(sample, price.estimate) for sample in samples)
    is_long = run.size >= min(_LONG_RUN, raw.size // _LONG_RUN_SHARE)
    percent = _HOPEFUL_PERCENT if is_long else _PROMISING_PERCENT
    return 100 * best < percent * price.estimate(plain)


def choose(run: Run, raw: Tape, *, may_measure: bool) -> Choice:
    """Return the cheapest layout, whether or not it pays."""
    width, origin, predictor = _guess(run, raw)
    size = max(run.size // _SAMPLED_SHARE, _SMALLEST_SAMPLE, _LEAST_RECORDS * width)
    plain, predicted = run.samples(raw, origin, width, size, [_UNCHANGED, predictor])
    samples = {_UNCHANGED: plain, predictor: predicted}

    prices = _estimates(width, samples, predictor)
    plain_price, percent = price.estimate(plain), _ESTIMATED_PERCENT
    if plain_price >= _NOISY_BITS * len(plain):
        percent = _NOISY_PERCENT
    elif may_measure and min(prices.values()) < plain_price:
        prices = {
            layout: layout.price(samples[layout.predictor], price.measure)
            for layout in _finalists(prices)
        }
        plain_price, percent = price.measure(plain), _MEASURED_PERCENT

    best = min(prices, key=prices.__getitem__)
    bar = percent * plain_price // 100
    return Choice(best, origin, prices[best] * run.size // len(plain), bar * run.size // len(plain))


def _guess(run: Run, raw: Tape) -> tuple[int, int, Predictor]:
    """Return the width, the origin and the predictor, as the run's longest span suggests them."""
    data = run.longest.read(raw)
    shape = guess_shape(data)
    offset, predictor = guess_predictor(data, shape)
    return shape.width, run.longest.position + offset, predictor


def _estimates(
    width: int, samples: dict[Predictor, Bytes], predictor: Predictor
) -> dict[Layout, int]:
    magnitudes = Layout(width, predictor, Form.MAGNITUDES)
    layouts = [magnitudes, Layout(width, predictor, Form.INTERLEAVED)]
    if width > 1:
        layouts += [
            Layout(width, each, Form.PLANES, _noise_planes(sample, width))
            for each, sample in samples.items()
        ]
    bits = {layout: layout.price(samples[layout.predictor], price.estimate) for layout in layouts}
    return bits | {magnitudes: _MAGNITUDES_PERCENT * bits[magnitudes] // 100}


def _noise_planes(sample: Bytes, width: int) -> tuple[int, ...]:
    """Return the planes that sorting and coding would not shrink."""
    if width > _WIDEST_WITH_NOISE:
        return ()
    planes = np.ascontiguousarray(sample.reshape(-1, width).T)
    return tuple(at for at, plane in enumerate(planes) if price.estimate(plane) >= 8 * len(plane))


def _finalists(estimates: dict[Layout, int]) -> list[Layout]:
    ranked = sorted(estimates, key=estimates.__getitem__)[:_FINALISTS]
    limit = _FINALIST_PERCENT * estimates[ranked[0]] // 100
    return [layout for layout in ranked if estimates[layout] <= limit]
