"""Chooses the stretches that the model codes better than the BWT, in three steps of rising cost.

1. A census of a few windows of each stretch. The stretch is a candidate if a distance predicts its
   bytes better than a context does.
2. A count of the strings that the candidates share. The model starts anew in each stretch, so it
   pays again for what the BWT would have seen elsewhere. The more a stretch shares, the clearer its
   census must be.
3. A trial of neighbouring candidates: a sample is coded both ways.

The constants were measured on databases, programs, libraries, fonts, tables, markup and prose.

Invariant: the choice depends on the bytes and the level alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip import coding, transform
from bwzip.filters import stretches
from bwzip.filters.templates import _census
from bwzip.filters.templates.coder import MODEL
from bwzip.filters.trial._fingerprints import take_fingerprints
from bwzip.filters.trial.novelty import WHOLE, novelties
from bwzip.format.constants import Stage
from bwzip.format.filters import STRETCH
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, MIB, Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_CENSUS_WINDOW = 12 * KIB
_FIRST_WINDOWS, _MORE_WINDOWS = (3, 9), (1, 7)  # Their places, in twelfths of a stretch.
_CLEAR_CENSUS, _CENSUS_ERROR = 70, 4  # Between the first and the bar plus this, all are counted.
_LEAST_ZEROS = 512  # With less than one zero in so many bytes, a window is taken for text.
_REGULAR_TEXT = 78  # Only in a frame where a window has a census this low is text a candidate,
_TEXT_BAR = 86  # and then with this bar, which source code does not pass.
_CENSUS_PER_SHARED = 2  # Each percent of strings that a stretch shares lowers the bar by so much.

_STRING_SHIFT = 5  # Of their rolling hash, which then covers 13 bytes.
_STRING_SPACING = 256  # Bytes between the strings whose novelty is counted,
_MOST_STRINGS = 1 << 16  # unless that would be more than so many.
_STRING_MEMORY = 128  # Each is copied several times to be counted, and there may be twice as many.
_STRETCH_MEMORY = 512  # The Python objects that describe one.

_GROUP = 12  # So many stretches share a trial,
_NEIGHBOUR = 2  # if the index of each is at most this much above the last.
_LIKELY_CENSUS = 80  # A stretch above it does not profit from the trial of those below.
# For each window: its place in the group, and in that stretch, in twelfths.
_TRIAL_PLACES = (6, 6), (2, 10), (10, 2)
_TRIAL_SHARE = 8  # A trial goes on only while it has coded less than one part in so many.
_MOST_SIZE = 96  # Of the model's windows, in percent of the BWT's.
_CLEAR_LEAD = 6  # Percent, after one window. After two, half as much is clear, and so on.
_SHARED_PER_HANDICAP = 2  # So many percent of shared strings lower _MOST_SIZE by one.
_TRIAL_WINDOW = 64 * KIB
_TRIAL_MODEL = Stage.DEFAULT_MODEL  # At every level: the others differ from it by little.


class _Policy(NamedTuple):
    """How readily a level gives up the BWT."""

    # The highest census of a candidate. A census is the misses by distance, in percent of those by
    # context. Databases have 45 to 80, machine code 80 to 93, and prose 94.
    bar: int
    largest_text: int  # In a larger frame text is no candidate: the BWT's reach is worth more.
    least_percent: int  # Of the frame. With fewer stretches chosen, none is.


# A quick level has a BWT that decodes faster than the model, so it takes only the clear cases.
_QUICK = _Policy(bar=82, largest_text=0, least_percent=50)
_THOROUGH = _Policy(bar=93, largest_text=16 * MIB, least_percent=0)
_THOROUGH_EFFORT = 2


def memory(size: int, threads: int) -> int:
    sorting = transform.memory(_TRIAL_WINDOW) + coding.memory(_TRIAL_WINDOW, _TRIAL_MODEL)
    each = 2 * min(size, STRETCH) + max(sorting, MODEL.working_memory)
    strings = min(size // _STRING_SPACING, _MOST_STRINGS)
    return threads * each + strings * _STRING_MEMORY + stretches.count(size) * _STRETCH_MEMORY


def choose(raw: Tape, level: Level, job: Job, share: float) -> set[int]:
    """Return the indexes of the stretches to code."""
    advance = job.meter(share, len(raw))
    policy = _THOROUGH if level.effort >= _THOROUGH_EFFORT else _QUICK
    least = max(-(-len(raw) * policy.least_percent // 100), 1)
    threads = job.threads_within(job.free // 2, memory(raw.size, 1))

    def take_census(index: int) -> int | None:
        advance(1)
        return _census_of(raw.read(index), policy.bar, may_be_text)

    def is_promising(index: int) -> bool:
        return candidates[index] + _CENSUS_PER_SHARED * shared[index] <= policy.bar

    def wins(group: list[int]) -> bool:
        mean_shared = sum(shared[index] for index in group) // len(group)
        return _wins_trial(raw, group, handicap=mean_shared // _SHARED_PER_HANDICAP)

    with job.reserve(memory(raw.size, threads)):
        may_be_text = _TRIAL_WINDOW <= raw.size <= policy.largest_text and _is_regular(raw)
        censuses = job.map("filter", take_census, range(len(raw)), threads)
        candidates = {index: census for index, census in enumerate(censuses) if census is not None}
        if len(candidates) < least:
            return set()
        shared = _shared_strings(raw, list(candidates), job, threads)
        promising = list(filter(is_promising, candidates))
        if len(promising) < least:
            return set()
        groups = _groups([index for index in promising if candidates[index] <= _LIKELY_CENSUS])
        groups += _groups([index for index in promising if candidates[index] > _LIKELY_CENSUS])
        outcomes = zip(groups, list(job.map("filter", wins, groups, threads)), strict=True)
    chosen = {index for group, won in outcomes if won for index in group}
    return chosen if len(chosen) >= least else set()


def _is_regular(raw: Tape) -> bool:
    """Say whether a window near the middle of the frame, or else one near its end, is regular.

    This spares prose and source code a census of each stretch.
    """
    tables = empty(_census.MEMORY)
    indexes = (raw.size * fifth // 5 // STRETCH for fifth in (2, 4))
    windows = (_middle(raw.read(index), _CENSUS_WINDOW) for index in indexes)
    return any(_percent([_census.count_misses(each, tables)]) <= _REGULAR_TEXT for each in windows)


def _middle(stretch: Bytes, size: int) -> Bytes:
    return stretch[max(len(stretch) - size, 0) // 2 :][:size]


def _census_of(stretch: Bytes, bar: int, may_be_text: bool) -> int | None:
    """Return None if the stretch is no candidate."""
    if len(stretch) < _TRIAL_WINDOW:
        return None
    step = (len(stretch) - _CENSUS_WINDOW) // 12
    first = [stretch[place * step :][:_CENSUS_WINDOW] for place in _FIRST_WINDOWS]
    more = [stretch[place * step :][:_CENSUS_WINDOW] for place in _MORE_WINDOWS]
    zeros = sum(len(window) - int(np.count_nonzero(window)) for window in first)
    if zeros * _LEAST_ZEROS < len(first) * _CENSUS_WINDOW:
        if not may_be_text:
            return None
        bar = min(bar, _TEXT_BAR)
    tables = empty(_census.MEMORY)
    misses = [_census.count_misses(window, tables) for window in first]
    if _CLEAR_CENSUS < _percent(misses) <= bar + _CENSUS_ERROR:
        misses += [_census.count_misses(window, tables) for window in more]
    return census if (census := _percent(misses)) <= bar else None


def _percent(misses: list[tuple[int, int]]) -> int:
    """One more miss of each kind keeps windows with none from looking templated."""
    by_distance, by_context = map(sum, zip(*misses, strict=True))
    return 100 * (by_distance + 1) // (by_context + 1)


def _shared_strings(raw: Tape, candidates: list[int], job: Job, threads: int) -> dict[int, int]:
    """For each candidate, the percentage by which the others lower its novelty."""
    spacing = max(_STRING_SPACING, len(candidates) * STRETCH // _MOST_STRINGS)

    def distinct_strings(index: int) -> Array:
        room = np.empty(2 * STRETCH // spacing + 1, np.uint64)
        count = take_fingerprints(raw.read(index), _STRING_SHIFT, spacing, STRETCH, room)
        hashes = np.sort(room[:count])
        distinct: Array = np.delete(hashes, np.flatnonzero(hashes[1:] == hashes[:-1]))
        return distinct

    samples = list(job.map("filter", distinct_strings, candidates, threads))
    percentages = (100 * (WHOLE - novelty) // WHOLE for novelty in novelties(samples))
    return dict(zip(candidates, percentages, strict=True))


def _groups(indexes: list[int]) -> list[list[int]]:
    """Cut rising numbers into groups of neighbours."""
    groups: list[list[int]] = []
    for index in indexes:
        if not groups or index - groups[-1][-1] > _NEIGHBOUR or len(groups[-1]) == _GROUP:
            groups.append([])
        groups[-1].append(index)
    return groups


def _wins_trial(raw: Tape, group: list[int], handicap: int) -> bool:
    """Code windows both ways, until the outcome is clear.

    The model has a `handicap`, in percent, for what the BWT would see elsewhere in the frame.
    """
    by_model = by_bwt = 0
    for count, window in enumerate(_trial_windows(raw, group), 1):
        by_model += len(MODEL.encode_chunk(window))
        by_bwt += len(coding.encode_array(transform.transform_array(window)[1], _TRIAL_MODEL))
        lead = _MOST_SIZE - handicap - 100 * by_model // by_bwt
        if abs(lead) * count > _CLEAR_LEAD:
            break
    return lead >= 0


def _trial_windows(raw: Tape, group: list[int]) -> Iterator[Bytes]:
    """Yield one or more, from different stretches and from different places in them."""
    for count, (which, where) in enumerate(_TRIAL_PLACES):
        stretch = raw.read(group[len(group) * which // 12])
        if count * _TRIAL_SHARE * _TRIAL_WINDOW > len(group) * len(stretch):
            break
        yield stretch[(len(stretch) - _TRIAL_WINDOW) * where // 12 :][:_TRIAL_WINDOW]
