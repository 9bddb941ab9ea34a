"""Splits grep's command line into options, patterns and files.

The system's grep judges the options. This only needs to know which of them take a value, so that it
can tell the operands, and their names, so that the few that concern bwzgrep can be recognised.
"""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from bwzip.cli.report import RefusedError

# Each long option, with the letter of its short form if it has one.
_LONG_FLAGS = {
    "basic-regexp": "G",
    "binary": "U",
    "byte-offset": "b",
    "color": "color",
    "colour": "color",
    "count": "c",
    "dereference-recursive": "R",
    "extended-regexp": "E",
    "files-with-matches": "l",
    "files-without-match": "L",
    "fixed-regexp": "F",
    "fixed-strings": "F",
    "help": "help",
    "ignore-case": "i",
    "initial-tab": "T",
    "invert-match": "v",
    "line-buffered": "line-buffered",
    "line-number": "n",
    "line-regexp": "x",
    "no-filename": "h",
    "no-group-separator": "no-group-separator",
    "no-ignore-case": "no-ignore-case",
    "no-messages": "s",
    "null": "Z",
    "null-data": "z",
    "only-matching": "o",
    "perl-regexp": "P",
    "quiet": "q",
    "recursive": "r",
    "silent": "q",
    "text": "a",
    "version": "V",
    "with-filename": "H",
    "word-regexp": "w",
}
_LONG_WITH_VALUE = {
    "after-context": "A",
    "before-context": "B",
    "binary-files": "binary-files",
    "context": "C",
    "devices": "D",
    "directories": "d",
    "exclude": "exclude",
    "exclude-dir": "exclude-dir",
    "exclude-from": "exclude-from",
    "file": "f",
    "group-separator": "group-separator",
    "include": "include",
    "label": "label",
    "max-count": "m",
    "regexp": "e",
}
_LONG = _LONG_FLAGS | _LONG_WITH_VALUE
_SHORT_WITH_VALUE = "ABCDXdefm"


class Option(NamedTuple):
    """`name` is the letter, or else the long name. `words` say the same to grep."""

    name: str
    value: str | None
    words: tuple[str, ...]


class Arguments(NamedTuple):
    options: list[Option]
    pattern: str | None  # The operand, unless -e or -f took its place.
    files: list[str]

    def has(self, *names: str) -> bool:
        return self.last(*names) is not None

    def last(self, *names: str) -> Option | None:
        """The option that counts, among some that override each other."""
        return next((option for option in self.options[::-1] if option.name in names), None)

    def values(self, name: str) -> list[str]:
        return [option.value or "" for option in self.options if option.name == name]


def parse(words: list[str]) -> Arguments:
    options: list[Option] = []
    operands: list[str] = []
    rest = iter(words)
    for word in rest:
        if word == "--":
            operands += rest
        elif word.startswith("--"):
            options.append(_long_option(word, rest))
        elif word.startswith("-") and word != "-":
            options += _short_options(word, rest)
        else:
            operands += [word, *rest] if "POSIXLY_CORRECT" in os.environ else [word]
    if not operands or any(option.name in ("e", "f") for option in options):
        return Arguments(options, None, operands)
    return Arguments(options, operands[0], operands[1:])


def _long_option(word: str, rest: Iterator[str]) -> Option:
    typed, equals, value = word[2:].partition("=")
    if typed in _LONG:
        names = {_LONG[typed]}
    else:
        names = {name for spelling, name in _LONG.items() if spelling.startswith(typed)}
    if len(names) != 1:
        return Option(word, None, (word,))
    name = names.pop()
    takes_value = name in _LONG_WITH_VALUE.values()
    if not equals:
        return _with_next_word(name, word, rest) if takes_value else Option(name, None, (word,))
    return Option(name if takes_value or name == "color" else word, value, (word,))


def _short_options(word: str, rest: Iterator[str]) -> Iterator[Option]:
    for found in re.finditer(r"[0-9]+|.", word[1:], re.DOTALL):
        letter = found[0]
        if letter in _SHORT_WITH_VALUE:
            if value := word[1 + found.end() :]:
                yield Option(letter, value, (f"-{letter}", value))
            else:
                yield _with_next_word(letter, f"-{letter}", rest)
            return
        if letter == "-":  # On its own it would end the options. grep refuses the whole word.
            yield Option(word, None, (word,))
        elif letter.isascii() and letter.isdigit():
            yield Option("C", letter, (f"-{letter}",))
        else:
            yield Option(letter, None, (f"-{letter}",))


def _with_next_word(name: str, word: str, rest: Iterator[str]) -> Option:
    if (value := next(rest, None)) is None:
        raise RefusedError(f"{word} needs a value; see bwzgrep --help")
    return Option(name, value, (word, value))
