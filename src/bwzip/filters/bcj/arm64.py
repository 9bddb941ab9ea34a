"""The BCJ filter for AArch64: makes the targets of BL, of ADRP and of a far B absolute.

ADRP counts in memory pages, so equal targets become equal bytes only if the filter knows where the
pages begin. A header tells that for most programs, but a frame may start in the middle of one. So
the code itself has the last word.
"""

from collections.abc import Iterator

import numpy as np

from bwzip.filters import stretches
from bwzip.filters.bcj import _arm64, spans
from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor
from bwzip.format.filters import ARM64_ADDRESSES
from bwzip.levels import Level
from bwzip.runtime.arrays import KIB, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_INSTRUCTION = 4  # Bytes.
_PAGE = 1024  # Instructions.
_SAMPLED_CODE = 256 * KIB
# To move the address within a program parts its calls from those before, so it takes a clear vote:
# a lead of this many, and of one part in so many of the lead over the worst place.
_LEAST_LEAD, _LEAD_SHARE = 8, 16


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    return spans.apply(_ARM64, raw, job, share)


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    return spans.undo(_ARM64, side, text, size, job)


def memory(size: int, level: Level) -> int:
    return stretches.memory(size)


def _align_with_pages(code: Bytes, address: int) -> int:
    """Return `address`, or a greater one if the code shows that its pages begin elsewhere."""
    changes = np.zeros(2 * _PAGE, np.int32)
    _arm64.vote_on_pages(code[:_SAMPLED_CODE], changes)
    votes = changes.cumsum().reshape(2, _PAGE).sum(axis=0)
    assumed, best = -(address // _INSTRUCTION) % _PAGE, int(votes.argmax())
    if votes[best] - votes[assumed] < max(_LEAST_LEAD, np.ptp(votes) // _LEAD_SHARE):
        return address
    return address + (assumed - best) % _PAGE * _INSTRUCTION


def _make_absolute(code: Bytes, address: int) -> list[int]:
    address = address // _INSTRUCTION % ARM64_ADDRESSES
    _arm64.make_absolute(code, address)
    return [address]


def _make_relative(code: Bytes, side: Cursor) -> None:
    _arm64.make_relative(code, side.varint("address", 0, ARM64_ADDRESSES - 1))


_ARM64 = spans.Machine(_arm64.find_code, _align_with_pages, _make_absolute, _make_relative)
