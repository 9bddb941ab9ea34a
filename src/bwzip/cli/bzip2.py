"""Reads bzip2 data by the rules of bwzip: any streams, any zero padding, and nothing else."""

import bz2
from collections.abc import Iterable, Iterator

from bwzip.errors import BWZError, TruncatedError

_PIECE = 1 << 20  # A few bytes of bzip2 data can stand for 45 MB, so the output is taken in pieces.


def decode(chunks: Iterable[bytes]) -> Iterator[bytes]:
    stream: bz2.BZ2Decompressor | None = None
    start = read = 0
    for chunk in chunks:
        read += len(chunk)
        while chunk := chunk if stream else chunk.lstrip(b"\0"):
            if not stream:
                stream, start = bz2.BZ2Decompressor(), read - len(chunk)
            yield from _feed(stream, chunk, start)
            chunk, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise TruncatedError(f"the bzip2 stream at offset {start} is truncated")


def _feed(stream: bz2.BZ2Decompressor, chunk: bytes, start: int) -> Iterator[bytes]:
    try:
        yield stream.decompress(chunk, _PIECE)
        while not stream.eof and not stream.needs_input:
            yield stream.decompress(b"", _PIECE)
    except OSError as error:
        raise BWZError(f"the bzip2 stream at offset {start} is damaged, or is no stream") from error
