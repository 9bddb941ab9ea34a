"""bwzgrep's run: each file is answered from its index, or else by the system's grep."""

import functools
import os
import signal
import sys
from typing import TYPE_CHECKING

import bwzip
from bwzip.cli import files, process
from bwzip.cli.descriptors import STDOUT, InputFile
from bwzip.cli.grep import MATCH, NO_MATCH, TROUBLE, locales
from bwzip.cli.grep.arguments import Arguments, parse
from bwzip.cli.grep.folders import FileChooser
from bwzip.cli.grep.indexed import IndexedSearch, Query
from bwzip.cli.report import RefusedError, Reporter
from bwzip.container import records
from bwzip.container.listing import endings_backwards
from bwzip.errors import BWZError
from bwzip.files.file_objects import IO_SIZE, Source, Writable
from bwzip.format import signatures
from bwzip.format.constants import OPENING
from bwzip.options import Options
from bwzip.search.archive import Archive

if TYPE_CHECKING:
    from bwzip.cli.grep.system import SystemGrep

HELP = """\
Usage: bwzgrep [OPTION]... PATTERN [FILE]...

Search .bwz, bzip2 and plain files as grep would search their originals.
With no FILE, or when FILE is -, read standard input.

All of grep's options work; see grep --help. A file that was written with
bwzip --searchable is searched without unpacking it, if the patterns are fixed
strings and the options are among -e -F -i -n -b -c -l -q -m -h -H -a -s.

BWZIP_MEMORY and BWZIP_THREADS set the budget and the threads, as for bwzip.

The status is 0 if a line matches, 1 if none does, and 2 after any error.
A damaged file is an error.
"""

_STANDARD_INPUT = "(standard input)"


def main(words: list[str]) -> int:
    arguments = parse(words)
    if arguments.has("V", "help"):
        sys.stdout.write(f"bwzgrep {bwzip.__version__}\n" if arguments.has("V") else HELP)
        return MATCH
    if arguments.pattern is None and not arguments.has("e", "f"):
        raise RefusedError("a pattern is needed; see bwzgrep --help")
    locales.restore_environment()
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # grep may stop reading, and that is no end.
    process.resume_collection()
    return _Run(arguments).search_all()


class _Run:
    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._options = _options()
        self._query = Query.of(arguments)
        self._statuses: set[int] = set()

    def search_all(self) -> int:
        arguments = self._arguments
        if not self._query and not self._grep.accepts_arguments():
            return TROUBLE
        chooser = FileChooser(arguments, self._complain)
        naming = arguments.last("h", "H")
        default: list[str | None] = [None if chooser.recurses else "-"]
        for operand in arguments.files or default:
            for name in chooser.files(operand):
                is_one_of_several = len(arguments.files) > 1 or name != operand
                self._search(name, naming.name == "H" if naming else is_one_of_several)
                if MATCH in self._statuses and arguments.has("q"):
                    return MATCH
        return TROUBLE if TROUBLE in self._statuses else min(self._statuses, default=NO_MATCH)

    def _search(self, name: str, shows_name: bool) -> None:
        try:
            if name != "-" and os.path.isdir(name):
                self._statuses.add(self._grep.search(name, shows_name))
                return
            with files.reading(name) as file:
                self._statuses.add(self._search_open(file, name, shows_name))
        except OSError as error:
            if error.filename == STDOUT:
                raise
            self._complain(error, files.label(name))

    def _search_open(self, file: InputFile, name: str, shows_name: bool) -> int:
        kind = signatures.identify(file.head())
        if kind not in ("bwzip", "bzip2"):
            _refuse_damaged_magic(file, name)
            if file.is_regular:
                return self._grep.search(name, shows_name, descriptor=file.fileno())
        elif not self._arguments.has("q"):
            files.refuse_same_file(file.status, "-")
        if kind == "bwzip" and (found := self._ask_index(file, name, shows_name)) is not None:
            file.seek(0, os.SEEK_END)  # Standard input may be named twice.
            return MATCH if found else NO_MATCH
        feed = functools.partial(self._write_original, file, kind)
        return self._grep.search(name, shows_name, feed=feed, is_live=not file.is_regular)

    def _ask_index(self, file: InputFile, name: str, shows_name: bool) -> bool | None:
        if not (self._query and file.is_regular):
            return None
        start = file.tell()
        try:
            with open(file.fileno(), "rb", buffering=0, closefd=False) as plain:
                try:
                    archive = Archive(plain, self._options)
                except BWZError:  # Decoding finds the matches before the damage, and then that.
                    return None
                label = _STANDARD_INPUT if name == "-" else name
                return IndexedSearch(self._query, archive, label, shows_name).answer()
        finally:
            file.seek(start)

    def _write_original(self, file: InputFile, kind: str | None, pipe: Writable) -> None:
        from bwzip.files import unpacking
        from bwzip.pipeline import pump

        if kind == "bwzip":
            pump.decompress(file, pipe, self._options)
            return
        chunks = iter(lambda: file.read(IO_SIZE), b"")
        for piece in unpacking.decode(chunks, kind) if kind == "bzip2" else chunks:
            pipe.write(piece)

    @functools.cached_property
    def _grep(self) -> "SystemGrep":
        from bwzip.cli.grep.system import SystemGrep  # An answer from the index needs none.

        return SystemGrep(self._arguments)

    def _complain(self, error: OSError, name: str) -> None:
        """As for grep, -s hides what the system says of a file. It does not hide damage."""
        if isinstance(error, BWZError | BrokenPipeError) or not self._arguments.has("s"):
            Reporter("bwzgrep").error(error, name)
        self._statuses.add(TROUBLE)


def _options() -> Options:
    memory, threads = (os.environ.get(name) or None for name in ("BWZIP_MEMORY", "BWZIP_THREADS"))
    try:
        return Options.of(memory=memory, threads=int(threads or 0))
    except ValueError as error:
        raise RefusedError(f"BWZIP_MEMORY or BWZIP_THREADS: {error}") from None


def _refuse_damaged_magic(file: InputFile, name: str) -> None:
    """A compressed file whose first bytes are damaged must not pass for plain text."""
    after_magic = file.head()[len(OPENING) :]  # That of bzip2 is just as long.
    is_damaged = (
        files.restored_name(name) is not None
        or records.parse_header(after_magic, len(OPENING)) is not None
        or after_magic.startswith(signatures.BZIP2_BLOCK)
    )
    if file.is_regular and file.size and not is_damaged:
        source = Source(file)
        is_damaged = any(not ending.origin for ending in endings_backwards(source, file.size))
        source.seek(0)
    if is_damaged:
        raise BWZError("does not start as bwzip or bzip2 data does; the data is damaged")
