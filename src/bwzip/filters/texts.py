"""The tape on which the filters hand their text to the sort."""

from collections.abc import Iterable

from bwzip.filters.randomness import PACK_UNLESS_EVEN
from bwzip.runtime.arrays import Bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_THREAD_CHUNKS = 3  # A chunk, and its packed form while that grows.
_OTHER_CHUNKS = 5  # Those that are being read, filtered and regrouped.
_LEFTOVER_CHUNKS = 8  # Of freed memory that malloc may still hold after a filter's search.


def text_to_sort(pieces: Iterable[Bytes], most: int, job: Job) -> Tape:
    """Return a tape of whole chunks with the `pieces`, which hold `most` bytes at most.

    The passes read the text many times and keep it to the end, so on disk it is compressed.
    """
    text = job.tape(PACK_UNLESS_EVEN)
    threads = job.threads_within(job.free // 4, _THREAD_CHUNKS * CHUNK)
    chunks = threads * _THREAD_CHUNKS + _OTHER_CHUNKS + _LEFTOVER_CHUNKS
    with job.reserve(chunks * min(most, CHUNK)):
        for chunk in job.map("filter", text.prepare, rechunk(pieces, CHUNK), threads):
            text.commit(chunk)
    return text
