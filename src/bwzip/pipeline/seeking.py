"""The original of a source's streams as a raw file, in which a seek goes straight to its frame."""

import functools
import io
import operator
import sys
from typing import TYPE_CHECKING

from bwzip.container.listing import Listing, list_frames
from bwzip.container.reader import Place, Reader
from bwzip.files.file_objects import Source
from bwzip.options import Options
from bwzip.pipeline.decoder import Decoder, check_size
from bwzip.pipeline.kept_text import KeptText
from bwzip.pipeline.pump import refuse_if_too_large
from bwzip.runtime.arrays import Bytes, allocate, as_bytes

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class Original(io.RawIOBase):
    """Without a sound listing, as in a truncated file, it seeks by decoding from the front."""

    def __init__(self, source: Source, options: Options) -> None:
        self._source = source
        self._options = options
        self._position = 0
        self._piece: Bytes = allocate(0)  # The decoder's latest, which ends at `_decoded`.
        self._decoded = 0
        self._has_sought = self._size_is_allowed = False
        self._kept = KeptText(options)
        self._decoder = self._new_decoder(0, None)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._source.seekable

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        into = as_bytes(buffer)
        part = self._next(len(into))
        into[: len(part)] = part
        return len(part)

    def readall(self) -> bytes:
        whole = io.BytesIO()
        while whole.write(self._next(sys.maxsize).data):
            pass
        return whole.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"Invalid value for whence: {whence}")
        if whence == io.SEEK_END:
            self._has_sought = True
            offset += self._listing.size if self._listing else self._skip_to(sys.maxsize)
        elif whence == io.SEEK_CUR:
            offset += self._position
        offset = max(operator.index(offset), 0)
        if offset != self._position:
            self._has_sought = True
            if self._listing:
                offset = min(offset, self._listing.size)
            elif offset > self._decoded:  # Only decoding can tell where the end is.
                offset = self._skip_to(offset)
            self._position = offset
        return self._position

    def close(self) -> None:
        self._decoder.close()
        self._kept.close()
        self._piece = allocate(0)
        super().close()

    @functools.cached_property
    def _listing(self) -> Listing | None:
        if listing := list_frames(self._source):
            check_size(listing.size, self._options.max_size)
        return listing

    def _next(self, most: int) -> Bytes:
        """Read up to `most` bytes, and none only at the end."""
        if not self._size_is_allowed:
            refuse_if_too_large(self._source, self._options)
            self._size_is_allowed = True
        part = self._kept.read(self._position) if self._has_sought else allocate(0)
        part = (part if len(part) else self._decode_here())[:most]
        self._position += len(part)
        return part

    def _decode_here(self) -> Bytes:
        """Return the rest of the piece that holds the position, or no bytes at the end."""
        if not self._decoded - len(self._piece) <= self._position <= self._decoded:
            if self._listing and self._position >= self._listing.size:
                return allocate(0)
            self._skip_to(self._position)
        while self._position == self._decoded and self._advance():
            pass
        return self._piece[len(self._piece) - (self._decoded - self._position) :]

    def _skip_to(self, position: int) -> int:
        """Decode as little as will reach `position`. Return it, or the end if that is nearer."""
        start, _, place = self._listing.frame_at(position) if self._listing else (0, 0, None)
        passed = position < self._decoded - len(self._piece)
        if passed or start > self._decoded or self._decoder.has_failed:
            self._restart(start, place)
        while self._decoded < position and self._advance():
            pass
        return min(position, self._decoded)

    def _restart(self, start: int, place: Place | None) -> None:
        self._put_piece_away()
        self._decoder.close()
        self._source.seek(place.position if place else 0)
        self._decoded, self._decoder = start, self._new_decoder(start, place)

    def _new_decoder(self, start: int, place: Place | None) -> Decoder:
        return Decoder(
            Reader(place=place),
            self._options,
            self._source,
            cautious=True,
            start=start,
            claim_memory=self._kept.making_room,
        )

    def _advance(self) -> bool:
        """Decode the next piece, and say whether there was one."""
        self._put_piece_away()
        while (piece := self._decoder.read()) is None:
            if self._decoder.finished:
                return False
            self._decoder.pull()
        self._piece = piece
        self._decoded += len(piece)
        return True

    def _put_piece_away(self) -> None:
        if self._has_sought:
            self._kept.add(self._decoded - len(self._piece), self._piece, self._decoder.frame_size)
        self._piece = allocate(0)
