"""The command line of `bwzip-index`. Each command is the function of its name in `bwzip.index`."""

import contextlib
import functools
import time
from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import Annotated, Any, BinaryIO

import typer

from bwzip.cli import files, parsing
from bwzip.cli.descriptors import InputFile
from bwzip.cli.parsing import Force, Memory, ShowProgress, TempDir, Threads, Verbose
from bwzip.cli.progress import watch
from bwzip.cli.report import RefusedError, Reporter, Status
from bwzip.errors import UnfitError
from bwzip.files import output, special_files
from bwzip.stats import Stats

_EXAMPLES = """\b
Examples:
  bwzip-index sa genome.fa.gz -o genome.npy -M 2G
  bwzip-index bwt text -o text.bwt
  bwzip-index pos text -d 64 -o text.pos.npy
  bwzip-index unbwt text.bwt --pos text.pos.npy -d 64 -o text.again"""


class ArrayFormat(StrEnum):
    NPY = "npy"
    U32 = "u32"
    U40 = "u40"
    U64 = "u64"


class PsiFormat(StrEnum):
    DELTA = "delta"
    NPY = "npy"
    U32 = "u32"
    U40 = "u40"
    U64 = "u64"


_FORMAT = typer.Option("--format", help="u32, u40 and u64 are raw little-endian integers.")
_STEP = typer.Option("-d", metavar="STEP", min=1, help="The distance between sampled positions.")

Input = Annotated[str, typer.Argument(metavar="INPUT", help="A file, or - for standard input.")]
Output = Annotated[
    str, typer.Option("-o", metavar="OUTPUT", help="A file, or - for standard output.")
]

app = typer.Typer(rich_markup_mode=None, context_settings=parsing.HELP_FLAGS, epilog=_EXAMPLES)


@app.callback()
def main(version: parsing.Version = False) -> None:
    """Build the index structures of a text of any size, in a fixed amount of memory.

    The text may be a pipe, or a .gz, .bz2, .xz or .bwz file.
    """


@app.command()
def bwt(
    context: typer.Context,
    source: Input,
    target: Output,
    memory: Memory = None,
    threads: Threads = 0,
    temp_dir: TempDir = None,
    force: Force = False,
    verbose: Verbose = 0,
    progress: ShowProgress = None,
) -> Status:
    """The primary index and the BWT; compressed if OUTPUT is *.bwz."""
    return _run(context)


@app.command()
def unbwt(
    context: typer.Context,
    source: Input,
    target: Output,
    pos: Annotated[
        str | None, typer.Option("--pos", metavar="FILE", help="The output of pos, to start from.")
    ] = None,
    step: Annotated[int | None, _STEP] = None,
    memory: Memory = None,
    threads: Threads = 0,
    temp_dir: TempDir = None,
    force: Force = False,
    verbose: Verbose = 0,
    progress: ShowProgress = None,
) -> Status:
    """The text, from the output of bwt."""
    if (pos is None) != (step is None):
        raise RefusedError("--pos FILE and -d STEP go together")
    if pos == source == "-":
        raise RefusedError("only one of INPUT and --pos can be standard input")
    return _run(context, pos=InputFile(0, files.label(pos)) if pos == "-" else pos, step=step)


@app.command()
def sa(
    context: typer.Context,
    source: Input,
    target: Output,
    format: Annotated[ArrayFormat, _FORMAT] = ArrayFormat.NPY,
    memory: Memory = None,
    threads: Threads = 0,
    temp_dir: TempDir = None,
    force: Force = False,
    verbose: Verbose = 0,
    progress: ShowProgress = None,
) -> Status:
    """The suffix array."""
    return _run(context, format=format.value)


@app.command()
def psi(
    context: typer.Context,
    source: Input,
    target: Output,
    format: Annotated[PsiFormat, _FORMAT] = PsiFormat.DELTA,
    memory: Memory = None,
    threads: Threads = 0,
    temp_dir: TempDir = None,
    force: Force = False,
    verbose: Verbose = 0,
    progress: ShowProgress = None,
) -> Status:
    """Psi: for each row, the row of the next shorter suffix."""
    return _run(context, format=format.value)


@app.command()
def unpsi(
    context: typer.Context,
    source: Input,
    target: Output,
    memory: Memory = None,
    threads: Threads = 0,
    temp_dir: TempDir = None,
    force: Force = False,
    verbose: Verbose = 0,
    progress: ShowProgress = None,
) -> Status:
    """The text, from the delta-coded output of psi."""
    return _run(context)


@app.command()
def pos(
    context: typer.Context,
    source: Input,
    target: Output,
    step: Annotated[int, _STEP],
    format: Annotated[ArrayFormat, _FORMAT] = ArrayFormat.NPY,
    memory: Memory = None,
    threads: Threads = 0,
    temp_dir: TempDir = None,
    force: Force = False,
    verbose: Verbose = 0,
    progress: ShowProgress = None,
) -> Status:
    """The rows of the suffixes at 0, STEP, 2*STEP and so on."""
    return _run(context, step=step, format=format.value)


def _run(context: typer.Context, **own: Any) -> Status:
    """Call the command's function with the parameters that all share, and with its `own`."""
    from bwzip import index

    given, start = context.params, time.monotonic()
    resources = {name: given[name] for name in ("memory", "threads", "temp_dir")}
    parsing.checked_options(**resources)
    command = str(context.command.name)
    function: Callable[..., Stats] = getattr(index, command)
    is_text = command in ("unbwt", "unpsi")
    reporter, name = Reporter("bwzip-index", given["verbose"]), files.label(given["source"])
    try:
        with (
            _writing(given["target"], given["force"], is_text) as target,
            _reading(given["source"]) as source,
        ):
            work = functools.partial(function, source, target, **resources, **own)
            stats = watch(lambda note: work(progress=note), name, given["progress"])
    except Exception as error:
        if isinstance(error, UnfitError):
            return reporter.error(RefusedError(error), name)
        return reporter.error(error, name)
    seconds = time.monotonic() - start
    reporter.result(name, f"done in {seconds:.1f} s", stats, seconds)
    return Status.SUCCESS


def _reading(name: str) -> contextlib.AbstractContextManager[str | InputFile]:
    """A path is left to the library, which unpacks it by its suffix."""
    if name == "-" or special_files.named_descriptor(name):
        return files.reading(name)
    return contextlib.nullcontext(name)


@contextlib.contextmanager
def _writing(name: str, force: bool, is_text: bool) -> Iterator[str | BinaryIO]:
    """Yield a stream, or a path, which the library then writes safely."""
    if not files.is_stream(name):
        yield name if force else output.NewPath(name)
        return
    with files.streaming(name) as sink:
        if sink.isatty() and not is_text:
            raise RefusedError("binary data is not written to a terminal; redirect it")
        yield sink.file
