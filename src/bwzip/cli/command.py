"""The command line of `bwzip`, and how it becomes `Settings`."""

import os
from typing import TYPE_CHECKING

from bwzip import __version__
from bwzip.cli import command_line, flags
from bwzip.cli.command_line import CommandLine
from bwzip.cli.flags import Flag
from bwzip.cli.report import RefusedError, Reporter, Status
from bwzip.cli.settings import Mode, Settings
from bwzip.errors import InternalError
from bwzip.levels import DEFAULT_LEVEL, LEVELS
from bwzip.options import MIN_MEMORY, parse_size

if TYPE_CHECKING:
    import typer

# Written out, since typer's layout takes three screens. It fits 80 columns by 24 lines.
HELP = """\
Usage: bwzip [OPTION]... [FILE]...
Replace each FILE by FILE.bwz, or restore it. With no FILE, or -, be a filter.

  -z, --compress  -d, --decompress  -t, --test   -l, --list [--json]
  -c, --stdout    -k, --keep        -f, --force  -q, --quiet  -v, --verbose
  -1 ... -9           the level, from --fast to --best; the default is 6
  -r, --recursive     take the files in folders, and follow no link
  -o FILE             name the output, and keep the input
  -M, --memory SIZE   the memory budget, as 512M or 2G; -s, --small is 128M
  -T, --threads N     the default, 0, is every core
  --frame-size SIZE   how much input gets one BWT; 'whole' is all of it
  --flush-timeout MS  write out what has waited this long for a stalled pipe
  --searchable        write a file that bwzgrep searches without unpacking it
  --verify            check the new file before the input is deleted
  --recover           with -d: save every sound frame of a damaged file
  --max-size SIZE  --temp-dir DIR  --inversion auto|scan  --no-sync  --no-sparse
  --progress  --no-progress  --install-completion  --show-completion
  -h, --help  -V, --version  -L, --license

Examples:
  bwzip -dk big.log.bwz                     restore big.log, keep the archive
  tar -I bwzip -cf src.tbwz src             compress a folder
  bwzip --frame-size whole -M 512M big.tar  one BWT of any size, in 512 MiB"""

LICENSE = f"""\
bwzip {__version__}, a Burrows-Wheeler compressor.
It is free software under the MIT License, and comes with no warranty of any kind.
The terms are in the file LICENSE that is distributed with it."""

_LEVELS = {f"level_{level}": level for level in LEVELS}
_LONGEST_TIMEOUT = 1 << 53  # Milliseconds. A longer one might not fit a float.
_LEVEL_NAMES = {1: ["--fast"], 9: ["--best"]}

FLAGS = (
    Flag(Mode.COMPRESS.value, ("-z", "--compress")),
    Flag(Mode.DECOMPRESS.value, ("-d", "--decompress")),
    Flag(Mode.TEST.value, ("-t", "--test")),
    Flag(Mode.LIST.value, ("-l", "--list")),
    Flag("json", ("--json",)),
    Flag("stdout", ("-c", "--stdout")),
    Flag("output", ("-o",), metavar="FILE"),
    Flag("keep", ("-k", "--keep")),
    flags.FORCE,
    Flag("recursive", ("-r", "--recursive")),
    Flag("no_sync", ("--no-sync",)),
    Flag("no_sparse", ("--no-sparse",)),
    Flag("quiet", ("-q", "--quiet")),
    flags.VERBOSE,
    *(Flag(key, (f"-{level}", *_LEVEL_NAMES.get(level, []))) for key, level in _LEVELS.items()),
    Flag("frame_size", ("--frame-size",), metavar="SIZE"),
    Flag("flush_timeout", ("--flush-timeout",), metavar="MS", parse=flags.whole_number(least=0)),
    Flag("searchable", ("--searchable",)),
    flags.MEMORY,
    Flag("small", ("-s", "--small")),
    flags.THREADS,
    flags.TEMP_DIR,
    flags.INVERSION,
    Flag("verify", ("--verify",)),
    Flag("max_size", ("--max-size",), metavar="SIZE", parse=parse_size),
    Flag("recover", ("--recover",)),
    flags.PROGRESS,
    Flag("help", ("-h", "--help"), prints=lambda: HELP),
    flags.VERSION,
    Flag("license", ("-L", "--license"), prints=lambda: LICENSE),
)

