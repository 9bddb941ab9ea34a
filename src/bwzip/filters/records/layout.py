"""How a span of records is rewritten, one group of neighbouring bytes after another.

fields    width, (the fields of a group)...
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwzip.errors import BWZError
from bwzip.filters.records import group
from bwzip.filters.records.group import ByteGroup
from bwzip.format.fields import Cursor, varint
from bwzip.format.tables import MAX_WIDTH
from bwzip.runtime.arrays import Bytes, as_bytes, join
from bwzip.runtime.job import Job


class RecordLayout(NamedTuple):
    groups: tuple[ByteGroup, ...]  # From left to right.

    @property
    def width(self) -> int:
        return sum(each.width for each in self.groups)

    def rewrite(self, span: Bytes) -> tuple[bytes, Bytes]:
        """Return the side data and the text for a span of whole records."""
        sides, texts = zip(*(each.rewrite(data) for each, data in self.split(span)), strict=True)
        return b"".join([varint(self.width), *sides]), join(texts, len(span))

    def split(self, span: Bytes) -> Iterator[tuple[ByteGroup, Bytes]]:
        """Yield each group, with its bytes of the whole records in `span`."""
        records, start = span.reshape(-1, self.width), 0
        for each in self.groups:
            yield each, bytes_of(records, start, start + each.width)
            start += each.width


def bytes_of(records: Bytes, start: int, end: int) -> Bytes:
    """Return the bytes from `start` up to `end` of each row, end to end."""
    return as_bytes(np.ascontiguousarray(records[:, start:end]))


def restore(side: Cursor, text: Cursor, span: Bytes, job: Job) -> None:
    """Undo `RecordLayout.rewrite` into `span`, or raise BWZError."""
    width = side.varint("width", 1, MAX_WIDTH)
    if len(span) % width:
        raise BWZError(f"width is {width}, which does not divide span_size")
    records, start = span.reshape(-1, width), 0
    while start < width:
        restored = group.restore(side, text, len(records), width - start, job)
        end = start + restored.shape[1]
        records[:, start:end], start = restored, end
