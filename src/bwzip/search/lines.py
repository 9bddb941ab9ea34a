"""The lines that hold a match, in the order of the file.

One scanner decides what matches. It is shown whole frames where they have many matches or no
index, and otherwise only the passages around each match. The samples count the line feeds in all
that it skips, and tell where a long line begins and ends before any of it is read.

Invariant: in a searchable frame the scanner stops only at sampled positions and at the end.
"""

from collections.abc import Generator, Iterator
from itertools import chain

from bwzip.container.peeking import ListedFrame
from bwzip.format.searchable import LINE_FEED
from bwzip.runtime.scratch import Scratch
from bwzip.search import archive
from bwzip.search.archive import Archive
from bwzip.search.frame_index import Located
from bwzip.search.scanning import Line, LineScanner, Pattern
from bwzip.search.text import TextReader
from bwzip.stats import StatsCollector

_LOCATED_MEMORY = 200  # Of the objects around a located match's bytes.


def matching_lines(source: Archive, patterns: list[Pattern]) -> Generator[Line, None, None]:
    """Yield the lines that hold any of the patterns, none of which has a line feed."""
    scratch = Scratch(source.query_memory // 4, source.decoding_options.temp_dir, StatsCollector())
    try:
        with TextReader(source) as text:
            yield from _LineSearch(source, patterns, text, LineScanner(patterns, scratch)).run()
    finally:
        scratch.close()


class _LineSearch:
    def __init__(
        self, source: Archive, patterns: list[Pattern], text: TextReader, scanner: LineScanner
    ) -> None:
        self._archive, self._patterns, self._text, self._scanner = source, patterns, text, scanner

    def run(self) -> Iterator[Line]:
        follows_decoded = False
        for frame in self._archive.frames():
            found = self._locate_matches(frame)
            if found is None:
                yield from self._scan_frame(frame)
            else:
                if follows_decoded or self._has_match_across(frame):
                    self._skip_towards(frame.start)
                    yield from self._finish_line(frame.start)
                for match in found:
                    yield from self._scan_around(frame, match)
            follows_decoded = found is None
        yield from self._scanner.finish()

    def _locate_matches(self, frame: ListedFrame) -> list[Located] | None:
        """Return the matches within a frame in order, or None if decoding it is quicker."""
        if not self._archive.is_searchable(frame):
            return None
        index, steps = self._archive.index(frame), archive.steps_to_decode(frame)
        ranges: list[range] = []
        for pattern in self._patterns:
            if (own := index.search(pattern, steps // len(self._patterns))) is None:
                return None
            ranges += own
        count, step = sum(map(len, ranges)), index.layout.step
        # A line takes its own passage, and every other time one more.
        if count * step * 3 // 2 > steps:
            return None
        if count * (step + _LOCATED_MEMORY) > self._archive.query_memory // 2:
            return None
        return sorted(map(index.locate, chain.from_iterable(ranges)))

    def _has_match_across(self, frame: ListedFrame) -> bool:
        """Say whether a match may lie across the seam before a frame, and is yet to be scanned."""
        if not frame.start or self._scanner.open_offset > frame.start:
            return False
        before = self._archive.index(self._archive.frame_at(frame.start - 1)).landmarks.last_bytes
        after = self._archive.index(frame).landmarks.first_bytes
        return any(pattern.may_cross(before, after) for pattern in self._patterns)

    def _scan_frame(self, frame: ListedFrame) -> Iterator[Line]:
        self._skip_towards(frame.start)
        yield from self._scan_to(frame.start)
        if self._scanner.position < frame.end:
            for piece in self._text.decode(frame, self._scanner.position, frame.end):
                yield from self._scanner.feed(piece)

    def _scan_around(self, frame: ListedFrame, match: Located) -> Iterator[Line]:
        offset = frame.start + match.position
        if offset >= self._scanner.position:
            passage = offset - len(match.preceding)
            if LINE_FEED in match.preceding:
                self._skip_to(passage)
            else:
                self._skip_towards(passage)
            yield from self._scan_to(passage)
            yield from self._scanner.feed(match.preceding)  # It need not be walked for again.
            step = self._archive.index(frame).layout.step
            yield from self._scan_to(min(passage + step, frame.end))
        yield from self._finish_line(offset)

    def _finish_line(self, offset: int) -> Iterator[Line]:
        """Scan on to the end of the line that holds `offset`."""
        scanner = self._scanner
        while scanner.open_offset <= offset and scanner.position < self._archive.size:
            frame = self._archive.frame_at(scanner.position)
            end = frame.size
            if self._archive.is_searchable(frame):
                index = self._archive.index(frame)
                end = index.first_passage_with_line_feed(scanner.position - frame.start)
            yield from self._scan_to(frame.start + end)

    def _scan_to(self, end: int) -> Iterator[Line]:
        for piece in self._text.pieces(self._scanner.position, end):
            yield from self._scanner.feed(piece)

    def _skip_towards(self, end: int) -> None:
        """Skip to the last passage before `end` that has a line feed, if there is one ahead."""
        while end > self._scanner.position:
            frame = self._archive.frame_at(end - 1)
            start = self._archive.index(frame).last_passage_with_line_feed(end - frame.start)
            if start is not None:
                self._skip_to(frame.start + start)
                return
            end = frame.start

    def _skip_to(self, end: int) -> None:
        """Only searchable frames lie between, since the others are scanned whole."""
        while (start := self._scanner.position) < end:
            frame = self._archive.frame_at(start)
            index, stop = self._archive.index(frame), min(end, frame.end)
            lines = index.lines_before(stop - frame.start) - index.lines_before(start - frame.start)
            self._scanner.skip(stop - start, lines)