# The flags whose keys are keywords of `Options.of`.
_OPTION_KEYS = ("memory", "threads", "temp_dir", "frame_size", "inversion", "max_size")


def main(program: str, arguments: list[str]) -> Status:
    is_completing = f"_{program.upper()}_COMPLETE" in os.environ  # The shell has sent us.
    line = None if is_completing else command_line.read(FLAGS, arguments)
    if line is None:
        return _leave_to_typer(program, arguments)
    for flag in line.order:
        if flag.prints:
            print(flag.prints())
            return Status.SUCCESS
    return _run(program, _settle(line), line.operands or ["-"])


def _run(program: str, settings: Settings, names: list[str]) -> Status:
    from bwzip.cli import folders  # From here on, imports load numpy.

    _refuse_nonsense(settings, len(names) > 1 or (settings.recursive and folders.is_folder(*names)))
    reporter, operands = Reporter(program, settings.verbosity), folders.expand(names, settings)
    if settings.mode is Mode.LIST:
        from bwzip.cli.listing import list_files

        return list_files(operands, settings.json, reporter)
    from bwzip.cli.batch import Batch

    return Batch(settings, reporter).run(operands)


def typer_app() -> "typer.Typer":
    """The command as typer knows it. Parsing a line with it gives a dict of the values."""
    import typer

    from bwzip.cli import parsing

    app = typer.Typer(rich_markup_mode=None)
    app.command(add_help_option=False)(parsing.declare(dict, FLAGS, parsing.any_operands("files")))
    return app


def _leave_to_typer(program: str, arguments: list[str]) -> Status:
    """It raises a usage error, or deals with completion."""
    from bwzip.cli import parsing

    if isinstance(parsing.parse(typer_app(), program, arguments), dict):
        raise InternalError("only typer understands this command line")
    return Status.SUCCESS


def _settle(line: CommandLine) -> Settings:
    values, verbosity = line.values, _verbosity(line)
    mode = Mode(line.last(*Mode) or Mode.COMPRESS)
    options = {key: values[key] for key in _OPTION_KEYS if key in values}
    options["level"] = _LEVELS.get(line.last(*_LEVELS) or "", DEFAULT_LEVEL)
    options["searchable"] = "searchable" in values
    if line.last("memory", "small") == "small":
        options["memory"] = MIN_MEMORY
    milliseconds = min(values.get("flush_timeout", 0), _LONGEST_TIMEOUT)
    return Settings(
        mode=mode,
        options=flags.checked_options(**options),
        output="-" if line.last("stdout", "output") == "stdout" else values.get("output"),
        keep="keep" in values or "recover" in values,
        force="force" in values,
        recursive="recursive" in values,
        sync="no_sync" not in values,
        sparse=mode is Mode.DECOMPRESS and "no_sparse" not in values,
        verify="verify" in values,
        recover="recover" in values,
        json="json" in values,
        flush_timeout=milliseconds / 1000 if milliseconds and mode is Mode.COMPRESS else None,
        progress=values.get("progress", False if verbosity < 0 else None),
        verbosity=verbosity,
    )


def _verbosity(line: CommandLine) -> int:
    verbosity = 0
    for flag in line.order:
        if flag.key in ("quiet", "verbose"):
            verbosity = -1 if flag.key == "quiet" else max(verbosity, 0) + 1
    return verbosity


def _refuse_nonsense(settings: Settings, has_several_inputs: bool) -> None:
    if settings.json and settings.mode is not Mode.LIST:
        raise RefusedError("--json needs -l")
    if settings.recover and settings.mode is not Mode.DECOMPRESS:
        raise RefusedError("--recover needs -d")
    if settings.output not in (None, "-"):
        if settings.mode in (Mode.TEST, Mode.LIST):
            raise RefusedError("-t and -l write no file, so they take no -o")
        if has_several_inputs:
            raise RefusedError("-o takes one input; to join several, use -c and redirect")
