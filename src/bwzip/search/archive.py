"""An open file of streams: its frames, the indexes of the searchable ones, and what costs what."""

from collections.abc import Iterator
from dataclasses import replace

from bwzip.coding.searchable.parts import PREAMBLE_PART
from bwzip.container.listing import list_frames, summarize
from bwzip.container.peeking import ListedFrame, find_body
from bwzip.errors import BWZError
from bwzip.files.file_objects import Readable
from bwzip.options import Options
from bwzip.runtime.arrays import MIB
from bwzip.search.frame_index import FrameIndex
from bwzip.search.shared_file import Cache, SharedFile

_MOST_CACHED = 32 * MIB  # About one frame of the default size. Queries take the frames in turn.

# Costs are counted in steps of a walk. They only choose the quicker of two ways to one answer.
_STEPS_TO_START_DECODING = 2000
_BYTES_DECODED_IN_A_STEP = 600


class Archive:
    """Opening reads the end records and each frame's header. Any thread may use it afterwards."""

    def __init__(self, file: Readable, options: Options) -> None:
        self.file = SharedFile(file)
        source = self.file.view()
        listing = list_frames(source)
        if listing is None:
            summarize(self.file.view())  # Reading from the front finds the words for the damage.
            raise BWZError("the end records do not account for the file; the data is damaged")
        self.size, self._listing = listing.size, listing
        self._is_searchable = bytes(find_body(source, frame).is_searchable for frame in listing)
        # A sixteenth of the budget for the cache, and as much for a query's matches and lines.
        self.query_memory = options.memory // 16
        self._cache = Cache(min(self.query_memory, _MOST_CACHED))
        self.decoding_options = replace(options, memory=options.memory - 2 * self.query_memory)

    @property
    def has_index(self) -> bool:
        """An empty original has no frames, and needs none."""
        return any(self._is_searchable) or not self.size

    def frames(self) -> Iterator[ListedFrame]:
        return iter(self._listing)

    def frame_at(self, position: int) -> ListedFrame:
        return self._listing.frame_at(position)

    def is_searchable(self, frame: ListedFrame) -> bool:
        return bool(self._is_searchable[frame.place.number - 1])

    def index(self, frame: ListedFrame) -> FrameIndex:
        """Return the index of a searchable frame."""
        key = frame.place.number, PREAMBLE_PART
        index: FrameIndex | None = self._cache.items.get(key)
        if index is None:
            index = FrameIndex(frame, find_body(self.file.view(), frame), self.file, self._cache)
            self._cache.add(key, index, index.memory)
        return index

    def close(self) -> None:
        """The file itself stays open."""
        self.file.is_closed = True
        self._cache.items.clear()


def steps_to_decode(frame: ListedFrame) -> int:
    """How many steps of a walk take as long as decoding the frame."""
    return _STEPS_TO_START_DECODING + frame.size // _BYTES_DECODED_IN_A_STEP
