"""Tells a searchable frame from an ordinary one, by the byte at which its first stage begins.

No check covers that byte alone. If it is damaged, the frame is taken for the other kind, and then
fails `body_check` or the check of its preamble.
"""

from collections.abc import Iterable
from typing import NamedTuple

from bwzip.container import records
from bwzip.container.reader import Place, locate
from bwzip.errors import BWZError
from bwzip.files.file_objects import Source
from bwzip.format.checksums import checksums_size
from bwzip.format.constants import FRAME, SKIPPABLE, Stage


class ListedFrame(NamedTuple):
    """A frame as its stream's end record lists it. `start` counts through all streams."""

    start: int
    size: int
    place: Place

    @property
    def end(self) -> int:
        return self.start + self.size


class Body(NamedTuple):
    """Where a frame's body lies in the source."""

    position: int
    size: int
    is_searchable: bool


def find_body(source: Source, frame: ListedFrame) -> Body:
    """Read a frame's header and check it against the listing."""
    position, origin = frame.place.position, frame.place.origin
    while True:
        data = source.read_at(position, records.MAX_HEADER)
        if not (header := records.parse_header(data, position - origin)):
            raise locate(BWZError("header_check does not match"), frame.place)
        if header.kind not in SKIPPABLE:  # Without an index, such records may come first.
            break
        position += header.record_length
    if (header.kind, header.start, header.size) != (FRAME, frame.place.start, frame.size):
        raise locate(BWZError("index does not match the frames"), frame.place)
    position += header.length
    stage = source.read_at(position + checksums_size(frame.size), 1)
    return Body(position, header.body_size, stage == bytes([Stage.SEARCHABLE_MODEL]))


def has_searchable(source: Source, frames: Iterable[ListedFrame]) -> bool:
    """Say whether any frame is searchable. Those with a damaged header don't count."""
    for frame in frames:
        try:
            if find_body(source, frame).is_searchable:
                return True
        except BWZError:
            continue
    return False
