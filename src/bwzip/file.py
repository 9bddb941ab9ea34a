"""`open` and `BWZFile`, which behave as `bz2.open` and `bz2.BZ2File` do."""

import builtins
import io
import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from bwzip.files.file_objects import Readable, Source, Writable
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import Folder, Inversion, Options, Size
from bwzip.pipeline import unclosed
from bwzip.pipeline.seeking import Original
from bwzip.pipeline.stream_writer import StreamWriter, is_failure
from bwzip.runtime.arrays import KIB, as_bytes
from bwzip.text_file import TextFile, has_earlier_text, text_writer

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | Readable | Writable
BinaryMode: TypeAlias = Literal["", "r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]

_MODES = {"": "rb"} | {kind + flag: kind + "b" for kind in "rwxa" for flag in ("", "b")}
_READ_BUFFER = 64 * KIB


class BWZFile(io.BufferedIOBase):
    """A compressed file, for reading or for writing bytes.

    `filename` is a path, or a file object, which is left open. `mode` is "r", "w", "x" or "a",
    with or without "b". Reading goes through all joined streams, and "a" adds one.
    """

    __module__ = "bwzip"

    def __init__(
        self,
        filename: File,
        mode: str = "r",
        *,
        compresslevel: int = DEFAULT_LEVEL,
        memory: Size | None = None,
        threads: int | None = None,
        temp_dir: Folder | None = None,
        frame_size: Size | None = None,
        searchable: bool = False,
        max_size: Size | None = None,
        inversion: Inversion = "auto",
    ) -> None:
        self._file: Any = None
        self._owns_file = False
        self._buffer: io.BufferedReader | None = None
        self._writer: StreamWriter | None = None
        options = Options.of(
            compresslevel,
            memory=memory,
            threads=threads,
            temp_dir=temp_dir,
            frame_size=frame_size,
            searchable=searchable,
            max_size=max_size,
            inversion=inversion,
        )
        if mode not in _MODES:
            raise ValueError(f"Invalid mode: {mode!r}")
        self._reads = _MODES[mode] == "rb"
        if isinstance(filename, str | bytes | os.PathLike):
            opener = builtins.open if self._reads else _OwnTarget
            self._file, self._owns_file = opener(os.fspath(filename), _MODES[mode]), True
        elif hasattr(filename, "read") or hasattr(filename, "write"):
            self._file = filename
        else:
            raise TypeError("filename must be a str, bytes, file or PathLike object")
        if self._reads:
            self._buffer = io.BufferedReader(Original(Source(self._file), options), _READ_BUFFER)
        else:
            self._writer = StreamWriter(self._file, options)
            unclosed.remember(self._writer, self)

    def close(self) -> None:
        """Finish the stream, unless writing has failed, and close a file that was opened here."""
        buffer, writer = self._buffer, self._writer
        try:
            if buffer:
                buffer.close()
            if writer and not writer.is_inherited:
                writer.close()
        finally:
            file, self._file, self._buffer, self._writer = self._file, None, None, None
            if writer:
                unclosed.forget(writer)
            if file is not None and self._owns_file:
                file.close()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is not None and is_failure(error) and self._writer and not self.closed:
                self._writer.abandon(error)
        finally:
            self.close()

    def __del__(self) -> None:
        if not hasattr(self, "_writer"):
            return
        if self._writer and not self.closed:
            # In a reference cycle, a text layer over this file may be finalized after it.
            unclosed.forget(self._writer)
            unclosed.finalize(self._writer.complete)
        elif self._file is not None:
            unclosed.finalize(self.close)

    @property
    def closed(self) -> bool:
        """A file that is open for writing counts as closed in a forked child."""
        return self._file is None or (self._writer is not None and self._writer.is_inherited)

    @property
    def name(self) -> Any:
        return self._open_file().name

    @property
    def mode(self) -> str:
        return "rb" if self._reads else "wb"

    def fileno(self) -> int:
        return int(self._open_file().fileno())

    def readable(self) -> bool:
        self._open_file()
        return self._reads

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reader().seekable()

    def flush(self) -> None:
        """Do nothing, since loggers call this for every line. See `end_frame`."""
        self._open_file()

    def end_frame(self) -> None:
        """End the frame and flush the file beneath, so that all written so far survives a crash."""
        self._open_writer().end_frame()

    def peek(self, n: int = 0) -> bytes:
        """Return at least one byte, except at the end, without moving on."""
        return self._reader().peek(n)

    def read(self, size: int | None = -1) -> bytes:
        return self._reader().read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._reader().read1(size if size >= 0 else _READ_BUFFER)

    def readinto(self, b: "WriteableBuffer") -> int:
        return self._reader().readinto(b)

    def readline(self, size: int | None = -1) -> bytes:
        return self._reader().readline(size)

    def readlines(self, size: int = -1) -> list[bytes]:
        return self._reader().readlines(size)

    def write(self, data: "ReadableBuffer") -> int:
        writer, view = self._open_writer(), as_bytes(data)
        writer.write(view)
        return len(view)

    def writelines(self, seq: Iterable["ReadableBuffer"]) -> None:
        super().writelines(seq)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move within the original. The next read decodes only the frame that it lands in."""
        if not self.readable():
            raise io.UnsupportedOperation("Seeking is only supported on files open for reading")
        if not self.seekable():
            raise io.UnsupportedOperation("The underlying file object does not support seeking")
        return self._reader().seek(offset, whence)

    def tell(self) -> int:
        return self._reader().tell() if self.readable() else self._open_writer().written

    def _open_file(self) -> Any:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _open_writer(self) -> StreamWriter:
        if not (writer := self._writer):
            self._open_file()
            raise io.UnsupportedOperation("File not open for writing")
        if writer.is_inherited:
            raise RuntimeError("a stream is written only by the process that opened it")
        return writer

    def _reader(self) -> io.BufferedReader:
        if not self._buffer:
            self._open_file()
            raise io.UnsupportedOperation("File not open for reading")
        return self._buffer


class _OwnTarget(io.FileIO):
    """A file that was opened here for writing. It stays open while the interpreter is torn down."""

    def __del__(self) -> None:
        if not sys.is_finalizing():
            self.close()


@overload
def open(
    filename: File,
    mode: BinaryMode = ...,
    compresslevel: int = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
    *,
    memory: Size | None = ...,
    threads: int | None = ...,
    temp_dir: Folder | None = ...,
    frame_size: Size | None = ...,
    searchable: bool = ...,
    max_size: Size | None = ...,
    inversion: Inversion = ...,
) -> BWZFile: ...
@overload
def open(
    filename: File,
    mode: TextMode,
    compresslevel: int = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    *,
    memory: Size | None = ...,
    threads: int | None = ...,
    temp_dir: Folder | None = ...,
    frame_size: Size | None = ...,
    searchable: bool = ...,
    max_size: Size | None = ...,
    inversion: Inversion = ...,
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: File,
    mode: str,
    compresslevel: int = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    *,
    memory: Size | None = ...,
    threads: int | None = ...,
    temp_dir: Folder | None = ...,
    frame_size: Size | None = ...,
    searchable: bool = ...,
    max_size: Size | None = ...,
    inversion: Inversion = ...,
) -> BWZFile | io.TextIOWrapper: ...
def open(
    filename: File,
    mode: str = "rb",
    compresslevel: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    memory: Size | None = None,
    threads: int | None = None,
    temp_dir: Folder | None = None,
    frame_size: Size | None = None,
    searchable: bool = False,
    max_size: Size | None = None,
    inversion: Inversion = "auto",
) -> BWZFile | io.TextIOWrapper:
    """Open a compressed file: a `BWZFile`, or with "t" in `mode` a text file over one."""
    if "t" in mode and "b" in mode:
        raise ValueError(f"Invalid mode: {mode!r}")
    for name, value in {"encoding": encoding, "errors": errors, "newline": newline}.items():
        if value is not None and "t" not in mode:
            raise ValueError(f"Argument {name!r} not supported in binary mode")
    if "t" in mode:
        encoding = io.text_encoding(encoding)
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # Fail before a file is emptied.
    binary = BWZFile(
        filename,
        mode.replace("t", ""),
        compresslevel=compresslevel,
        memory=memory,
        threads=threads,
        temp_dir=temp_dir,
        frame_size=frame_size,
        searchable=searchable,
        max_size=max_size,
        inversion=inversion,
    )
    if "t" not in mode:
        return binary
    if binary.readable():
        return TextFile(binary, encoding, errors, newline)
    is_continued = "a" in mode and has_earlier_text(binary._open_file())
    text = text_writer(binary, is_continued, encoding, errors, newline)
    unclosed.remember(binary._open_writer(), text)
    return text
