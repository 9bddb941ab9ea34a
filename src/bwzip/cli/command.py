"""The command line of `bwzip`, and how it becomes `Settings`."""

from typing import Annotated, Any

import typer
from typer.core import TyperOption

from bwzip import __version__
from bwzip.cli import parsing
from bwzip.cli.parsing import given, last
from bwzip.cli.report import RefusedError, Reporter
from bwzip.cli.settings import Mode, Settings
from bwzip.levels import DEFAULT_LEVEL, LEVELS
from bwzip.options import MIN_MEMORY

# Written out, since typer's layout takes three screens. It fits 80 columns by 24 lines.
HELP = """\
Usage: bwzip [OPTION]... [FILE]...
Replace each FILE by FILE.bwz, or restore it. With no FILE, or -, be a filter.

  -z, --compress  -d, --decompress  -t, --test   -l, --list [--json]
  -c, --stdout    -k, --keep        -f, --force  -q, --quiet  -v, --verbose
  -1 ... -9          the level, from --fast to --best; the default is 6
  -o FILE            name the output, and keep the input
  -M, --memory SIZE  the memory budget, as 512M or 2G; -s, --small is 128M
  -T, --threads N    the default, 0, is every core
  --frame-size SIZE  how much input gets one BWT; 'whole' is all of it
  --temp-dir DIR     where scratch goes, instead of $TMPDIR or /var/tmp
  --verify           check the new file before the input is deleted
  --max-size SIZE    refuse to decompress more than this
  --recover          with -d: save every sound frame of a damaged file
  --progress, --no-progress, --install-completion, --show-completion
  -h, --help  -V, --version  -L, --license

Examples:
  bwzip big.log                             make big.log.bwz, delete big.log
  bwzip -dk big.log.bwz                     restore it, and keep the archive
  tar -I bwzip -cf src.tbwz src             compress a folder
  bwzip --frame-size whole -M 512M big.tar  one BWT of any size, in 512 MiB"""

LICENSE = f"""\
bwzip {__version__}, a Burrows-Wheeler compressor.
It is free software under the MIT License, and comes with no warranty of any kind.
The terms are in the file LICENSE that is distributed with it."""

_LEVELS = {f"level_{level}": level for level in LEVELS}
_LEVEL_NAMES = {1: ["--fast"], 9: ["--best"]}

app = typer.Typer(rich_markup_mode=None)


class _Command(parsing.OrderedCommand):
    """Adds the flags -1 to -9, which count only by their order, and the help."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for name, level in _LEVELS.items():
            flags = [name, f"-{level}", *_LEVEL_NAMES.get(level, [])]
            self.params.append(TyperOption(param_decls=flags, is_flag=True, expose_value=False))

    def get_help(self, ctx: Any) -> str:
        return HELP


@app.command(cls=_Command, context_settings=parsing.HELP_FLAGS)
def main(
    context: typer.Context,
    files: Annotated[list[str] | None, typer.Argument()] = None,
    compress: Annotated[bool, typer.Option("-z", "--compress")] = False,
    decompress: Annotated[bool, typer.Option("-d", "--decompress")] = False,
    test: Annotated[bool, typer.Option("-t", "--test")] = False,
    listing: Annotated[bool, typer.Option("-l", "--list")] = False,
    stdout: Annotated[bool, typer.Option("-c", "--stdout")] = False,
    output: Annotated[str | None, typer.Option("-o")] = None,
    keep: Annotated[bool, typer.Option("-k", "--keep")] = False,
    force: parsing.Force = False,
    quiet: Annotated[bool, typer.Option("-q", "--quiet")] = False,
    verbose: parsing.Verbose = 0,
    memory: parsing.Memory = None,
    small: Annotated[bool, typer.Option("-s", "--small")] = False,
    threads: parsing.Threads = 0,
    frame_size: Annotated[str | None, typer.Option("--frame-size")] = None,
    temp_dir: parsing.TempDir = None,
    verify: Annotated[bool, typer.Option("--verify")] = False,
    max_size: Annotated[int | None, typer.Option("--max-size", parser=parsing.size)] = None,
    progress: parsing.ShowProgress = None,
    json: Annotated[bool, typer.Option("--json")] = False,
    recover: Annotated[bool, typer.Option("--recover")] = False,
    version: parsing.Version = False,
    license: Annotated[
        bool, typer.Option("-L", "--license", callback=parsing.printing(LICENSE), is_eager=True)
    ] = False,
) -> int:
    memory = MIN_MEMORY if last(context, "memory", "small") == "small" else memory
    settings = Settings(
        mode=Mode(last(context, *Mode) or Mode.COMPRESS),
        level=_LEVELS.get(last(context, *_LEVELS) or "", DEFAULT_LEVEL),
        resources={"memory": memory, "threads": threads, "temp_dir": temp_dir},
        frame_size=frame_size,
        output="-" if last(context, "stdout", "output") == "stdout" else output,
        keep=keep or recover,
        force=force,
        verify=verify,
        max_size=max_size,
        recover=recover,
        progress=False if progress is None and _verbosity(context) < 0 else progress,
    )
    files = files or ["-"]
    _refuse_nonsense(settings, files, json)
    reporter = Reporter(context.info_name or "bwzip", _verbosity(context))
    if settings.mode is Mode.LIST:
        from bwzip.cli.listing import list_files

        return list_files(files, json, reporter)
    from bwzip.cli.batch import Batch

    return Batch(settings, reporter).run(files)


def _verbosity(context: typer.Context) -> int:
    verbosity = 0
    for name in given(context, "quiet", "verbose"):
        verbosity = -1 if name == "quiet" else max(verbosity, 0) + 1
    return verbosity


def _refuse_nonsense(settings: Settings, files: list[str], json: bool) -> None:
    if json and settings.mode is not Mode.LIST:
        raise RefusedError("--json needs -l")
    if settings.recover and settings.mode is not Mode.DECOMPRESS:
        raise RefusedError("--recover needs -d")
    if settings.output not in (None, "-"):
        if settings.mode in (Mode.TEST, Mode.LIST):
            raise RefusedError("-t and -l write no file, so they take no -o")
        if len(files) > 1:
            raise RefusedError("-o takes one input; to join several, use -c and redirect")
