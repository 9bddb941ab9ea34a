"""Reads streams from front to back. Bytes are pushed in, and events are pulled out.

It never asks for a byte beyond the record that it is reading, and keeps no body. The methods that
read are generators, which yield None until the bytes that they need have been fed.
"""

import enum
from collections import deque
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from xxhash import xxh3_64

from bwzip.container import records
from bwzip.container.records import FrameTotals, Header
from bwzip.errors import BWZError, ForeignError, TruncatedError, UnsupportedError
from bwzip.format import signatures
from bwzip.format.constants import (
    CHECK_SIZE,
    END,
    FRAME,
    MAGIC,
    MARKER,
    MAX_FRAME,
    OPENING,
    SKIPPABLE,
    VERSION,
)
from bwzip.runtime.arrays import KIB, MIB, Bytes

_MIN_READ = 16 * KIB  # Small, so that a seek reads little beyond its frame.


class Place(NamedTuple):
    """Where a frame is. Reading can start at any frame."""

    position: int  # Of its record, in the source.
    origin: int  # Of its stream, in the source.
    start: int  # Of its bytes, in that stream's original.
    number: int  # Counted from 1, through all streams.

    def __str__(self) -> str:
        return f"frame {self.number} at offset {self.position}"


class Frame(NamedTuple):
    """A sound header. The pieces of its body follow, not to be trusted until `Signal.SOUND`."""

    place: Place
    header: Header


class Signal(enum.Enum):
    SOUND = enum.auto()  # The frame's body has passed its check.
    FINISHED = enum.auto()  # Nothing more will be read.


Event: TypeAlias = Frame | Bytes | Signal | None


