"""Reads other compressors' data by the rules of bwzip: any streams, zero padding, nothing else.

`bz2.open` and `lzma.open` would silently drop a damaged second stream. Python can be built
without any of the three modules, so each is imported only when its data is met.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

from bwzip.errors import BWZError, TruncatedError, UnfitError

XZ_MEMORY = 72 << 20  # Enough for `xz -9`.
_PIECE = 1 << 20  # A few bytes of bzip2 data can stand for 45 MB, so the output is taken in pieces.


class _Stream(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


class _Gzip:
    """zlib behind the interface of the other two."""

    def __init__(self) -> None:
        import zlib

        self._stream = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int, /) -> bytes:
        piece = self._stream.decompress(self._stream.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._stream.eof, self._stream.unused_data
        self.needs_input = len(piece) < max_length
        return piece


class _Format(NamedTuple):
    begin_stream: Callable[[], _Stream]
    error: type[Exception]  # What bad data raises.


def _load_format(kind: str, memory: int) -> _Format:
    try:
        if kind == "bzip2":
            import bz2

            return _Format(bz2.BZ2Decompressor, OSError)
        if kind == "xz":
            import lzma

            return _Format(lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, memory), lzma.LZMAError)
        import zlib

        return _Format(_Gzip, zlib.error)
    except ModuleNotFoundError as error:
        message = f"{kind} data needs the module {error.name}, which this Python lacks"
        raise ModuleNotFoundError(message, name=error.name) from error


def decode(chunks: Iterable[bytes], kind: str, memory: int = XZ_MEMORY) -> Iterator[bytes]:
    """Yield the original of "bzip2", "gzip" or "xz" data, of which xz may use `memory` bytes."""
    begin_stream, bad_data = _load_format(kind, memory)
    stream: _Stream | None = begin_stream()
    start = read = 0
    for chunk in chunks:
        read += len(chunk)
        while chunk := chunk if stream else chunk.lstrip(b"\0"):
            if not stream:
                stream, start = begin_stream(), read - len(chunk)
            yield from _feed(stream, chunk, f"the {kind} stream at offset {start}", bad_data)
            chunk, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise TruncatedError(f"the {kind} stream at offset {start} is truncated")


def _feed(stream: _Stream, chunk: bytes, name: str, bad_data: type[Exception]) -> Iterator[bytes]:
    try:
        yield stream.decompress(chunk, _PIECE)
        while not stream.eof and not stream.needs_input:
            yield stream.decompress(b"", _PIECE)
    except bad_data as error:
        if "Memory usage limit" in str(error):
            raise UnfitError(f"{name} needs a larger budget; raise it with -M") from error
        raise BWZError(f"{name} is damaged, or is no stream") from error
