"""Answers from the index of a searchable file, where that is known to give what grep would.

grep takes a file with a zero byte for binary. It then prints no more lines, only that the file
matches, and counts zero bytes as line ends. It also holds back each line that is not text in the
locale. The same is done here.
"""

import contextlib
import io
import os
import re
import sys
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from bwzip.cli.descriptors import OutputStream
from bwzip.cli.grep.arguments import Arguments
from bwzip.cli.grep.locales import LOOKALIKES, Locale
from bwzip.cli.report import Reporter
from bwzip.runtime.arrays import KIB
from bwzip.search import matches
from bwzip.search.archive import Archive
from bwzip.search.lines import matching_lines
from bwzip.search.scanning import Line, Pattern

_UNDERSTOOD = set("eFGEinbclqmhHas")
_SPECIAL = {"F": b"", "G": rb"\.[*^$", "E": rb"\.[*^$+?{}()|"}

_FIRST_BUFFER = 32 * KIB  # grep has looked for zeros in so many bytes before it prints a line.

# With more matches than these two allow, grep handles the lines more quickly than Python does.
_FEW_MATCHES = 1000
_BYTES_PER_MATCH = 16 * KIB
_MOST_ORDINARY = 4  # If more than one part in so many has no index, it is simplest to decode all.
_MOST_SPELLINGS = 16  # Of a pattern with lookalikes. A file that has more is left to grep.


class Query(NamedTuple):
    """A command line that asks for fixed strings, with options that are understood here."""

    patterns: list[Pattern]
    flags: set[str]
    most_lines: int
    locale: Locale

    @classmethod
    def of(cls, arguments: Arguments) -> "Query | None":
        flags = {option.name for option in arguments.options}
        syntaxes, limits = flags & _SPECIAL.keys(), arguments.values("m")
        if not flags <= _UNDERSTOOD or len(syntaxes) > 1:
            return None
        if not all(re.fullmatch("[1-9][0-9]{0,17}", limit) for limit in limits):
            return None
        given = arguments.values("e") if arguments.pattern is None else [arguments.pattern]
        texts = os.fsencode("\n".join(given)).split(b"\n")
        special, locale = _SPECIAL[syntaxes.pop() if syntaxes else "G"], Locale()
        if not all(text and not set(text) & set(special) for text in texts):
            return None
        if not (locale.is_plain or locale.is_utf8) or not all(map(locale.is_text, texts)):
            return None
        if "i" in flags and not (all(map(bytes.isascii, texts)) and locale.has_ascii_case):
            return None
        patterns = [Pattern.of(text, "i" in flags) for text in texts]
        return cls(patterns, flags, int(limits[-1]) if limits else sys.maxsize, locale)


class IndexedSearch:
    """One query on one file. `name` is what the output calls it."""

    def __init__(self, query: Query, archive: Archive, name: str, shows_name: bool) -> None:
        self._query, self._archive, self._name = query, archive, name
        self._prefix = os.fsencode(name) + b":" if shows_name else b""
        self._output = io.BufferedWriter(OutputStream(1))

    def answer(self) -> bool | None:
        """Say whether the file matches. None leaves it to grep, and nothing has been written."""
        if not self._is_mostly_searchable() or self._may_have_lookalikes():
            return None
        try:
            return self._answer()
        finally:
            self._output.close()

    def _answer(self) -> bool | None:
        flags = self._query.flags
        if "q" in flags:
            return self._has_match()
        if "l" in flags:
            if found := self._has_match():
                self._output.write(os.fsencode(self._name) + b"\n")
            return found
        if "c" in flags:
            return None if self._has_many_matches() else self._print_count()
        first_zero = self._archive.size if "a" in flags else matches.first_zero(self._archive)
        if first_zero < min(_FIRST_BUFFER, self._archive.size):
            return self._has_match() and self._report_binary()
        if self._has_many_matches():
            return None
        if first_zero == self._archive.size:
            return self._print_lines()
        with self._lines() as lines:
            first = next(lines, None)
        if first and first.offset < first_zero:
            return None  # Which lines come before the zero depends on how grep fills its buffer.
        return bool(first) and self._report_binary()

    def _is_mostly_searchable(self) -> bool:
        archive = self._archive
        ordinary = sum(frame.size for frame in archive.frames() if not archive.is_searchable(frame))
        return ordinary * _MOST_ORDINARY <= archive.size

    def _may_have_lookalikes(self) -> bool:
        """Say whether grep might find a match with a letter from beyond ASCII in it."""
        if "i" not in self._query.flags or not self._query.locale.is_utf8:
            return False
        return any(self._occurs_with_lookalike(text) for text, _ in self._query.patterns)

    def _occurs_with_lookalike(self, text: bytes) -> bool:
        spellings: list[bytes] = []  # Of the text so far, with such a letter, that the file has.
        for at, byte in enumerate(text):
            letters = [letter.encode() for letter in LOOKALIKES.get(byte, ())]
            longer = [start + text[at : at + 1] for start in spellings]
            longer += [start + letter for start in (text[:at], *spellings) for letter in letters]
            spellings = [each for each in longer if self._occurs(Pattern(each, True))]
            if len(spellings) > _MOST_SPELLINGS:
                break
        return bool(spellings)

    def _occurs(self, pattern: Pattern) -> bool:
        with contextlib.closing(matches.count_by_frame(self._archive, pattern)) as counts:
            return any(counts)

    def _has_match(self) -> bool:
        return any(map(self._occurs, self._query.patterns))

    def _has_many_matches(self) -> bool:
        most = _FEW_MATCHES + self._archive.size // _BYTES_PER_MATCH
        counts = (matches.estimate(self._archive, pattern) for pattern in self._query.patterns)
        return sum(counts) > most

    def _lines(self) -> contextlib.AbstractContextManager[Iterator[Line]]:
        return contextlib.closing(matching_lines(self._archive, self._query.patterns))

    def _print_count(self) -> bool:
        count = 0
        with self._lines() as lines:
            for line in lines:
                count += 1 if "a" in self._query.flags else self._count_between_zeros(line.text)
                if count >= self._query.most_lines:
                    break
        self._output.write(b"%b%d\n" % (self._prefix, min(count, self._query.most_lines)))
        return count > 0

    def _count_between_zeros(self, text: bytes) -> int:
        if 0 not in text:
            return 1
        either = b"|".join(re.escape(pattern.text) for pattern in self._query.patterns)
        case = re.IGNORECASE if "i" in self._query.flags else re.NOFLAG
        return sum(1 for _ in re.finditer(rb"(?:%b)[^\0]*" % either, text, case))

    def _print_lines(self) -> bool:
        flags, found, held_back = self._query.flags, False, False
        is_watched = self._output.isatty()
        with self._lines() as lines:
            for number, offset, text in islice(lines, self._query.most_lines):
                found = True
                if "a" not in flags and not self._query.locale.is_text(text):
                    held_back = True
                    continue
                numbers = (b"%d:" % number) * ("n" in flags) + (b"%d:" % offset) * ("b" in flags)
                self._output.writelines((self._prefix, numbers, text, b"\n"))
                if is_watched:
                    self._output.flush()
        return self._report_binary() if held_back else found

    def _report_binary(self) -> bool:
        self._output.flush()
        Reporter("grep").say(self._name, "binary file matches")
        return True
