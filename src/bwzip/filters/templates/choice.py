"""Chooses the stretches that the model codes better than the BWT, in three steps of rising cost.

1. A census of a few windows of each stretch: it is a candidate if a distance predicts its bytes
   clearly better than a context does. Text never is, since the BWT gains most there from its reach.
2. The novelty of the candidates: the share of their strings that the others do not have. The model
   starts anew in each stretch, so it pays again for what the BWT would have seen elsewhere.
3. A trial of neighbouring candidates: a sample is coded both ways.

Invariant: the choice depends on the bytes and the level alone.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from bwzip import coding, transform
from bwzip.filters import stretches
from bwzip.filters.lz77.strings import sample_strings
from bwzip.filters.templates import _census
from bwzip.filters.templates.coder import MODEL
from bwzip.format.constants import Stage
from bwzip.format.filters import STRETCH
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_CENSUS_WINDOW = 12 * KIB
_FIRST_WINDOWS, _MORE_WINDOWS = (3, 9), (1, 5, 7, 11)  # Their places, in twelfths of a stretch.
_LEAST_ZEROS = 512  # With less than one zero in so many bytes, a window is taken for text.
# Misses by distance, in percent of those by context. Templated data has 45 to 80, and prose and
# ordinary machine code have about 90. Between the two clear cases, more windows are counted.
_CLEARLY_TEMPLATED, _TEMPLATED, _CLEARLY_NOT = 70, 82, 90

_STRING_SPACING = 256  # Bytes between the strings whose novelty is counted,
_MOST_STRINGS = 1 << 16  # unless that would be more than so many.
_STRING_MEMORY = 96  # Each is copied several times to be counted, and there may be twice as many.
_STRETCH_MEMORY = 256  # The Python objects that describe one.
_LEAST_NOVELTY = 80  # Percent. With less, no trial is likely to succeed.

_GROUP = 8  # So many neighbours share a trial, in which every second one has a window.
_TRIAL_WINDOW = 64 * KIB
_TRIAL_MODEL = Stage.DEFAULT_MODEL  # At every level: the others differ from it by little.
# In percent of the BWT's size. The model is slow to learn, so on a whole stretch it gains more.
_MOST_SIZE = 97

# The model is slower to decode than the BWT. Below this effort it is used only where it pays for
# half of the frame.
_THOROUGH_EFFORT = 2


def memory(size: int, threads: int) -> int:
    sorting = transform.memory(_TRIAL_WINDOW) + coding.memory(_TRIAL_WINDOW, _TRIAL_MODEL)
    each = 2 * min(size, STRETCH) + max(sorting, MODEL.working_memory)
    strings = min(size // _STRING_SPACING, _MOST_STRINGS)
    return threads * each + strings * _STRING_MEMORY + stretches.count(size) * _STRETCH_MEMORY


def choose(raw: Tape, level: Level, job: Job, share: float) -> set[int]:
    """Return the indexes of the stretches to code."""
    advance = job.meter(share, len(raw))
    least = 1 if level.effort >= _THOROUGH_EFFORT else -(-len(raw) // 2)
    threads = job.threads_within(job.free // 2, memory(raw.size, 1))

    def is_candidate(index: int) -> bool:
        advance(1)
        return _looks_templated(raw.read(index))

    def wins(group: list[int]) -> bool:
        return _wins_trial(raw, group, sum(novelty[index] for index in group) // len(group))

    with job.reserve(memory(raw.size, threads)):
        verdicts = list(job.map("filter", is_candidate, range(len(raw)), threads))
        candidates = [index for index, verdict in enumerate(verdicts) if verdict]
        if len(candidates) < least:
            return set()
        novelty = _novelty(raw, candidates, job, threads)
        groups = list(_groups([index for index in candidates if novelty[index] >= _LEAST_NOVELTY]))
        outcomes = zip(groups, list(job.map("filter", wins, groups, threads)), strict=True)
    chosen = {index for group, won in outcomes if won for index in group}
    return chosen if len(chosen) >= least else set()


def _looks_templated(stretch: Bytes) -> bool:
    if len(stretch) < _TRIAL_WINDOW:
        return False
    step = (len(stretch) - _CENSUS_WINDOW) // 12
    first = [stretch[place * step :][:_CENSUS_WINDOW] for place in _FIRST_WINDOWS]
    more = [stretch[place * step :][:_CENSUS_WINDOW] for place in _MORE_WINDOWS]
    zeros = sum(len(window) - int(np.count_nonzero(window)) for window in first)
    if zeros * _LEAST_ZEROS < len(first) * _CENSUS_WINDOW:
        return False
    tables = empty(_census.MEMORY)
    misses = [_census.count_misses(window, tables) for window in first]
    if _CLEARLY_TEMPLATED < _percent(misses) <= _CLEARLY_NOT:
        misses += [_census.count_misses(window, tables) for window in more]
    return _percent(misses) <= _TEMPLATED


def _percent(misses: list[tuple[int, int]]) -> int:
    """One more miss of each kind keeps windows with none from looking templated."""
    by_distance, by_context = map(sum, zip(*misses, strict=True))
    return 100 * (by_distance + 1) // (by_context + 1)


def _novelty(raw: Tape, candidates: list[int], job: Job, threads: int) -> dict[int, int]:
    """In percent, for each candidate. A string that k of them have counts 1/k in each."""
    spacing = max(_STRING_SPACING, len(candidates) * STRETCH // _MOST_STRINGS)
    samples = list(
        job.map(
            "filter", lambda index: sample_strings(raw.read(index), spacing), candidates, threads
        )
    )
    strings, counts = np.unique(np.concatenate(samples), return_counts=True)
    shares = 100 // counts
    return {
        index: (int(shares[np.searchsorted(strings, sample)].sum()) + 100) // (len(sample) + 1)
        for index, sample in zip(candidates, samples, strict=True)
    }


def _groups(indexes: list[int]) -> Iterator[list[int]]:
    """Cut rising numbers into runs of neighbours, of _GROUP at most."""
    for _, run in groupby(enumerate(indexes), lambda pair: pair[1] - pair[0]):
        neighbours = [index for _, index in run]
        for start in range(0, len(neighbours), _GROUP):
            yield neighbours[start : start + _GROUP]


def _wins_trial(raw: Tape, group: list[int], novelty: int) -> bool:
    by_model = by_bwt = 0
    for stretch in map(raw.read, group[::2]):
        window = stretch[(len(stretch) - _TRIAL_WINDOW) // 2 :][:_TRIAL_WINDOW]
        by_model += len(MODEL.encode_chunk(window))
        by_bwt += len(coding.encode_array(transform.transform_array(window)[1], _TRIAL_MODEL))
    return 100 * 100 * by_model <= _MOST_SIZE * novelty * by_bwt
