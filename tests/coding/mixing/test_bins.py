import numpy as np
import pytest

from bwzip.coding.mixing.bins import bins_for, eight_decisions
from bwzip.coding.queues import TOTAL, write_queues


@pytest.mark.parametrize("size", [1, 10_000, 100_000, 1_000_000])
def test_bins_follow_the_logistic_curve(size):
    bins = bins_for(size)
    exact = 1 / (1 + 2 ** np.abs((np.arange(-512, 512) + 0.5) / 32))
    assert np.abs(bins.logit_misses - exact * 2**15).max() < 2
    assert len(bins.misses) <= 64
    for number, miss in enumerate(bins.misses):
        assert miss / TOTAL == pytest.approx(exact[bins.numbers == number].mean(), rel=0.01)


@pytest.mark.parametrize("chance", [0.5, 0.1, 0.01])
def test_a_queue_of_decisions_costs_their_information(chance):
    bits = np.random.default_rng(0).random(80_000) < chance
    model = eight_decisions(int(chance * TOTAL))
    packed = write_queues(np.packbits(bits), [10_000], lambda _: model)
    information = -np.log2(np.where(bits, chance, 1 - chance)).sum() / 8
    assert information <= len(packed) <= information + 16
