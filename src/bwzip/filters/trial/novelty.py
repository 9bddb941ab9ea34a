"""How much of a span the frame holds only once.

A sample does not show that a table has a copy far away. The LZ77 filter and the BWT get such a
copy almost for nothing, unless it is rearranged differently or leaves the text. So a trial
scales its prices by novelty: a string that the frame holds k times counts 1/k each time.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from bwzip.filters.trial import _fingerprints
from bwzip.runtime.arrays import Array, Bytes

WHOLE = 1 << 10  # The novelty of a span of which nothing recurs.

_SHIFT = 1  # Of the rolling hash, which then covers 64 bytes.
_CLOSEST = 512  # Bytes between fingerprints, on average.
_USUAL_MOST = 1 << 16  # Fingerprints in a frame. In a large one they lie further apart.
_SAMPLED_WORDS = 1 << 14  # In a table whose words all differ.
_SLACK = 2  # A span may have this many times its share, and one more.
_COPIES = 8  # Of all fingerprints, while they are counted.


def memory(frame_size: int) -> int:
    return _COPIES * 8 * _SLACK * min(frame_size // _CLOSEST, _USUAL_MOST)


def fingerprints(data: Bytes, near: int, frame_size: int) -> Array:
    """Return hashes of some strings of `data`, in order. A copy of it has the same.

    Repeats within `near` bytes do not count: a sample has shown those.
    """
    spacing = max(_CLOSEST, frame_size // _USUAL_MOST)
    found = np.empty(_SLACK * len(data) // spacing + 1, np.uint64)
    return found[: _fingerprints.take_fingerprints(data, _SHIFT, spacing, near, found)].copy()


def count_words(pieces: Iterable[tuple[int, Bytes]], word_size: int, size: int) -> int:
    """About how many different words fill `size` bytes, if they start where that gives fewest.

    The bytes come as pieces, each with its position.
    """
    spacing, samples = max(size // _SAMPLED_WORDS, 1), []
    for position, data in pieces:
        found = np.empty((_SLACK * len(data) // spacing + 1, 2), np.uint64)
        found = found[: _fingerprints.sample_words(data, word_size, spacing, found)]
        found[:, 1] += position
        samples.append(found)
    hashes, positions = np.concatenate(samples).T
    firsts = positions[np.unique(hashes, return_index=True)[1]].astype(np.int64)
    return spacing * (int(np.bincount(firsts % word_size, minlength=word_size).min()) + 1)


def novelties(fingerprints_by_span: Sequence[Array]) -> list[int]:
    """Return the novelty of each of one or more spans, from 0 to `WHOLE`."""
    together = np.concatenate(fingerprints_by_span)
    _, which, counts = np.unique(together, return_inverse=True, return_counts=True)
    ends = np.cumsum([len(each) for each in fingerprints_by_span])
    shares_by_span = np.split(WHOLE // counts[which], ends[:-1])
    # One more string, a novel one, keeps a span with few fingerprints from being judged by them.
    return [(int(shares.sum()) + WHOLE) // (len(shares) + 1) for shares in shares_by_span]
