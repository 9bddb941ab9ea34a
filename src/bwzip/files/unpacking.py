"""Reads other compressors' data by the rules of bwzip: any streams, zero padding, nothing else.

`bz2.open` and `lzma.open` would silently drop a damaged second stream.
"""

import bz2
import lzma
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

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
        self._stream = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int, /) -> bytes:
        piece = self._stream.decompress(self._stream.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._stream.eof, self._stream.unused_data
        self.needs_input = len(piece) < max_length
        return piece


def decode(chunks: Iterable[bytes], kind: str, memory: int = XZ_MEMORY) -> Iterator[bytes]:
    """Yield the original of "bzip2", "gzip" or "xz" data, of which xz may use `memory` bytes."""
    openers: dict[str, Callable[[], _Stream]] = {
        "bzip2": bz2.BZ2Decompressor,
        "gzip": _Gzip,
        "xz": lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, memory),
    }
    stream: _Stream | None = openers[kind]()
    start = read = 0
    for chunk in chunks:
        read += len(chunk)
        while chunk := chunk if stream else chunk.lstrip(b"\0"):
            if not stream:
                stream, start = openers[kind](), read - len(chunk)
            yield from _feed(stream, chunk, f"the {kind} stream at offset {start}")
            chunk, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise TruncatedError(f"the {kind} stream at offset {start} is truncated")


def _feed(stream: _Stream, chunk: bytes, name: str) -> Iterator[bytes]:
    try:
        yield stream.decompress(chunk, _PIECE)
        while not stream.eof and not stream.needs_input:
            yield stream.decompress(b"", _PIECE)
    except (OSError, lzma.LZMAError, zlib.error) as error:
        if "Memory usage limit" in str(error):
            raise UnfitError(f"{name} needs a larger budget; raise it with -M") from error
        raise BWZError(f"{name} is damaged, or is no stream") from error
