"""The matches of a pattern in all frames: by the index where that is quicker, else by decoding.

An index knows only the matches that lie within its frame. The others cross a *seam*, where two
frames meet, and are found by scanning the few bytes on either side of it.
"""

from collections.abc import Generator, Iterator
from itertools import chain, islice

import numpy as np

from bwzip.container.peeking import ListedFrame
from bwzip.format.searchable import EDGE_SIZE
from bwzip.runtime.arrays import Array
from bwzip.search import archive
from bwzip.search.archive import Archive
from bwzip.search.scanning import Matcher, Pattern
from bwzip.search.text import TextReader


class Finder:
    """Is given each frame in turn, to `scan` whole or to `cross_into` and then `skip`."""

    def __init__(self, source: Archive, text: TextReader, pattern: Pattern, start: int = 0) -> None:
        self._archive, self._text, self._pattern = source, text, pattern
        self._matcher = Matcher(pattern)
        self._position = start  # Of the next byte for the matcher.

    def rows(self, frame: ListedFrame) -> list[range] | None:
        """Return the rows of the matches within a frame, or None if it must be scanned."""
        if not self._archive.is_searchable(frame):
            return None
        return self._archive.index(frame).search(self._pattern, archive.steps_to_decode(frame))

    def scan(self, frame: ListedFrame) -> Iterator[Array]:
        """Yield the offsets of all matches that end in a frame."""
        return map(self._feed, self._text.decode(frame, frame.start, frame.end))

    def cross_into(self, frame: ListedFrame) -> Array:
        """Return the offsets of the matches that begin before a frame and end in it."""
        found, size = [np.zeros(0, np.int64)], EDGE_SIZE
        limit = min(frame.start + len(self._pattern.text) - 1, frame.end)
        while self._position < limit and self._position - self._matcher.matched < frame.start:
            pieces = self._text.pieces(self._position, min(self._position + size, limit))
            found.extend(map(self._feed, pieces))
            size *= 8  # Most partial matches end at once, within the bytes that need no walk.
        return np.concatenate(found)

    def skip(self, frame: ListedFrame) -> None:
        """Scan only those of a frame's last bytes at which a match could begin and leave it."""
        if frame.end == self._archive.size:
            return
        if (start := frame.end - len(self._pattern.text) + 1) > self._position:
            self._position, self._matcher.matched = start, 0
        for piece in self._text.pieces(self._position, frame.end):
            self._feed(piece)

    def _feed(self, piece: bytes) -> Array:
        offsets: Array = self._matcher.feed(piece) + (self._position - len(self._pattern.text))
        self._position += len(piece)
        return offsets


def count_by_frame(source: Archive, pattern: Pattern) -> Generator[int, None, None]:
    """Yield the number of matches that end in each frame."""
    with TextReader(source) as text:
        finder = Finder(source, text, pattern)
        for frame in source.frames():
            if (ranges := finder.rows(frame)) is None:
                yield sum(map(len, finder.scan(frame)))
            else:
                yield len(finder.cross_into(frame)) + sum(map(len, ranges))
                finder.skip(frame)


def estimate(source: Archive, pattern: Pattern) -> int:
    """Return about the number of matches in the searchable frames, without decoding any."""
    count = 0
    for frame in filter(source.is_searchable, source.frames()):
        ranges = source.index(frame).search(pattern, archive.steps_to_decode(frame))
        count += 0 if ranges is None else sum(map(len, ranges))
    return count


def first_zero(source: Archive) -> int:
    """Return the offset of the first zero byte, or the size if there is none."""
    with TextReader(source) as text:
        for frame in source.frames():
            if not source.is_searchable(frame):
                finder = Finder(source, text, Pattern(b"\0", ignores_case=False), frame.start)
                if (offsets := next(filter(len, finder.scan(frame)), None)) is not None:
                    return int(offsets[0])
            elif (position := source.index(frame).landmarks.first_zero) < frame.size:
                return frame.start + position
    return source.size


def locate(source: Archive, pattern: Pattern, limit: int) -> Iterator[Array]:
    """Yield the offsets of up to `limit` matches, in rising order."""
    with TextReader(source) as text:
        finder = Finder(source, text, pattern)
        for frame in source.frames() if limit else ():
            for offsets in _locate_in(source, finder, frame, limit):
                yield offsets[:limit]
                if (limit := limit - len(offsets)) <= 0:
                    return


def _locate_in(source: Archive, finder: Finder, frame: ListedFrame, limit: int) -> Iterator[Array]:
    ranges = finder.rows(frame)
    if ranges is not None:
        index, count = source.index(frame), min(sum(map(len, ranges)), limit)
        if count * index.layout.step // 2 <= archive.steps_to_decode(frame):
            yield finder.cross_into(frame)
            rows = islice(chain.from_iterable(ranges), count)
            positions = np.fromiter((index.locate(row).position for row in rows), np.int64, count)
            yield frame.start + np.sort(positions)
            finder.skip(frame)
            return
    yield from finder.scan(frame)
