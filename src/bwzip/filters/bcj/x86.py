"""The BCJ filter for x86: makes the targets of calls, and of operands in 64-bit code, absolute."""

from collections.abc import Iterator

from bwzip.filters import stretches
from bwzip.filters.bcj import _x86, spans
from bwzip.filters.interface import Filtered
from bwzip.format.fields import Cursor
from bwzip.format.filters import X86_ADDRESSES
from bwzip.levels import Level
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    return spans.apply(_X86, raw, job, share)


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    return spans.undo(_X86, side, text, size, job)


def memory(size: int, level: Level) -> int:
    return stretches.memory(size)


def _make_absolute(code: Bytes, address: int) -> list[int]:
    address, operands = address % X86_ADDRESSES, int(_x86.has_relative_operands(code))
    _x86.move_addresses(code, address, operands, 1)
    return [address, operands]


def _make_relative(code: Bytes, side: Cursor) -> None:
    address = side.varint("address", 0, X86_ADDRESSES - 1)
    _x86.move_addresses(code, address, side.varint("operands", 0, 1), -1)


_X86 = spans.Machine(
    find_code=_x86.find_code,
    correct=lambda code, address: address,  # Any address will do, if it is the same in each span.
    make_absolute=_make_absolute,
    make_relative=_make_relative,
)
