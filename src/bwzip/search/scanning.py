"""Finds matches, and the lines that hold them, in text that comes in pieces."""

import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip.format.searchable import LINE_FEED
from bwzip.runtime.arrays import Array, as_bytes
from bwzip.runtime.scratch import Scratch
from bwzip.search._matching import find_borders, find_ends


class Pattern(NamedTuple):
    """A string of one byte or more. If it ignores case, its ASCII letters are in lower case."""

    text: bytes
    ignores_case: bool

    @classmethod
    def of(cls, text: bytes, ignore_case: bool) -> "Pattern":
        if not text:
            raise ValueError("the pattern is empty")
        return cls(text.lower() if ignore_case else text, ignore_case)

    def may_cross(self, before: bytes, after: bytes) -> bool:
        """Say whether a match could lie across the place between two known parts of a text."""
        if self.ignores_case:
            before, after = before.lower(), after.lower()
        return any(
            before.endswith(self.text[max(cut - len(before), 0) : cut])
            and after.startswith(self.text[cut : cut + len(after)])
            for cut in range(1, len(self.text))
        )


class Line(NamedTuple):
    number: int  # From 1.
    offset: int
    text: bytes  # Without its line feed.


class Matcher:
    """Finds the occurrences of one pattern, also those that overlap or lie in several pieces."""

    def __init__(self, pattern: Pattern) -> None:
        self.matched = 0  # The text so far ends with so many of the pattern's first bytes.
        self._pattern = pattern
        self._borders = np.empty(len(pattern.text) + 1, np.int64)
        find_borders(pattern.text, self._borders)

    def feed(self, piece: bytes) -> Array:
        """Return the offsets in `piece` just after the occurrences that end in it."""
        text = piece.lower() if self._pattern.ignores_case else piece
        ends = np.empty(len(piece), np.int64)
        count, self.matched = find_ends(text, self._pattern.text, self._borders, self.matched, ends)
        return ends[:count].copy()


class LineScanner:
    """Finds the lines that hold any of some patterns, none of which has a line feed.

    The line that has not ended yet is *open*. It waits on a tape, so it may be of any length.
    """

    def __init__(self, patterns: list[Pattern], scratch: Scratch) -> None:
        self.position = 0  # Of the next byte.
        self.open_offset = 0
        self._open_number = 1
        self._open_has_match = False
        self._open_text = scratch.tape()
        self._scratch = scratch
        self._matchers = [Matcher(pattern) for pattern in patterns]

    def skip(self, size: int, line_feeds: int) -> None:
        """Pass over text. Neither the open line nor the one in which this ends may have a match."""
        self.position += size
        self._open_line(self._open_number + line_feeds, self.position)
        for matcher in self._matchers:
            matcher.matched = 0

    def feed(self, piece: bytes) -> Iterator[Line]:
        """Yield the matching lines that end in the next piece."""
        data = as_bytes(piece)
        line_ends = np.flatnonzero(data == LINE_FEED)
        has_match = np.zeros(len(line_ends) + 1, bool)  # The last of these lines stays open.
        has_match[0] = self._open_has_match
        for matcher in self._matchers:
            has_match[np.searchsorted(line_ends, matcher.feed(piece))] = True
        open_start = 0
        if len(line_ends):
            if has_match[0]:
                yield self._close_line(piece[: line_ends[0]])
            for index in (np.flatnonzero(has_match[1:-1]) + 1).tolist():
                start, end = line_ends.item(index - 1) + 1, line_ends.item(index)
                yield Line(self._open_number + index, self.position + start, piece[start:end])
            open_start = line_ends.item(-1) + 1
            self._open_line(self._open_number + len(line_ends), self.position + open_start)
        self._open_has_match = bool(has_match[-1])
        self._open_text.append(data[open_start:])
        self.position += len(piece)

    def finish(self) -> Iterator[Line]:
        """Yield the open line if it matches. This is for the last line, which may have no end."""
        if self._open_has_match:
            yield self._close_line(b"")

    def _open_line(self, number: int, offset: int) -> None:
        self._open_number, self.open_offset, self._open_has_match = number, offset, False
        self._open_text.close()
        self._open_text = self._scratch.tape()

    def _close_line(self, rest: bytes) -> Line:
        text = io.BytesIO()  # Unlike a join, this never holds a long line twice.
        for chunk in self._open_text.drain():
            text.write(chunk.data)
        text.write(rest)
        return Line(self._open_number, self.open_offset, text.getvalue())
