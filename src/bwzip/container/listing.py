"""What a source holds, learnt from its end records alone, from the last stream to the first."""

import bisect
import contextlib
from array import array
from collections.abc import Iterator
from typing import Any, NamedTuple

from xxhash import xxh3_64

from bwzip.container import records
from bwzip.container.peeking import ListedFrame, has_searchable
from bwzip.container.reader import Frame, Place, Reader, Signal
from bwzip.container.records import Header
from bwzip.errors import BWZError
from bwzip.files.file_objects import IO_SIZE, Readable, Source
from bwzip.format.checksums import checksums_size
from bwzip.format.constants import CHECK_SIZE, MAX_FRAME, MAX_VARINT_BYTES, OPENING, Stage
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import KIB, Bytes, as_bytes

_PADDING_STEP = 4 * KIB


class Summary(NamedTuple):
    compressed: int
    uncompressed: int
    frames: int
    streams: int
    searchable: bool = False  # Whether any frame is.


class Ending(NamedTuple):
    """A sound header of an end record, at `position` in the source."""

    position: int
    header: Header

    @property
    def origin(self) -> int:
        return self.position - self.header.size


class Listing:
    """The places of all frames, at 32 bytes of memory for each."""

    def __init__(self, source: Source, endings: list[Ending]) -> None:
        self.size = 0
        self._starts = array("Q")  # In the original of all streams together.
        self._places = array("Q")
        for ending in endings:
            if self.size + ending.header.start >> 63:
                raise BWZError("start is too large")
            for offset, start in _frames(source, ending):
                self._starts.append(self.size + start)
                self._places.extend((ending.origin + offset, ending.origin, start))
            self.size += ending.header.start

    def __iter__(self) -> Iterator[ListedFrame]:
        return map(self._frame, range(len(self._starts)))

    def frame_at(self, position: int) -> ListedFrame:
        """Return the frame that holds a position below `size`."""
        return self._frame(bisect.bisect_right(self._starts, position) - 1)

    def _frame(self, index: int) -> ListedFrame:
        record, origin, start = self._places[3 * index : 3 * index + 3]
        end = self._starts[index + 1] if index + 1 < len(self._starts) else self.size
        place = Place(record, origin, start, index + 1)
        return ListedFrame(self._starts[index], end - self._starts[index], place)


def list_frames(source: Source) -> Listing | None:
    """Return the listing, unless only reading from the front can tell what the source holds."""
    if endings := find_endings(source, source.measure()):
        with _staying(source), contextlib.suppress(BWZError):
            return Listing(source, endings)
    return None


def summarize(file: Readable) -> Summary:
    """Count what a file holds without decoding it. One that can't seek is read to its end."""
    source = Source(file)
    if endings := find_endings(source, source.size()):
        with _staying(source), contextlib.suppress(BWZError):
            listing = Listing(source, endings)
            frames, searchable = sum(1 for _ in listing), has_searchable(source, listing)
            return Summary(source.size() or 0, listing.size, frames, len(endings), searchable)
    return _skim(source)  # This also finds the right words for any damage.


def has_frames_before(file: Any, end: int) -> bool:
    """Say whether the streams before `end` hold a frame, and leave the file standing there."""
    reader = Reader()
    file.seek(0)
    try:
        while (event := reader.next()) is not Signal.FINISHED:
            if event is not None:
                return True
            reader.feed(as_bytes(file.read(min(reader.bytes_wanted, end - file.tell()))))
        return False
    finally:
        file.seek(end)


def find_endings(source: Source, size: int | None) -> list[Ending]:
    """Return the endings of all streams in order, or none if they don't account for the source."""
    if not size:
        return []
    with _staying(source):
        endings = []
        for ending in endings_backwards(source, size):
            if ending.origin < 0 or source.read_at(ending.origin, len(OPENING)) != OPENING:
                return []
            endings.append(ending)
    return endings[::-1] if endings and not endings[-1].origin else []


def endings_backwards(source: Source, end: int) -> Iterator[Ending]:
    """Yield the ending before `end`, then the one before that stream, while they are sound."""
    while (position := record_before(source, end)) is not None:
        header = records.parse_header(source.read_at(position, records.MAX_HEADER), None)
        if not header:
            return
        if position + header.length_with_trailer != _before_padding(source, end):
            return
        yield (ending := Ending(position, header))
        end = ending.origin


def record_before(source: Source, end: int) -> int | None:
    """Read the trailer before `end` and any padding, and return the position that it points to."""
    end = _before_padding(source, end)
    size = min(end, MAX_VARINT_BYTES)
    tail = as_bytes(source.read_at(end - size, size)[::-1])
    cursor = Cursor([tail], len(tail))
    try:
        position = end - cursor.varint("trailer") - (size - cursor.left)
    except BWZError:
        return None
    return position if position >= 0 else None


def body_pieces(source: Source, position: int, header: Header) -> Iterator[Bytes]:
    """Yield the body of the record at `position`, and raise at its end unless it is sound."""
    position += header.length
    end = position + header.body_size
    hasher = xxh3_64()
    while position < end:
        if not (piece := source.read_at(position, min(end - position, IO_SIZE))):
            raise BWZError("body is cut short")
        hasher.update(piece)
        position += len(piece)
        yield as_bytes(piece)
    if header.body_size and source.read_at(end, CHECK_SIZE) != records.check_of(hasher):
        raise BWZError("body_check does not match")


def _before_padding(source: Source, end: int) -> int:
    while end > 0:
        start = max(end - _PADDING_STEP, 0)
        if kept := len(source.read_at(start, end - start).rstrip(b"\0")):
            return start + kept
        end = start
    return 0


def _frames(source: Source, ending: Ending) -> Iterator[tuple[int, int]]:
    """Yield each frame's offset and start. They are confirmed only when this ends."""
    header = ending.header
    if not header.body_size:
        if header.start:
            yield len(OPENING), 0
        return
    pieces = body_pieces(source, ending.position, header)
    cursor = Cursor(pieces, header.body_size)
    offset = start = 0
    while cursor.left:
        offset += cursor.varint("distance", 1, header.size - offset)
        yield offset, start
        start += cursor.varint("size", 1, min(MAX_FRAME, header.start - start))
    next(pieces, None)
    if start != header.start:
        raise BWZError("index does not match the frames")


def _skim(source: Source) -> Summary:
    reader, size, searchable = Reader(), 0, False
    before_stage = 0  # The bytes of the body that are still to come before its first stage.
    while (event := reader.next()) is not Signal.FINISHED:
        if event is None:
            reader.feed(as_bytes(source.read()))
        elif isinstance(event, Frame):
            size += event.header.size
            before_stage = checksums_size(event.header.size)
        elif not isinstance(event, Signal):
            if 0 <= before_stage < len(event):
                searchable |= int(event[before_stage]) == Stage.SEARCHABLE_MODEL
            before_stage -= len(event)
    return Summary(reader.position, size, reader.frames, reader.streams, searchable)


@contextlib.contextmanager
def _staying(source: Source) -> Iterator[None]:
    position = source.tell()
    try:
        yield
    finally:
        source.seek(position)
