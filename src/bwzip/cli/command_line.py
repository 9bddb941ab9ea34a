"""Reads a well-formed command line, and keeps the order of its flags.

typer forgets that order, which settles conflicts such as `-9 -1`, and takes longer to load than a
small file takes to compress. It gets every line that is not understood here, to explain what is
wrong with it. A test holds the two to the same grammar.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from bwzip.cli.flags import Flag


class CommandLine(NamedTuple):
    order: list[Flag]  # The flags as they were given, with repeats.
    values: dict[str, Any]  # By key: the last value of each flag that was given, or its variable's.
    operands: list[str]

    def last(self, *keys: str) -> str | None:
        """The winner among flags that conflict."""
        return next((flag.key for flag in reversed(self.order) if flag.key in keys), None)


def read(flags: Sequence[Flag], arguments: Iterable[str]) -> CommandLine | None:
    """Return None if the line has an unknown flag, or a value that is missing or bad."""
    by_name = {name: flag for flag in flags for name in (*flag.names, flag.opposite) if name}
    line = CommandLine(order=[], values={}, operands=[])
    texts = {flag: text for flag in flags if flag.variable and (text := os.getenv(flag.variable))}
    words = iter(arguments)
    try:
        for word in words:
            if word == "--":
                line.operands.extend(words)
            elif word == "-" or not word.startswith("-"):
                line.operands.append(word)
            else:
                for name, attached in _split(word, by_name):
                    flag = by_name[name]
                    line.order.append(flag)
                    if flag.metavar:
                        texts[flag] = next(words) if attached is None else attached
                    elif attached is None:
                        line.values[flag.key] = name != flag.opposite
                    else:
                        return None
        line.values.update({flag.key: flag.parse(text) for flag, text in texts.items()})
    except (KeyError, StopIteration, ValueError):
        return None
    return line


def _split(word: str, by_name: dict[str, Flag]) -> Iterator[tuple[str, str | None]]:
    """Yield the names in `--memory=1G` or `-kvM1G`, each with the value that is attached to it."""
    if word.startswith("--"):
        name, equals, value = word.partition("=")
        yield name, value if equals else None
        return
    for end, letter in enumerate(word[1:], 2):
        if by_name[f"-{letter}"].metavar:
            yield f"-{letter}", word[end:] or None
            return
        yield f"-{letter}", None
