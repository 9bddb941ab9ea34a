"""The layout of a stream, with the field names of docs/format.md.

    stream  magic, version, records..., end record
    record  marker, kind, body_size, start, size, header_check, [body, body_check]
    end     a record whose body is the index, then frames_check, trailer

A header is trusted only once its check, which is seeded with its offset in the stream, has passed.
"""

import re
from typing import NamedTuple

from xxhash import xxh3_64, xxh3_64_intdigest

from bwzip.format.constants import CHECK_SIZE, END, MARKER, MAX_VARINT, MAX_VARINT_BYTES, OPENING
from bwzip.format.fields import varint, varint_value

MAX_HEADER = 2 + 3 * MAX_VARINT_BYTES + CHECK_SIZE

_VARINT = rb"([\x80-\xff]{0,9}[\x00-\x7f])"
_HEADER = re.compile(rb"\xb7." + 3 * _VARINT + rb".{4}", re.DOTALL)


class Header(NamedTuple):
    """In a frame, `start` and `size` say which bytes of the original it holds.

    In the end record, `start` is the size of the original and `size` the record's own offset.
    """

    kind: int
    body_size: int
    start: int
    size: int

    def fields(self) -> bytes:
        return bytes([MARKER, self.kind]) + b"".join(map(varint, self[1:]))

    def pack(self, offset: int) -> bytes:
        fields = self.fields()
        return fields + _shorten(xxh3_64_intdigest(fields, offset))

    @property
    def length(self) -> int:
        return len(self.fields()) + CHECK_SIZE

    @property
    def record_length(self) -> int:
        """The bytes from the marker to the next record, or in the end record to `frames_check`."""
        return self.length + self.body_size + (CHECK_SIZE if self.body_size else 0)

    def trailer(self) -> bytes:
        """What lets a reader find the end record from behind. Its last byte is never zero."""
        return varint(self.record_length + CHECK_SIZE)[::-1]

    @property
    def length_with_trailer(self) -> int:
        """Of an end record: the bytes from its marker to the end of the stream."""
        return self.record_length + CHECK_SIZE + len(self.trailer())


def holds_header(data: bytes) -> bool:
    """Say whether `data` starts with the shape of a whole header."""
    return bool(_HEADER.match(data))


def parse_header(data: bytes, offset: int | None) -> Header | None:
    """Return the header that `data` starts with, if it is sound at that offset in a stream.

    Without an offset, only an end record can pass, since it states its own.
    """
    if not (found := _HEADER.match(data)):
        return None
    header = Header(data[1], *map(varint_value, found.groups()))
    if max(header) > MAX_VARINT:
        return None
    if offset is None:
        offset = header.size if header.kind == END else -1
    # Packing it again also refuses a varint that is not in its shortest form.
    return header if offset >= len(OPENING) and header.pack(offset) == found[0] else None


def check_of(hasher: xxh3_64) -> bytes:
    return _shorten(hasher.intdigest())


def _shorten(digest: int) -> bytes:
    return (digest & 0xFFFF_FFFF).to_bytes(CHECK_SIZE, "little")


class FrameTotals:
    """What the end record must say of a stream's frames. Writer and reader each keep one."""

    def __init__(self, size: int = 0) -> None:
        self.size = size
        self.frames = 0
        self._offset = 0
        self._checks = xxh3_64()

    def add(self, offset: int, size: int, body_check: bytes) -> bytes:
        """Count a frame, and return its entry in the index."""
        entry = varint(offset - self._offset) + varint(size)
        self._offset = offset
        self._checks.update(body_check)
        self.size += size
        self.frames += 1
        return entry

    @property
    def has_index(self) -> bool:
        return self.frames > 1

    def frames_check(self) -> bytes:
        return check_of(self._checks)
