"""Rows whose positions are known beforehand: the paper's array pos_d, with `step` for d.

Substrings that start at them need no list ranking. Each must reach the sample before its own after
exactly `step` bytes, so the inversion also proves that the samples are right.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bwzip.errors import BWZError
from bwzip.runtime.arrays import Array

AT_ONCE = 1 << 14  # Samples that are handled at a time.


class Samples(NamedTuple):
    """The rows of the positions 0, `step`, 2 * `step` and so on, below the size of the text.

    `rows` are arrays of integers. They are not asked for until the whole BWT has been read.
    """

    step: int
    rows: Iterable[Array]


def checked_rows(samples: Samples, size: int, primary: int) -> Iterator[Array]:
    """Yield the rows as int64, if they are the right number, in range, and only one is primary."""
    done, count = 0, -(-size // samples.step)
    for given in samples.rows:
        for at in range(0, len(given), AT_ONCE):
            rows = given[at : at + AT_ONCE].astype(np.int64)
            is_first = np.arange(done, done + len(rows)) == 0
            done += len(rows)
            if done > count or ((rows < 1) | (rows > size) | ((rows == primary) != is_first)).any():
                raise misfit()
            yield rows
    if done < count:
        raise misfit()


def misfit() -> BWZError:
    return BWZError("the sampled positions do not fit the BWT")