class Reader:
    """With `joined`, reads to the end of the input, and otherwise to that of the first stream."""

    def __init__(self, *, joined: bool = True, place: Place | None = None) -> None:
        self.position = place.position if place else 0
        self.frames = place.number - 1 if place else 0
        self.streams = 0
        self._joined = joined
        self._input: deque[Bytes] = deque()
        self._input_ended = False
        self._body_left = 0
        self._where = ""
        self._events = self._streams(place)

    def feed(self, data: Bytes) -> None:
        """Add input, which must not change afterwards. No bytes mean that it has ended."""
        if len(data):
            self._input.append(data)
        else:
            self._input_ended = True

    def next(self) -> Event:
        """Return the next event, or None if input is needed. After an error, call this no more."""
        return next(self._events)

    @property
    def bytes_wanted(self) -> int:
        """A good number of bytes to feed next."""
        return min(self._body_left + _MIN_READ, MIB)

    def unread(self) -> bytes:
        return b"".join(piece.data for piece in self._input)

    def _streams(self, place: Place | None) -> Iterator[Event]:
        yield from self._records(place.origin, place.start) if place else self._stream()
        while self._joined and (yield from self._padding()):
            yield from self._stream()
        while True:
            yield Signal.FINISHED

    def _stream(self) -> Iterator[Event]:
        origin = self.position
        self._where = f"stream at offset {origin}"
        while (
            signatures.is_undecided(head := self._peek(signatures.HEAD)) and not self._input_ended
        ):
            yield None
        if not head:
            raise TruncatedError("the input is empty, which no bwzip stream is")
        if not MAGIC.startswith(head[: len(MAGIC)]):
            raise self._not_a_stream(signatures.identify(head))
        version = (yield from self._take(len(OPENING)))[-1]
        if version != VERSION:
            raise self._unsupported(f"version {version}")
        yield from self._records(origin, None)

    def _records(self, origin: int, resumed_at: int | None) -> Iterator[Event]:
        totals, index = FrameTotals(resumed_at or 0), xxh3_64()
        while True:
            place = Place(self.position, origin, totals.size, self.frames + 1)
            header = yield from self._header(place)
            if header.kind == END:
                break
            if header.kind == FRAME:
                body_check = yield from self._frame(place, header)
                index.update(totals.add(place.position - origin, header.size, body_check))
                yield Signal.SOUND
            elif header.kind in SKIPPABLE:
                yield from self._body(header, xxh3_64(), wanted=False)
            else:
                raise self._unsupported(f"kind {header.kind}")
        self._where = f"end record at offset {place.position}"
        self._expect("start", header.start, totals.size)
        self._expect("size", header.size, place.position - origin)
        yield from self._end(header, totals if resumed_at is None else None, index)
        self.streams += 1

    def _header(self, place: Place) -> Generator[None, None, Header]:
        self._where = f"record at offset {place.position}, after frame {self.frames}"
        while True:
            data = self._peek(records.MAX_HEADER)
            if data[:2] == bytes([MARKER, FRAME]):
                self._where = str(place)
            if data and data[0] != MARKER:
                raise self._damaged("marker is missing")
            if records.holds_header(data) or len(data) == records.MAX_HEADER:
                break
            yield from self._more()
        if header := records.parse_header(data, place.position - place.origin):
            yield from self._take(header.length)
            return header
        raise self._damaged("header_check does not match")

    def _frame(self, place: Place, header: Header) -> Generator[Event, None, bytes]:
        self._expect("start", header.start, place.start)
        if not 1 <= header.size <= MAX_FRAME:
            raise self._damaged(f"size is {header.size}, outside 1..{MAX_FRAME}")
        if not header.body_size:
            raise self._damaged("body_size is 0")
        self.frames += 1
        yield Frame(place, header)
        hasher = xxh3_64()
        yield from self._body(header, hasher, wanted=True)
        return records.check_of(hasher)

    def _body(self, header: Header, hasher: xxh3_64, *, wanted: bool) -> Iterator[Event]:
        self._body_left = header.body_size
        while self._body_left:
            while not self._input:
                yield from self._more()
            piece = self._pop(self._body_left)
            self._body_left -= len(piece)
            hasher.update(piece.data)
            if wanted:
                yield piece
        if header.body_size and (yield from self._take(CHECK_SIZE)) != records.check_of(hasher):
            raise self._damaged("body_check does not match")

    def _end(self, header: Header, totals: FrameTotals | None, index: xxh3_64) -> Iterator[Event]:
        """Read the rest of an end record. There is no `totals` if some frames were not read."""
        body = xxh3_64()
        yield from self._body(header, body, wanted=False)
        if totals and body.digest() != (index if totals.has_index else xxh3_64()).digest():
            raise self._damaged("index does not match the frames")
        frames_check = yield from self._take(CHECK_SIZE)
        if totals and frames_check != totals.frames_check():
            raise self._damaged("frames_check does not match")
        if (yield from self._take(len(header.trailer()))) != header.trailer():
            raise self._damaged("trailer does not match")

    def _padding(self) -> Generator[None, None, bool]:
        """Skip zeros, and say whether anything follows."""
        while self._input or not self._input_ended:
            if not self._input:
                yield None
            elif self._input[0][0]:
                return True
            else:
                self._pop(int(np.argmax(self._input[0][:_MIN_READ] != 0)) or _MIN_READ)
        return False

    def _more(self) -> Iterator[None]:
        if self._input_ended:
            raise TruncatedError(f"{self._where}: the data is truncated")
        yield None

    def _peek(self, size: int) -> bytes:
        data = b""
        for piece in self._input:
            data += piece[: size - len(data)].tobytes()
            if len(data) == size:
                break
        return data

    def _pop(self, most: int) -> Bytes:
        piece = self._input.popleft()
        if len(piece) > most:
            self._input.appendleft(piece[most:])
            piece = piece[:most]
        self.position += len(piece)
        return piece

    def _take(self, size: int) -> Generator[None, None, bytes]:
        while len(data := self._peek(size)) < size:
            yield from self._more()
        while size:
            size -= len(self._pop(size))
        return data

    def _expect(self, name: str, value: int, expected: int) -> None:
        if value != expected:
            raise self._damaged(f"{name} is {value}, not {expected}")

    def _damaged(self, fault: str) -> BWZError:
        return locate(BWZError(fault), self._where)

    def _unsupported(self, what: str) -> BWZError:
        return locate(UnsupportedError(f"{what} is unsupported"), self._where)

    def _not_a_stream(self, name: str | None) -> BWZError:
        if self.position:
            what = f"{name} data" if name else "not a bwzip stream"
            return BWZError(f"what follows the stream, at offset {self.position}, is {what}")
        return ForeignError(f"this is {name} data, not bwzip" if name else "not a bwzip stream")


def locate(error: BWZError, where: object) -> BWZError:
    """Return the error as the user sees it: with its place, and with what it means."""
    unsupported = isinstance(error, UnsupportedError)
    meaning = "a later release of bwzip may read it" if unsupported else "the data is damaged"
    return type(error)(f"{where}: {error}; {meaning}")
