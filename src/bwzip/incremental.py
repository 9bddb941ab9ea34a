"""Compressor and decompressor objects, which behave as those of `bz2` do."""

import io
import operator
import threading
from typing import TYPE_CHECKING, NoReturn

from bwzip.container.reader import Reader
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import Folder, Inversion, Options, Size
from bwzip.pipeline.decoder import Decoder
from bwzip.pipeline.encoder import Encoder
from bwzip.runtime.arrays import Bytes, allocate, as_bytes

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _OutputBuffer:
    """Collects what an encoder writes until it is returned."""

    def __init__(self) -> None:
        self._bytes = io.BytesIO()

    def write(self, data: Bytes) -> None:
        self._bytes.write(data.data)

    def take(self) -> bytes:
        taken, self._bytes = self._bytes, io.BytesIO()
        return taken.getvalue()


class BWZCompressor:
    """Compresses data that comes in pieces into one stream."""

    __module__ = "bwzip"

    def __init__(
        self,
        compresslevel: int = DEFAULT_LEVEL,
        *,
        memory: Size | None = None,
        threads: int | None = None,
        temp_dir: Folder | None = None,
        frame_size: Size | None = None,
        searchable: bool = False,
    ) -> None:
        options = Options.of(
            compresslevel,
            memory=memory,
            threads=threads,
            temp_dir=temp_dir,
            frame_size=frame_size,
            searchable=searchable,
        )
        self._lock = threading.Lock()
        self._flushed = False
        self._output = _OutputBuffer()
        self._encoder = Encoder(self._output.write, options)

    def compress(self, data: "ReadableBuffer", /) -> bytes:
        """Take more data, and return whatever part of the stream is ready, often nothing."""
        with self._lock:
            if self._flushed:
                raise ValueError("Compressor has been flushed")
            self._encoder.write(as_bytes(data))
            return self._output.take()

    def end_frame(self) -> bytes:
        """End the frame, and return the rest of what a reader needs for all the data so far."""
        with self._lock:
            if self._flushed:
                raise ValueError("Compressor has been flushed")
            self._encoder.end_frame()
            return self._output.take()

    def flush(self) -> bytes:
        """Return the rest of the stream. The object can't be used afterwards."""
        with self._lock:
            if self._flushed:
                raise ValueError("Repeated call to flush()")
            self._flushed = True
            self._encoder.finish()
            return self._output.take()

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle 'BWZCompressor' object")

    def __del__(self) -> None:
        if hasattr(self, "_encoder"):
            self._encoder.close(timeout=0)


class BWZDecompressor:
    """Decompresses one stream that comes in pieces."""

    __module__ = "bwzip"

    def __init__(
        self,
        *,
        max_size: Size | None = None,
        memory: Size | None = None,
        threads: int | None = None,
        temp_dir: Folder | None = None,
        inversion: Inversion = "auto",
    ) -> None:
        options = Options.of(
            memory=memory,
            threads=threads,
            temp_dir=temp_dir,
            inversion=inversion,
            max_size=max_size,
        )
        self._lock = threading.Lock()
        self._piece: Bytes = allocate(0)  # Decoded, but not yet returned.
        self._unused_data = b""
        self._reader = Reader(joined=False)
        self._decoder = Decoder(self._reader, options)

    @property
    def eof(self) -> bool:
        """Whether the end of the stream has been reached."""
        return self._decoder.finished

    @property
    def needs_input(self) -> bool:
        """False if `decompress` can return more without new data."""
        return not (self.eof or len(self._piece))

    @property
    def unused_data(self) -> bytes:
        """What followed the end of the stream."""
        return self._unused_data

    def decompress(self, data: "ReadableBuffer", max_length: int = -1) -> bytes:
        """Take more of the stream, and return the data that is confirmed.

        If `max_length` is not negative, at most that many bytes are returned, and later calls
        return the rest.
        """
        room = operator.index(max_length)
        with self._lock:
            if self.eof:
                raise EOFError("End of stream already reached")
            view = as_bytes(data)
            if len(view):  # The reader keeps it, and the caller may reuse a buffer.
                self._decoder.feed(view if isinstance(data, bytes) else view.copy())
            output = self._drain(room if room >= 0 else None)
            if self.eof:
                self._unused_data = self._reader.unread()
            return output

    def _drain(self, room: int | None) -> bytes:
        """Return up to `room` bytes, and look one piece ahead to learn whether there are more."""
        output = io.BytesIO()
        while True:
            if not len(self._piece):
                self._piece = allocate(0)  # Even an empty view keeps its frame alive.
                if (piece := self._decoder.read()) is None:
                    break
                self._piece = piece
                del piece
            if output.tell() == room:
                break
            count = output.write(self._piece[: None if room is None else room - output.tell()].data)
            self._piece = self._piece[count:]
        return output.getvalue()

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle 'BWZDecompressor' object")

    def __del__(self) -> None:
        if hasattr(self, "_decoder"):
            self._decoder.close(timeout=0)
