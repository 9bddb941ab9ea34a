"""The LZ77 filter: bytes that occurred before give way to a length and a distance.

Unlike an LZ77 compressor, it takes only the repeats that the BWT would code at a higher price.

remove       finds the repeats of a frame and takes them out
  search       for each chunk: anchors, their hits, diagonals, matches, and the best parse
  prices       what the bytes of a chunk are worth, by the kind of data that `survey` finds
restore      puts the repeats back
triples      the side data, both ways
history      the earlier bytes of the frame, both ways

Each direction imports its own half when it is first used, to shorten start-up.
"""

from collections.abc import Iterator

from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor
from bwzip.levels import Level
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    from bwzip.filters.lz77.remove import remove_repeats

    return remove_repeats(raw, level.effort, job, share)


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    from bwzip.filters.lz77.restore import restore_repeats

    return restore_repeats(side, text, size, job)


def memory(size: int, level: Level) -> int:
    from bwzip.filters.lz77 import search

    return search.memory(size, level.effort, threads=1)
