"""A frame of several GiB is too slow for a test, so the search sees only two of its chunks."""

from types import SimpleNamespace

import numpy as np
import pytest
import samples

from bwzip.filters.lz77 import search
from bwzip.filters.lz77.history import History
from bwzip.filters.lz77.triples import read_groups, write_groups
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import GIB, as_bytes
from bwzip.runtime.scratch import CHUNK


@pytest.mark.parametrize(("first", "second"), [(0, 2 * GIB), (3 * GIB, 4 * GIB), (GIB, 900 * GIB)])
def test_a_repeat_is_found_and_coded_beyond_32_bits(first, second, tmp_path):
    chunk, size = as_bytes(samples.noise(CHUNK)), second + CHUNK
    tape = SimpleNamespace(size=size, read=lambda index: chunk)
    history = SimpleNamespace(tape=tape, chunk=tape.read, windows=History(tape, CHUNK).windows)
    job = samples.job(tmp_path)
    stages = iter([[first // CHUNK, second // CHUNK], None])
    job.map = lambda stage, work, items, threads: (
        work(item) for item in next(stages, None) or items
    )
    repeats = [parse.repeats for parse in search.parses(history, 2, job, 1, 1.0)]
    side = np.concatenate(list(write_groups(repeats)))
    (group,) = read_groups(Cursor([side], len(side)), size)
    assert group.tolist() == [(second, size, second - first)]
