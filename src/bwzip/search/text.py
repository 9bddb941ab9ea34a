"""Ranges of the original, each taken by walking or by decoding, whichever is quicker."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

from bwzip.container.peeking import ListedFrame
from bwzip.container.reader import Reader
from bwzip.errors import BWZError
from bwzip.runtime.arrays import KIB, Bytes, allocate
from bwzip.search import archive
from bwzip.search.archive import Archive

if TYPE_CHECKING:
    from bwzip.pipeline.decoder import Decoder

_PIECE = 128 * KIB  # A scanner's arrays take up to 70 bytes for each byte of a piece.


class TextReader:
    """For one query, which asks for ranges from the front of the original to its end.

    Once the walks in a frame have cost as much as decoding it would, it is decoded. So no pattern
    of requests takes more than twice as long as decoding everything.
    """

    def __init__(self, source: Archive) -> None:
        self._archive = source
        self._decoder: Decoder | None = None
        self._piece: Bytes = allocate(0)  # The decoder's latest, which ends at `_decoded`.
        self._decoded = 0
        self._walked_frame: ListedFrame | None = None
        self._steps = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        self._stop_decoder(error)

    def pieces(self, start: int, end: int) -> Iterator[bytes]:
        """Yield the bytes from `start` up to `end`, which is at most the size."""
        while start < end:
            frame = self._archive.frame_at(start)
            stop = min(end, frame.end)
            if self._should_walk(frame, start, stop):
                yield from self._walk(frame, start - frame.start, stop - frame.start)
            else:
                yield from self.decode(frame, start, stop)
            start = stop

    def decode(self, frame: ListedFrame, start: int, end: int) -> Iterator[bytes]:
        """As `pieces`, for a range within a frame that is not worth walking in."""
        held = self._decoded - len(self._piece)
        if not (self._decoder and held <= start and frame.start <= self._decoded):
            self._start_decoder(frame)
        while start < end:
            while self._decoded <= start:
                self._decode_piece()
            first = len(self._piece) - (self._decoded - start)
            piece = self._piece[first:][: min(end - start, _PIECE)].tobytes()
            start += len(piece)
            yield piece

    def _should_walk(self, frame: ListedFrame, start: int, end: int) -> bool:
        if not self._archive.is_searchable(frame):
            return False
        if frame != self._walked_frame:
            self._walked_frame, self._steps = frame, 0
        self._steps += end - start
        is_decoding = frame.start < self._decoded and self._decoded - len(self._piece) <= start
        return not is_decoding and self._steps <= archive.steps_to_decode(frame)

    def _walk(self, frame: ListedFrame, start: int, end: int) -> Iterator[bytes]:
        index = self._archive.index(frame)
        for at in range(start, end, _PIECE):
            yield index.read(at, min(at + _PIECE, end))

    def _start_decoder(self, frame: ListedFrame) -> None:
        # Most queries need no decoder, and it is slow to load.
        from bwzip.pipeline.decoder import Decoder

        self._stop_decoder(None)
        source = self._archive.file.view(frame.place.position)
        options = self._archive.decoding_options
        self._decoder = Decoder(Reader(place=frame.place), options, source, cautious=True)
        self._decoded = frame.start

    def _decode_piece(self) -> None:
        assert self._decoder
        self._piece = allocate(0)
        while (piece := self._decoder.read()) is None:
            if self._decoder.finished:
                raise BWZError("index does not match the frames; the data is damaged")
            self._decoder.pull()
        self._piece = piece
        self._decoded += len(piece)

    def _stop_decoder(self, error: BaseException | None) -> None:
        decoder, self._decoder, self._piece = self._decoder, None, allocate(0)
        if decoder:
            from bwzip.pipeline.frame_queue import timeout_after

            decoder.close(timeout_after(error) if error else None)
