"""Where the output of each input goes: to a new file, to a stream, or nowhere."""

import contextlib
import os
import stat
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from bwzip.cli import files
from bwzip.cli.descriptors import InputFile, OutputStream
from bwzip.cli.report import RefusedError
from bwzip.cli.settings import Mode, Settings
from bwzip.files import output


class Destination(NamedTuple):
    file: BinaryIO
    draft: output.Draft | None = None  # The new file behind it, which is yet to be published.
    may_reach_screen: bool = False  # Directly, or through a pager.


def output_name(input_name: str, settings: Settings) -> str | None:
    """`-` for standard output, and None for no output."""
    if settings.mode is Mode.TEST:
        return None
    if settings.output is not None:
        return settings.output
    if input_name == "-":
        return "-"
    if settings.mode is Mode.COMPRESS:
        return input_name + files.SUFFIX
    return files.restored_name(input_name) or f"{input_name}.out"


def writing(
    name: str | None, source: InputFile, settings: Settings
) -> contextlib.AbstractContextManager[Destination]:
    """Open an output. A draft is discarded if the block fails, and is otherwise the caller's."""
    if name is None:
        return contextlib.nullcontext(Destination(OutputStream().file))
    files.refuse_same_file(source.status, name)
    # A name that was made from the input's is always a new file, since the input may be deleted.
    if name in ("-", settings.output) and files.is_stream(name):
        return _streaming(name, settings)
    return _drafting(name, source, settings)


@contextlib.contextmanager
def _streaming(name: str, settings: Settings) -> Iterator[Destination]:
    with files.streaming(name) as stream:
        if settings.mode is Mode.COMPRESS and stream.isatty():
            raise RefusedError("compressed data is not written to a terminal; redirect it")
        if settings.mode is Mode.COMPRESS and settings.verify:
            raise RefusedError("--verify needs a file to read back; name one with -o")
        is_pipe = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
        with stream.making_holes() if settings.sparse else contextlib.nullcontext():
            yield Destination(stream.file, may_reach_screen=is_pipe or stream.isatty())


@contextlib.contextmanager
def _drafting(name: str, source: InputFile, settings: Settings) -> Iterator[Destination]:
    like = source.status if source.is_regular else None
    draft = output.Draft(name, like=like, overwrite=settings.force)
    try:
        if settings.sparse:
            stream = OutputStream(draft.file.fileno(), name)
            with stream.making_holes():
                yield Destination(stream.file, draft)
        else:
            yield Destination(draft.file, draft)
    except BaseException:
        draft.close()
        raise
