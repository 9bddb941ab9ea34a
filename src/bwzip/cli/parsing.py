"""What the commands add to typer: options in order, shared options, and errors of one line."""

import os
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from bwzip import __version__
from bwzip.cli.report import RefusedError
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import MIN_MEMORY, Options, parse_size

HELP_FLAGS = {"help_option_names": ["-h", "--help"]}


class OrderedCommand(TyperCommand):
    """Remembers the order of the options, which typer forgets, for `given`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        ctx.meta["order"] = [parameter.name for parameter in order]
        return super().parse_args(ctx, args)


def given(context: typer.Context, *names: str) -> list[str]:
    """Those of the parameters `names` that the command line has, in order and with repeats."""
    return [name for name in context.meta["order"] if name in names]


def last(context: typer.Context, *names: str) -> str | None:
    """The winner among parameters that conflict."""
    return next(reversed(given(context, *names)), None)


def invoke(app: typer.Typer, program: str, arguments: list[str]) -> int:
    """Return the status of the command. typer's own for a usage error would mean bad data."""
    try:
        command = typer.main.get_command(app)
        return int(command.main(arguments, program, standalone_mode=False) or 0)
    except typer.TyperException as error:
        message = error.format_message().removesuffix(".")
        raise RefusedError(f"{message}; see {program} --help") from None


def printing(text: str) -> Callable[[typer.Context, bool], None]:
    """Return the callback for a flag that prints `text` and exits."""

    def callback(context: typer.Context, wanted: bool) -> None:
        if wanted and not context.resilient_parsing:
            print(text)
            raise typer.Exit

    return callback


def size(text: str) -> int:
    try:
        return parse_size(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _budget(text: str) -> int:
    if (memory := size(text)) < MIN_MEMORY:
        raise typer.BadParameter(f"{text} is below the minimum, {MIN_MEMORY >> 20}M")
    return memory


def checked_options(level: int = DEFAULT_LEVEL, **keywords: Any) -> Options:
    """Refuse a bad option once, before the work on any file."""
    folder = keywords["temp_dir"]
    if folder is not None and not os.path.isdir(folder):
        raise RefusedError(f"--temp-dir {folder}: not a folder")
    try:
        return Options.of(level, **keywords)
    except ValueError as error:
        raise RefusedError(str(error)) from None


Force = Annotated[bool, typer.Option("-f", "--force", help="Overwrite the output.")]
Verbose = Annotated[
    int, typer.Option("-v", "--verbose", count=True, help="Report; -vv adds passes and scratch.")
]
Memory = Annotated[
    int | None,
    typer.Option(
        "-M",
        "--memory",
        envvar="BWZIP_MEMORY",
        parser=_budget,
        metavar="SIZE",
        help="The memory budget, as 512M or 2G.",
    ),
]
Threads = Annotated[
    int,
    typer.Option(
        "-T", "--threads", envvar="BWZIP_THREADS", min=0, metavar="N", help="0 is every core."
    ),
]
TempDir = Annotated[
    str | None, typer.Option("--temp-dir", metavar="DIR", help="Where scratch goes.")
]
ShowProgress = Annotated[
    bool | None, typer.Option("--progress/--no-progress", help="Show or hide the progress bar.")
]
Version = Annotated[
    bool,
    typer.Option(
        "-V",
        "--version",
        callback=printing(f"bwzip {__version__}"),
        is_eager=True,
        help="Show the version.",
    ),
]
