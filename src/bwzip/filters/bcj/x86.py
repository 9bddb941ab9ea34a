"""The address filter: makes the targets of x86 calls and operands absolute.

Every call of a function has another displacement, but the same target. Addresses count from the
last header of an executable, so two copies of a program in one archive stay copies.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.filters import stretches
from bwzip.filters.bcj import _x86
from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import MAX_SPANS, X86_ADDRESSES
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, Array, Bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape

_LEAST_VOTES = 24  # Fewer in a stretch would not pay for its side data.


def memory(size: int, level: Level) -> int:
    return stretches.memory(size)


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    """Return the side data and the rewritten `raw`, or leave it alone if that would not pay."""
    if not stretches.pays(lambda chunk: int(_spans(chunk)[:, 3].sum()), raw, job, share):
        return Filtered(None, raw)
    return stretches.rewrite(_make_absolute, _with_origins(raw.drain()), raw.size, job)


def _spans(chunk: Bytes) -> Array:
    spans = np.empty((len(chunk) // (4 * KIB) + 1, 4), np.int64)
    spans = spans[: _x86.find_code(chunk, spans)]
    return spans if spans[:, 3].sum() >= _LEAST_VOTES else spans[:0]


def _with_origins(chunks: Iterable[Bytes]) -> Iterator[tuple[Bytes, int]]:
    """Pair each chunk with the position, counted from its start, of the last header before it."""
    origin = 0
    for chunk in chunks:
        yield chunk, origin
        origin = _origin(chunk, 0, len(chunk), origin) - len(chunk)


def _origin(chunk: Bytes, start: int, end: int, earlier: int) -> int:
    found = _x86.last_header(chunk[start:end])
    return earlier if found < 0 else start + found


def _make_absolute(item: tuple[Bytes, int]) -> tuple[bytes, Bytes]:
    chunk, origin = item
    spans, text = _spans(chunk), chunk.copy()
    fields, searched, position = [len(spans)], 0, 0
    for start, end, operands, _ in spans.tolist():
        origin = _origin(chunk, searched, start, origin)
        address = (start - origin) % X86_ADDRESSES
        _x86.move_addresses(text[start:end], address, operands, 1)
        fields += start - position, end - start, address, operands
        searched, position = start, end
    return b"".join(map(varint, fields)), text


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    """Yield the `size` bytes of the frame, a stretch at a time."""
    for base in range(0, size, CHUNK):
        chunk, end = stretches.read(text, empty(min(CHUNK, size - base))), 0
        with job.timed("unfilter"):
            for _ in range(side.varint("span_count", 0, MAX_SPANS)):
                start = end + side.varint("span_gap", 0, len(chunk) - end)
                end = start + side.varint("span_size", 1, len(chunk) - start)
                address = side.varint("address", 0, X86_ADDRESSES - 1)
                operands = side.varint("operands", 0, 1)
                _x86.move_addresses(chunk[start:end], address, operands, -1)
        yield chunk
