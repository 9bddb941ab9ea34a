"""What the BCJ filters share: spans of code within each stretch, and their addresses.

Addresses count from the last header of an executable, so two copies of a program in one archive
stay copies. Only the writer looks for headers: the side data has the address of each span.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bwzip.filters import stretches
from bwzip.filters.bcj._headers import last_header
from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import MAX_SPANS
from bwzip.runtime.arrays import Array, Bytes, empty, tight_copy
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

SPAN = np.dtype([(name, np.int32) for name in ("start", "end", "votes")])  # As in code.pxd.

_LEAST_VOTES = 24  # Fewer in a stretch would not pay for its side data.


class Machine(NamedTuple):
    """What differs between instruction sets. Each function but the first gets one span's code."""

    # Writes the spans of a stretch to an array, and counts them.
    find_code: Callable[[Bytes, Array], int]
    # Gets the code's address by the headers, and returns a better one if the code shows that.
    correct: Callable[[Bytes, int], int]
    # Rewrites the code at an address in place, and returns the span's fields after its size.
    make_absolute: Callable[[Bytes, int], list[int]]
    # Reads those fields, and restores the code in place.
    make_relative: Callable[[Bytes, Cursor], None]


class _Code(NamedTuple):
    start: int
    end: int
    address: int


def apply(machine: Machine, raw: Tape, job: Job, share: float) -> Filtered:
    found = stretches.survey(partial(_find, machine), "votes", raw, job, share)
    if found is None:
        return Filtered(None, raw)
    located = _locate(machine, raw.drain(), found.drain())
    return stretches.rewrite(partial(_make_absolute, machine), located, raw.size, job)


def undo(machine: Machine, side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    for length in stretches.sizes(size):
        stretch, end = stretches.read(text, empty(length)), 0
        with job.timed("unfilter"):
            for _ in range(side.varint("span_count", 0, MAX_SPANS)):
                start = end + side.varint("span_gap", 0, length - end)
                end = start + side.varint("span_size", 1, length - start)
                machine.make_relative(stretch[start:end], side)
        yield stretch


def _find(machine: Machine, stretch: Bytes) -> Array:
    spans = np.empty(MAX_SPANS, SPAN)
    spans = spans[: machine.find_code(stretch, spans)]
    return spans if spans["votes"].sum() >= _LEAST_VOTES else spans[:0]


def _locate(
    machine: Machine, frame: Iterable[Bytes], found: Iterable[Bytes]
) -> Iterator[tuple[Bytes, list[_Code]]]:
    """Pair each stretch with its spans and their addresses, each of which depends on the last."""
    address = 0  # Of the byte at `position`.
    for stretch, spans in zip(frame, found, strict=True):
        located, position = [], 0
        for start, end, _ in spans.view(SPAN).tolist():
            address = _address_after(stretch[position:start], address)
            address, position = machine.correct(stretch[start:end], address), start
            located.append(_Code(start, end, address))
        address = _address_after(stretch[position:], address)
        yield stretch, located


def _address_after(data: Bytes, address: int) -> int:
    header = last_header(data)
    return address + len(data) if header < 0 else len(data) - header


def _make_absolute(machine: Machine, item: tuple[Bytes, list[_Code]]) -> tuple[bytes, Bytes]:
    stretch, located = item
    text = tight_copy(stretch) if located else stretch
    fields, position = [len(located)], 0
    for start, end, address in located:
        fields += start - position, end - start, *machine.make_absolute(text[start:end], address)
        position = end
    return b"".join(map(varint, fields)), text
