import numpy as np
import pytest
import samples
from filters import tables

from bwzip.filters.trial import novelty, price
from bwzip.runtime.arrays import as_bytes


@pytest.mark.parametrize("bits", [1, 4, 8])
def test_noise_is_estimated_at_about_its_entropy(bits):
    text = as_bytes(samples.noise(20_000, values=1 << bits))
    assert bits <= price.estimate(text) / len(text) < bits + 0.3


def test_text_is_estimated_at_about_what_coding_it_takes():
    text = as_bytes(tables.delimited(tables.readings(1000)))
    assert price.estimate(text) == pytest.approx(price.measure(text), rel=0.25)


def test_rows_are_estimated_each_by_itself():
    texts = as_bytes(samples.source(3000)).reshape(3, -1)
    assert price.estimate_each(texts).tolist() == [price.estimate(text) for text in texts]


def test_nothing_costs_nothing():
    assert price.estimate(as_bytes(b"")) == price.measure(as_bytes(b"")) == 0


def test_what_the_frame_holds_twice_has_half_the_novelty():
    once, twice = samples.noise(100_000), samples.noise(100_000, 1)
    found = [novelty.fingerprints(as_bytes(each), 1024, 300_000) for each in (once, twice, twice)]
    shares = np.array(novelty.novelties(found)) / novelty.WHOLE
    assert shares.tolist() == pytest.approx([1, 0.5, 0.5], abs=0.02)


@pytest.mark.parametrize("word_size", [4, 8])
def test_different_words_are_counted_at_any_offset(word_size):
    rng = np.random.default_rng(0)
    words = as_bytes(samples.noise(20_000 * word_size)).reshape(-1, word_size)
    data = as_bytes(b"abc" + words[rng.integers(0, len(words), 100_000)].tobytes())
    counted = novelty.count_words([(0, data)], word_size, len(data))
    assert counted == pytest.approx(20_000, rel=0.25)
