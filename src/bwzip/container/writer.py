"""Writes one stream. Until `finish`, what has been written reads as truncated."""

from collections.abc import Callable, Iterable

from xxhash import xxh3_64

from bwzip.container.records import FrameTotals, Header, check_of
from bwzip.errors import InternalError
from bwzip.format.constants import END, FRAME, OPENING
from bwzip.runtime.arrays import Bytes, as_bytes


class Writer:
    def __init__(self, write: Callable[[Bytes], None]) -> None:
        self.offset = 0
        self._write = write
        self._totals = FrameTotals()
        self._index = bytearray()

    def frame(self, size: int, body: Iterable[Bytes], body_size: int) -> None:
        """Write the frame for the next `size` bytes of the original."""
        offset = self._open()
        body_check = self._record(Header(FRAME, body_size, self._totals.size, size), body)
        self._index += self._totals.add(offset, size, body_check)

    def finish(self) -> None:
        offset = self._open()
        index = self._index if self._totals.has_index else b""
        header = Header(END, len(index), self._totals.size, offset)
        self._record(header, [as_bytes(index)] if index else [])
        self._put(self._totals.frames_check() + header.trailer())

    def _open(self) -> int:
        """Return the offset of the next record."""
        if not self.offset:
            self._put(OPENING)
        return self.offset

    def _record(self, header: Header, body: Iterable[Bytes]) -> bytes:
        self._put(header.pack(self.offset))
        end = self.offset + header.body_size
        hasher = xxh3_64()
        for piece in body:
            hasher.update(piece.data)
            self._put(piece)
        if self.offset != end:
            raise InternalError("a body does not have the size that its header gives")
        if header.body_size:
            self._put(check_of(hasher))
        return check_of(hasher)

    def _put(self, data: bytes | Bytes) -> None:
        self._write(as_bytes(data))
        self.offset += len(data)


def single_frame_stream(size: int, body: bytes) -> bytes:
    """What a `Writer` makes of one frame, in a fraction of the time."""
    body_check = check_of(xxh3_64(body))
    start = OPENING + Header(FRAME, len(body), 0, size).pack(len(OPENING)) + body + body_check
    end = Header(END, 0, size, len(start))
    return start + end.pack(len(start)) + check_of(xxh3_64(body_check)) + end.trailer()
