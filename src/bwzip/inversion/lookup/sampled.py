"""The look-up from samples. The bytes go straight to their positions: no log, pieces or ranking."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip.inversion.lookup._chains import walk_between
from bwzip.inversion.lookup.tables import LfTable
from bwzip.inversion.samples import AT_ONCE, Samples, checked_rows, misfit
from bwzip.runtime.arrays import Array, Bytes, as_bytes, empty, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK

_ROW_BYTES = 8


class _Window(NamedTuple):
    rows: Array  # Of evenly spaced positions, from the window's first to the one after its last.
    size: int


def walk_from_samples(table: LfTable, samples: Samples, job: Job, share: float) -> Iterator[Bytes]:
    """Yield the text, in windows of up to a chunk. The step is no longer than that."""
    advance = job.meter(share, table.size)
    steps_per_window = min(CHUNK // samples.step, AT_ONCE)

    def walk(window: _Window) -> Bytes:
        text = empty(window.size)
        if not walk_between(table, window.rows, text):
            raise misfit()
        advance(len(text))
        return text

    each = min(CHUNK + 3 * _ROW_BYTES * AT_ONCE, (1 + 3 * _ROW_BYTES) * table.size)
    threads = job.threads_within(job.free // 2 - 2 * each, each) if table.size > CHUNK else 1
    with job.reserve((threads + 2) * each), job.recycling():
        yield from job.map("extend", walk, _windows(table, samples, steps_per_window), threads)
    job.collector.count(rounds=1)


def _windows(table: LfTable, samples: Samples, steps: int) -> Iterator[_Window]:
    given = map(as_bytes, checked_rows(samples, table.size, table.primary))
    previous = np.zeros(0, np.int64)
    for chunk in rechunk(given, steps * _ROW_BYTES):
        rows = np.append(previous, chunk.view(np.int64))
        if len(rows) > 1:
            yield _Window(rows, (len(rows) - 1) * samples.step)
        previous = rows[-1:]
    # What lies after the last sample ends at the empty suffix, in row 0.
    yield _Window(np.append(previous, 0), (table.size - 1) % samples.step + 1)
