"""Walks over damaged streams, and finds every record that surely belongs to one of them.

The danger is a stream that was stored inside another: its records are sound, but are not the
user's data. They are sound only as seen from their own origin, though. So after damage the walk
keeps its origin if it can, and takes another only where no stored frame could explain it.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bwzip.container import records
from bwzip.container.listing import body_pieces, endings_backwards
from bwzip.container.records import MAX_HEADER, Header
from bwzip.errors import BWZError
from bwzip.files.file_objects import IO_SIZE, Source
from bwzip.format.checksums import checksums_size
from bwzip.format.constants import CHECK_SIZE, END, FRAME, MARKER, MAX_FRAME, OPENING

_MARKERS = re.compile(re.escape(bytes([MARKER])) + b"[%c%c]" % (END, FRAME))
_BEFORE_STORED = 18  # The least bytes between a frame's marker and the bytes that it stores.


class Record(NamedTuple):
    """A sound header."""

    position: int
    origin: int
    header: Header

    @property
    def end(self) -> int:
        return self.position + self.header.record_length

    @property
    def stream_end(self) -> int:
        """Of an end record: the position after its trailer."""
        return self.position + self.header.length_with_trailer


class Salvage:
    """`stored_from` says from where on a damaged frame may hold the original's bytes unchanged."""

    def __init__(self, source: Source, size: int, stored_from: Callable[[Record], int]) -> None:
        self._source = source
        self._size = size
        self._stored_from = stored_from
        # The streams that reach the end of the source without a gap, the first one first.
        self._endings = deque(reversed(list(endings_backwards(source, size))))

    def __iter__(self) -> Iterator[Record | None]:
        """Yield sound frames and end records, and None where a stream breaks off."""
        record = self._after_opening(0, floor=0) if self._size else None
        if not record or (record.origin > 0 and not self._is_shifted(record)):
            yield None
        while record:
            if record.header.kind == END:
                yield record
                origin = self._after_padding(record.stream_end)
                record = self._after_opening(origin, floor=record.position + 1)
                if record.origin > origin if record else origin < self._size:
                    yield None
                continue
            origin = record.origin
            if self._is_sound(record):
                if record.header.kind == FRAME:
                    yield record
                record = self._at(record.end, origin) or self._resume(record.end, origin)
            else:
                record = self._resume(record.position, origin, record)
            if not record or (record.origin != origin and not self._is_shifted(record)):
                yield None

    def _after_opening(self, origin: int, floor: int) -> Record | None:
        """The first record of the stream at `origin`. Its magic is not needed."""
        first = origin + len(OPENING)
        return self._at(first, origin) or self._resume(first, origin, floor=floor)

    def _resume(
        self, position: int, origin: int, broken: Record | None = None, floor: int | None = None
    ) -> Record | None:
        """Find the next record after a failure at `position`, where `broken` had a sound header.

        Nothing before `floor` is looked at.
        """
        if broken and (record := self._at(broken.end, origin)):
            return record
        floor = position if floor is None else floor
        floor += bool(broken)
        unstored, stored = self._reach(position, broken)
        while self._endings and self._endings[0].position < max(floor, stored):
            self._endings.popleft()
        ending = self._endings[0] if self._endings else None
        last_opening = ending.origin if ending else self._size  # A later one is stored in that.
        fallback, followed = None, 0
        for found, data in self._markers(floor, ending.position + 1 if ending else self._size):
            if record := _parse(data, found, origin):
                return record
            opening = found - len(OPENING)
            if opening <= last_opening and (record := _parse(data, found, opening)):
                if opening < unstored:
                    return record
                # Streams that go on beyond the body of the broken frame are not stored in it.
                if broken and followed <= opening < broken.end + _BEFORE_STORED:
                    followed = self._follow(record, broken.end)
                    if followed > broken.end - CHECK_SIZE:
                        return record
            if ending and not fallback:
                fallback = _parse(data, found, ending.origin)
        return fallback

    def _reach(self, position: int, broken: Record | None) -> tuple[int, int]:
        """After a failure: up to where nothing can be stored, and up to where anything may be."""
        if broken:
            header = broken.header
            # The header's sizes are sound, unlike the body's fields, so they are asked first.
            if_stored = checksums_size(header.size) + 1 + header.size
            is_packed = header.kind == FRAME and header.body_size != if_stored
            unstored = self._stored_from(broken) if is_packed else 0
            return unstored, 0 if unstored >= broken.end else broken.end
        if self._source.read_at(position, 2) == bytes([MARKER, END]):
            return self._size, 0
        return position + _BEFORE_STORED, 0

    def _follow(self, first: Record, goal: int) -> int:
        """Return how far the joined streams that begin with `first` are sound, or pass `goal`."""
        reached = first.origin
        if self._source.read_at(reached, len(OPENING)) != OPENING:
            return 0
        record: Record | None = first
        while record and reached <= goal:
            if not self._is_sound(record):
                return record.position + record.header.length
            reached, origin = record.end, record.origin
            if record.header.kind != END:
                record = self._at(reached, origin)
                continue
            trailer = record.header.trailer()
            if self._source.read_at(record.stream_end - len(trailer), len(trailer)) != trailer:
                break
            reached, origin = record.stream_end, self._after_padding(record.stream_end)
            record = self._at(origin + len(OPENING), origin)
        return reached

    def _is_shifted(self, record: Record) -> bool:
        """Say whether a record's origin is no stream's start, since bytes were added or removed."""
        return record.origin < 0 or not (
            self._source.read_at(record.origin, len(OPENING)) == OPENING
            or self._at(record.origin + len(OPENING), record.origin)
        )

    def _at(self, position: int, origin: int) -> Record | None:
        if position >= self._size:
            return None
        return _parse(self._source.read_at(position, MAX_HEADER), position, origin)

    def _is_sound(self, record: Record) -> bool:
        header = record.header
        if record.end > self._size or (header.kind == FRAME and not 1 <= header.size <= MAX_FRAME):
            return False
        try:
            deque(body_pieces(self._source, record.position, header), maxlen=0)
        except BWZError:
            return False
        return True

    def _markers(self, start: int, end: int) -> Iterator[tuple[int, bytes]]:
        """Yield each position where a header may start, with the bytes that it would have."""
        for window in range(start, end, IO_SIZE):
            size = min(IO_SIZE, end - window)
            data = self._source.read_at(window, size + MAX_HEADER)
            for marker in _MARKERS.finditer(data, 0, size + 1):
                yield window + marker.start(), data[marker.start() : marker.start() + MAX_HEADER]

    def _after_padding(self, position: int) -> int:
        step = MAX_HEADER  # Most streams have no padding.
        while position < self._size and (data := self._source.read_at(position, step)):
            if rest := len(data.lstrip(b"\0")):
                return position + len(data) - rest
            position, step = position + len(data), IO_SIZE
        return position


def _parse(data: bytes, position: int, origin: int) -> Record | None:
    header = records.parse_header(data, position - origin)
    return Record(position, origin, header) if header else None
