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
from functools import partial
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from bwzip import coding, transform
from bwzip.filters import stretches
from bwzip.filters.templates import _census, strings
from bwzip.filters.templates.coder import MODEL
from bwzip.format.constants import Stage
from bwzip.format.filters import STRETCH
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, MIB, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_CENSUS_WINDOW = 12 * KIB
_FIRST_WINDOWS, _MORE_WINDOWS = (3, 9), (1, 7)  # Their places, in twelfths of a stretch.
_CLEAR_CENSUS, _CENSUS_ERROR = 70, 4  # Between the first and the bar plus this, all are counted.
_BYTES_PER_RUN = 1024  # Text has fewer runs of zeros than one in so many bytes.
_SMALL_FRAME = 16 * MIB  # In a larger one text is no candidate: the BWT's reach is worth more.
_BATCH = 3  # If the middle one of so many stretches is such text, the others are not even read.
_REGULAR_TEXT = 78  # Only in a frame where a window has a census this low is text a candidate,
_TEXT_BAR = 86  # and then with this bar, which source code does not pass.
_CENSUS_PER_SHARED = 2  # Each percent of strings that a stretch shares lowers the bar by so much.

_STRETCH_MEMORY = 512  # The Python objects that describe one.

_GROUP = 12  # So many stretches share a trial,
_NEIGHBOUR = 2  # if the index of each is at most this much above the last.
_LIKELY_CENSUS = 80  # A stretch above it does not profit from the trial of those below.
_TRIAL_SHARE = 8  # A trial goes on only while it has coded less than one part in so many.
_MOST_SIZE = 96  # Of the model's windows, in percent of the BWT's.
_CLEAR_LEAD = 9  # In percent too. It ends the trial, and no window loses by more.
_SHARED_PER_HANDICAP = 2  # So many percent of shared strings lower _MOST_SIZE by one.
_SMALL_WINDOW, _LARGE_WINDOW = 64 * KIB, 192 * KIB
_VOCABULARY_COST = 200  # Databases and code have up to 160, and rounded numbers 250 or more.
_TRIAL_MODEL = Stage.DEFAULT_MODEL  # At every level: the others differ from it by little.


class _TrialWindow(NamedTuple):
    which: int  # The stretch's place in the group, in twelfths.
    where: int  # The window's place in the stretch, in twelfths.
    size: int


# A large window settles a close race, since on code the model is slower to learn than the BWT, and
# on numbers it is quicker.
_TRIAL = (
    _TrialWindow(2, 6, _SMALL_WINDOW),
    _TrialWindow(10, 2, _SMALL_WINDOW),
    _TrialWindow(6, 10, _LARGE_WINDOW),
)


class _Policy(NamedTuple):
    """How readily a level gives up the BWT."""

    # The highest census of a candidate. A census is the misses by distance, in percent of those by
    # context. Databases have 45 to 80, machine code 80 to 93, and prose 94.
    bar: int
    takes_text: bool  # In a small frame.
    least_percent: int  # Of the frame. With fewer stretches chosen, none is.


# A quick level has a BWT that decodes faster than the model, so it takes only the clear cases.
_QUICK = _Policy(bar=82, takes_text=False, least_percent=50)
_THOROUGH = _Policy(bar=93, takes_text=True, least_percent=0)
_THOROUGH_EFFORT = 2


def memory(size: int, threads: int) -> int:
    sorting = transform.memory(_LARGE_WINDOW) + coding.memory(_LARGE_WINDOW, _TRIAL_MODEL)
    each = 2 * min(size, STRETCH) + max(sorting, MODEL.working_memory)
    return threads * each + strings.memory(size) + stretches.count(size) * _STRETCH_MEMORY


