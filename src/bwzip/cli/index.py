"""The command line of `bwzip-index`. Each command is the function of its name in `bwzip.index`."""

import contextlib
import functools
import os
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from bwzip.cli import command_line, files, flags
from bwzip.cli.descriptors import InputFile
from bwzip.cli.flags import Flag
from bwzip.cli.progress import watch
from bwzip.cli.report import RefusedError, Reporter, Status
from bwzip.errors import UnfitError
from bwzip.files import output, special_files
from bwzip.stats import Stats

if TYPE_CHECKING:
    import typer

_HELP = """\
Build the index structures of a text of any size, in a fixed amount of memory.

The text may be a pipe, or a .gz, .bz2, .xz or .bwz file."""

_EXAMPLES = """\b
Examples:
  bwzip-index sa genome.fa.gz -o genome.npy -M 2G
  bwzip-index bwt text -o text.bwt
  bwzip-index pos text -d 64 -o text.pos.npy
  bwzip-index unbwt text.bwt --pos text.pos.npy -d 64 -o text.again"""

_ARRAY_FORMATS = ("npy", "u32", "u40", "u64")
_FORMAT_HELP = "The first is the default. u32, u40 and u64 are raw little-endian integers."

_ARRAY_FORMAT = flags.choice("format", "--format", _FORMAT_HELP, _ARRAY_FORMATS)
_PSI_FORMAT = flags.choice("format", "--format", _FORMAT_HELP, ("delta", *_ARRAY_FORMATS))
_POS = Flag("pos", ("--pos",), "The output of pos, to start from.", metavar="FILE")
_STEP = Flag(
    "step",
    ("-d",),
    "The distance between sampled positions.",
    metavar="STEP",
    parse=flags.whole_number(least=1),
)
_OUTPUT = Flag(
    "target", ("-o",), "A file, or - for standard output.", metavar="OUTPUT", is_required=True
)
_RESOURCES = (flags.MEMORY, flags.THREADS, flags.TEMP_DIR)
_SHARED = (*_RESOURCES, flags.FORCE, flags.VERBOSE, flags.PROGRESS)


class _Command(NamedTuple):
    name: str
    help: str
    own_flags: tuple[Flag, ...] = ()  # Their keys are keywords of the function.
    writes_text: bool = False

    @property
    def all_flags(self) -> tuple[Flag, ...]:
        return _OUTPUT, *self.own_flags, *_SHARED


_COMMANDS = (
    _Command("bwt", "The primary index and the BWT; compressed if OUTPUT is *.bwz."),
    _Command(
        "unbwt",
        "The text, from the output of bwt.",
        (_POS, _STEP, flags.INVERSION),
        writes_text=True,
    ),
    _Command("sa", "The suffix array.", (_ARRAY_FORMAT,)),
    _Command("psi", "Psi: for each row, the row of the next shorter suffix.", (_PSI_FORMAT,)),
    _Command(
        "unpsi",
        "The text, from the delta-coded output of psi.",
        (flags.INVERSION,),
        writes_text=True,
    ),
    _Command(
        "pos",
        "The rows of the suffixes at 0, STEP, 2*STEP and so on.",
        (_STEP._replace(is_required=True), _ARRAY_FORMAT),
    ),
)


class _Request(NamedTuple):
    command: _Command
    values: dict[str, Any]  # By key, of the flags that were given.


def main(program: str, arguments: list[str]) -> Status:
    is_completing = f"_{program.upper().replace('-', '_')}_COMPLETE" in os.environ
    request = (not is_completing and _read(arguments)) or _leave_to_typer(program, arguments)
    if not isinstance(request, _Request):  # typer has printed what was asked for.
        return Status.SUCCESS
    keywords = _keywords(request)
    reporter = Reporter(program, request.values["verbose"])
    name, start = files.label(request.values["source"]), time.monotonic()
    try:
        stats = _run(request, keywords)
    except Exception as error:
        return reporter.error(RefusedError(error) if isinstance(error, UnfitError) else error, name)
    seconds = time.monotonic() - start
    reporter.result(name, f"done in {seconds:.1f} s", stats, seconds)
    return Status.SUCCESS


def _read(arguments: list[str]) -> _Request | None:
    """Read a well-formed line without typer, which can take 15 MiB of the budget to load."""
    command = next((each for each in _COMMANDS if [each.name] == arguments[:1]), None)
    if not command or not (line := command_line.read(command.all_flags, arguments[1:])):
        return None
    is_complete = all(flag.key in line.values for flag in command.all_flags if flag.is_required)
    if not is_complete or len(line.operands) != 1:
        return None
    verbosity = line.order.count(flags.VERBOSE)
    return _Request(command, line.values | {"source": line.operands[0], "verbose": verbosity})


def _leave_to_typer(program: str, arguments: list[str]) -> object:
    """It raises a usage error, prints the help, or deals with completion."""
    from bwzip.cli import parsing

    return parsing.parse(typer_app(), program, arguments)


def typer_app() -> "typer.Typer":
    import typer

    from bwzip.cli import parsing

    app = typer.Typer(
        help=_HELP,
        epilog=_EXAMPLES,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(parsing.declare(dict, [flags.VERSION]))
    source = parsing.one_operand("source", "INPUT", "A file, or - for standard input.")
    for command in _COMMANDS:
        function = parsing.declare(functools.partial(_Request, command), command.all_flags, source)
        app.command(command.name, help=command.help)(function)
    return app


def _keywords(request: _Request) -> dict[str, Any]:
    """The checked keywords for the command's function."""
    command, values = request
    resources = {flag.key: values[flag.key] for flag in _RESOURCES if flag.key in values}
    flags.checked_options(**resources)
    own = {flag.key: values[flag.key] for flag in command.own_flags if flag.key in values}
    if _POS in command.own_flags and ("pos" in own) != ("step" in own):
        raise RefusedError("--pos FILE and -d STEP go together")
    if own.get("pos") == values["source"] == "-":
        raise RefusedError("only one of INPUT and --pos can be standard input")
    return resources | own


def _run(request: _Request, keywords: dict[str, Any]) -> Stats:
    from bwzip import index

    command, values = request
    function: Callable[..., Stats] = getattr(index, command.name)
    with contextlib.ExitStack() as opened:
        target = opened.enter_context(_writing(request))
        source = opened.enter_context(_reading(values["source"]))
        if "pos" in keywords:
            keywords = keywords | {"pos": opened.enter_context(_reading(keywords["pos"]))}
        return watch(
            lambda progress: function(source, target, progress=progress, **keywords),
            files.label(values["source"]),
            values.get("progress"),
        )


def _reading(name: str) -> contextlib.AbstractContextManager[str | InputFile]:
    """A path is left to the library, which unpacks it by its suffix."""
    if name == "-" or special_files.named_descriptor(name):
        return files.reading(name)
    return contextlib.nullcontext(name)


@contextlib.contextmanager
def _writing(request: _Request) -> Iterator[str | BinaryIO]:
    """Yield a stream, or a path, which the library then writes safely."""
    name = request.values["target"]
    if not files.is_stream(name):
        yield name if request.values.get("force") else output.NewPath(name)
        return
    with files.streaming(name) as stream:
        if stream.isatty() and not request.command.writes_text:
            raise RefusedError("binary data is not written to a terminal; redirect it")
        yield stream.file
