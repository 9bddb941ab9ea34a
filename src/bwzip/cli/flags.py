"""How a flag is declared, and the flags that `bwzip` and `bwzip-index` share."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

from bwzip import __version__
from bwzip.cli.report import RefusedError
from bwzip.options import MIN_MEMORY, Inversion, Options, parse_size


class Flag(NamedTuple):
    """A switch, or with a `metavar` a flag that takes a value. Its value is found under `key`."""

    key: str
    names: tuple[str, ...]
    help: str = ""
    metavar: str | None = None
    parse: Callable[[str], Any] = str  # It raises ValueError, with a message for the user.
    choices: tuple[str, ...] = ()  # What completion offers.
    variable: str | None = None  # Of the environment, which stands in for the flag.
    is_required: bool = False
    is_counted: bool = False
    opposite: str | None = None  # The name that turns the switch off.
    prints: Callable[[], str] | None = None  # The switch only prints this text.


def choice(key: str, name: str, help: str, choices: tuple[str, ...]) -> Flag:
    def parse(text: str) -> str:
        if text not in choices:
            raise ValueError(f"{text!r} is not one of {', '.join(choices)}")
        return text

    return Flag(key, (name,), help, "|".join(choices), parse, choices)


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        try:
            number = int(text)
        except ValueError:
            raise ValueError(f"{text!r} is not a whole number") from None
        if number < least:
            raise ValueError(f"{text} is below the minimum, {least}")
        return number

    return parse


def checked_options(**keywords: Any) -> Options:
    """Refuse a bad option once, before the work on any file."""
    folder = keywords.get("temp_dir")
    if folder is not None and not os.path.isdir(folder):
        raise RefusedError(f"--temp-dir {folder}: not a folder")
    try:
        return Options.of(**keywords)
    except ValueError as error:
        raise RefusedError(str(error)) from None


def _budget(text: str) -> int:
    if (memory := parse_size(text)) < MIN_MEMORY:
        raise ValueError(f"{text} is below the minimum, {MIN_MEMORY >> 20}M")
    return memory


def _version() -> str:
    from bwzip.coding.range_coder import coder_name

    return f"bwzip {__version__}\nrange coder: {coder_name()}"


MEMORY = Flag(
    "memory",
    ("-M", "--memory"),
    "The memory budget, as 512M or 2G.",
    metavar="SIZE",
    parse=_budget,
    variable="BWZIP_MEMORY",
)
THREADS = Flag(
    "threads",
    ("-T", "--threads"),
    "How many threads; 0 is every core.",
    metavar="N",
    parse=whole_number(least=0),
    variable="BWZIP_THREADS",
)
TEMP_DIR = Flag("temp_dir", ("--temp-dir",), "Where scratch goes.", metavar="DIR")
INVERSION = choice(
    "inversion", "--inversion", "scan is slower, and takes less memory.", get_args(Inversion)
)
FORCE = Flag("force", ("-f", "--force"), "Overwrite the output.")
VERBOSE = Flag(
    "verbose", ("-v", "--verbose"), "Report; -vv adds passes and scratch.", is_counted=True
)
PROGRESS = Flag(
    "progress", ("--progress",), "Show or hide the progress bar.", opposite="--no-progress"
)
VERSION = Flag("version", ("-V", "--version"), "Show the version.", prints=_version)