def choose(raw: Tape, level: Level, job: Job, share: float) -> set[int]:
    """Return the indexes of the stretches to code."""
    policy = _THOROUGH if level.effort >= _THOROUGH_EFFORT else _QUICK
    least = max(-(-len(raw) * policy.least_percent // 100), 1)
    threads = job.threads_within(job.free // 2, memory(raw.size, 1))
    with job.reserve(memory(raw.size, threads)):
        census = _candidates(raw, policy, job, threads, share)
        if len(census) < least:
            return set()
        shared = strings.shared_by_stretches(raw, list(census), job, threads)
        promising = [i for i in census if census[i] + _CENSUS_PER_SHARED * shared[i] <= policy.bar]
        if len(promising) < least:
            return set()
        groups = _groups([i for i in promising if census[i] <= _LIKELY_CENSUS])
        groups += _groups([i for i in promising if census[i] > _LIKELY_CENSUS])
        wins = list(job.map("filter", partial(_wins_trial, raw, shared), groups, threads))
    chosen = set(chain.from_iterable(compress(groups, wins)))
    return chosen if len(chosen) >= least else set()


def _candidates(raw: Tape, policy: _Policy, job: Job, threads: int, share: float) -> dict[int, int]:
    """Return the census of each candidate, by its index."""
    advance = job.meter(share, len(raw))
    is_small = _SMALL_WINDOW <= raw.size <= _SMALL_FRAME
    may_be_text = is_small and policy.takes_text and _is_regular(raw)

    def take_censuses(start: int) -> dict[int, int | None]:
        indexes = range(len(raw))[start : start + _BATCH]
        advance(len(indexes))
        if not is_small and _is_text(raw.read(indexes[len(indexes) // 2])):
            return {}
        return {index: _census_of(raw.read(index), policy.bar, may_be_text) for index in indexes}

    batches = job.map("filter", take_censuses, range(0, len(raw), _BATCH), threads)
    return {i: census for batch in batches for i, census in batch.items() if census is not None}


def _is_regular(raw: Tape) -> bool:
    """Say whether a window near the middle of the frame, or else one near its end, is regular.

    This spares prose and source code a census of each stretch.
    """
    tables = empty(_census.MEMORY)
    indexes = (raw.size * fifth // 5 // STRETCH for fifth in (2, 4))
    windows = (_window(raw.read(index), 6, _CENSUS_WINDOW) for index in indexes)
    return any(_percent([_census.count_misses(each, tables)]) <= _REGULAR_TEXT for each in windows)


def _window(stretch: Bytes, twelfths: int, size: int) -> Bytes:
    return stretch[max(len(stretch) - size, 0) * twelfths // 12 :][:size]


def _is_text(stretch: Bytes) -> bool:
    """Text has no zeros, or in an archive a few long runs of them."""
    zeros = np.concatenate([_window(stretch, at, _CENSUS_WINDOW) for at in _FIRST_WINDOWS]) == 0
    runs = int(np.count_nonzero(zeros[1:] > zeros[:-1]))
    return runs * _BYTES_PER_RUN < len(zeros)


def _census_of(stretch: Bytes, bar: int, may_be_text: bool) -> int | None:
    """Return None if the stretch is no candidate."""
    if len(stretch) < _SMALL_WINDOW:
        return None
    if _is_text(stretch):
        if not may_be_text:
            return None
        bar = min(bar, _TEXT_BAR)
    tables = empty(_census.MEMORY)

    def misses_at(places: tuple[int, ...]) -> list[tuple[int, int]]:
        return [_census.count_misses(_window(stretch, at, _CENSUS_WINDOW), tables) for at in places]

    misses = misses_at(_FIRST_WINDOWS)
    if _CLEAR_CENSUS < _percent(misses) <= bar + _CENSUS_ERROR:
        misses += misses_at(_MORE_WINDOWS)
    return census if (census := _percent(misses)) <= bar else None


def _percent(misses: list[tuple[int, int]]) -> int:
    """One more miss of each kind keeps windows with none from looking templated."""
    by_distance, by_context = map(sum, zip(*misses, strict=True))
    return 100 * (by_distance + 1) // (by_context + 1)


def _groups(indexes: list[int]) -> list[list[int]]:
    """Cut rising numbers into groups of neighbours."""
    groups: list[list[int]] = []
    for index in indexes:
        if not groups or index - groups[-1][-1] > _NEIGHBOUR or len(groups[-1]) == _GROUP:
            groups.append([])
        groups[-1].append(index)
    return groups


def _wins_trial(raw: Tape, shared: dict[int, int], group: list[int]) -> bool:
    """Code windows both ways, until the outcome is clear.

    The model has a handicap, in percent, for what the BWT would see elsewhere in the frame.
    """
    handicap = sum(shared[index] for index in group) // (len(group) * _SHARED_PER_HANDICAP)
    lead = 0  # The sum over the windows, in percent of the BWT's size. A large one counts more.
    sampled = bwt_bits = 0
    for count, window in enumerate(_trial_windows(raw, group), 1):
        by_model = len(MODEL.encode_chunk(window))
        by_bwt = len(coding.encode_array(transform.transform_array(window)[1], _TRIAL_MODEL))
        sampled, bwt_bits = sampled + len(window), bwt_bits + 8 * by_bwt
        own_lead = _MOST_SIZE - handicap - 100 * by_model // by_bwt
        lead += max(own_lead, -_CLEAR_LEAD) * (len(window) // _SMALL_WINDOW)
        may_give_up = count > 1 or len(group) == 1  # One odd window must not cost many stretches.
        if lead >= _CLEAR_LEAD or (lead <= -_CLEAR_LEAD and may_give_up):
            break
    return lead >= 0 and not _has_a_vocabulary(raw, group, 100 * bwt_bits // sampled)


def _has_a_vocabulary(raw: Tape, group: list[int], window_cost: int) -> bool:
    """Say whether words that look like noise in a window keep coming back, as rounded numbers do.

    The BWT learns any number of those, and the model does not. Costs are bits for 100 bytes.
    """
    if window_cost < _VOCABULARY_COST:
        return False
    recurring = strings.recurring_words(raw, group, near=_SMALL_WINDOW)
    return window_cost * recurring // 100 >= _VOCABULARY_COST


def _trial_windows(raw: Tape, group: list[int]) -> Iterator[Bytes]:
    """Yield one or more, from different stretches and from different places in them."""
    coded, total = 0, sum(map(raw.chunk_size, group))
    for which, where, size in _TRIAL:
        if coded * _TRIAL_SHARE <= total:
            yield _window(raw.read(group[len(group) * which // 12]), where, size)
            coded += size
