import numpy as np
import pytest
import samples
from filters import rigs

from bwzip import filters
from bwzip.filters import randomness
from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK

SIZE = 3 * MIB


def is_random(data):
    with rigs.job() as job:
        return filters.is_random(job.tape_of(rechunk([as_bytes(data)], CHUNK)), job)


def walks(count, step):
    """Interleaved random walks: all bytes, and for two walks or more all pairs, are as common."""
    steps = as_bytes(samples.noise(SIZE, 0, step)).reshape(-1, count)
    return steps.cumsum(0, np.uint8).tobytes()


def words(count, length):
    vocabulary = as_bytes(samples.noise(count * length)).reshape(count, length)
    return vocabulary[np.random.default_rng(1).integers(0, count, SIZE // length)].tobytes()


@pytest.mark.parametrize("size", [16 * KIB, 100_000, CHUNK + 1, CHUNK + 300, SIZE])
@pytest.mark.parametrize("seed", range(3))
def test_noise_is_random(size, seed):
    assert is_random(samples.noise(size, seed))


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: b"", id="nothing"),
        pytest.param(lambda: bytes(SIZE), id="zeros"),
        pytest.param(lambda: samples.noise(SIZE, 0, 236), id="236 values"),
        pytest.param(lambda: walks(1, 200), id="one walk"),
        pytest.param(lambda: walks(2, 128), id="two walks"),
        pytest.param(lambda: walks(3, 16), id="three walks"),
        pytest.param(lambda: words(1 << 20, 12), id="a large vocabulary"),
        pytest.param(lambda: samples.noise(SIZE) + samples.source(40_000), id="text at the end"),
    ],
)
def test_what_the_bwt_would_shrink_is_not_random(make):
    assert not is_random(make())


def test_a_thinned_sample_tells_the_same(monkeypatch):
    monkeypatch.setattr(randomness, "_SAMPLES", 4096)
    assert is_random(samples.noise(SIZE))
    assert not is_random(walks(2, 64))


def test_only_text_with_uneven_counts_is_deflated_on_its_way_to_disk():
    noise, text = as_bytes(samples.noise(CHUNK)), as_bytes(samples.source(CHUNK))
    assert randomness.PACK_UNLESS_EVEN.pack(noise) is noise
    with rigs.job(memory=0) as job:
        tape = job.tape_of([noise, text], randomness.PACK_UNLESS_EVEN)
        assert job.collector.stats().scratch_written < 1.4 * CHUNK
        assert rigs.contents(tape) == noise.tobytes() + text.tobytes()
