"""`open` and `BWZFile`, which behave as `bz2.open` and `bz2.BZ2File` do."""

import builtins
import io
import os
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from bwzip.files.file_objects import Readable, Source, Target, Writable
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import Folder, Options, Size
from bwzip.pipeline.encoder import Encoder
from bwzip.pipeline.frame_queue import timeout_after
from bwzip.pipeline.seeking import Original
from bwzip.runtime.arrays import KIB, as_bytes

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
    ) -> None:
        self._lock = threading.RLock()
        self._file: Any = None
        self._owns_file = False
        self._buffer: io.BufferedReader | None = None
        self._encoder: Encoder | None = None
        self._written = 0
        options = Options.of(
            compresslevel, memory=memory, threads=threads, temp_dir=temp_dir, frame_size=frame_size
        )
        if mode not in _MODES:
            raise ValueError(f"Invalid mode: {mode!r}")
        self._reads = _MODES[mode] == "rb"
        if isinstance(filename, str | bytes | os.PathLike):
            self._file = builtins.open(filename, _MODES[mode])  # noqa: SIM115
            self._owns_file = True
        elif hasattr(filename, "read") or hasattr(filename, "write"):
            self._file = filename
        else:
            raise TypeError("filename must be a str, bytes, file or PathLike object")
        if self._reads:
            self._buffer = io.BufferedReader(Original(Source(self._file), options), _READ_BUFFER)
        else:
            self._encoder = Encoder(Target(self._file).write, options)

    def close(self) -> None:
        """Finish the stream, unless writing has failed, and close a file that was opened here."""
        with self._lock:
            try:
                if self._buffer:
                    self._buffer.close()
                if self._encoder and not self._encoder.has_failed:
                    self._encoder.finish()
            finally:
                file, self._file, self._buffer, self._encoder = self._file, None, None, None
                if file is not None and self._owns_file:
                    file.close()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._abandon(error)
        self.close()

    def __del__(self) -> None:
        if not hasattr(self, "_file") or self.closed:
            return
        if threading.current_thread().name.startswith("bwzip"):
            # The collector runs on any thread, even one for which closing would wait.
            threading.Thread(target=self.close, daemon=False).start()
        else:
            self.close()

    def _abandon(self, error: BaseException | None) -> None:
        """After an error, see that the stream gets no end record, so that it reads as truncated."""
        with self._lock:
            if error is not None and self._encoder:
                self._encoder.close(timeout_after(error))

    @property
    def closed(self) -> bool:
        return self._file is None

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
        """Do nothing: a frame is written only when it is full, or the file is closed."""
        self._open_file()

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
        with self._lock:
            if not self._encoder:
                self._open_file()
                raise io.UnsupportedOperation("File not open for writing")
            view = as_bytes(data)
            self._encoder.write(view)
            self._written += len(view)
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
        return self._reader().tell() if self.readable() else self._written

    def _open_file(self) -> Any:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reader(self) -> io.BufferedReader:
        if not self._buffer:
            self._open_file()
            raise io.UnsupportedOperation("File not open for reading")
        return self._buffer


class _TextFile(io.TextIOWrapper):
    """Lets a `with` block that fails reach the `BWZFile` underneath."""

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        binary: Any = self.buffer
        if error is None or self.closed or binary.readable():
            self.close()
        else:
            binary.__exit__(kind, error, traceback)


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
) -> BWZFile | io.TextIOWrapper:
    """Open a compressed file: a `BWZFile`, or with "t" in `mode` a text file over one."""
    if "t" in mode and "b" in mode:
        raise ValueError(f"Invalid mode: {mode!r}")
    for name, value in {"encoding": encoding, "errors": errors, "newline": newline}.items():
        if value is not None and "t" not in mode:
            raise ValueError(f"Argument {name!r} not supported in binary mode")
    binary = BWZFile(
        filename,
        mode.replace("t", ""),
        compresslevel=compresslevel,
        memory=memory,
        threads=threads,
        temp_dir=temp_dir,
        frame_size=frame_size,
    )
    if "t" not in mode:
        return binary
    try:
        return _TextFile(binary, io.text_encoding(encoding), errors, newline)
    except BaseException:
        with binary:
            raise
