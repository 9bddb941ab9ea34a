"""Parts: the pieces of a searchable frame that are checked on their own, and their bit fields."""

from collections.abc import Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from xxhash import xxh3_64_intdigest

from bwzip.coding.searchable import _fields
from bwzip.errors import BWZError
from bwzip.format.constants import CHECKSUM_SIZE
from bwzip.format.searchable import PART_CHECK_SIZE
from bwzip.runtime.arrays import Array, Bytes

Field: TypeAlias = tuple[Array | Sequence[int], Bytes | int]  # Values, and their widths in bits.

PREAMBLE_PART = 0


def directory_part(chunk: int) -> int:
    return 2 * chunk + 1


def group_part(group: int) -> int:
    return 2 * group + 2


class PartChecks(NamedTuple):
    """A part's check is seeded with its number and its frame, so it is sound in no other place."""

    seed: int

    @classmethod
    def of(cls, checksums: bytes) -> Self:
        return cls(int.from_bytes(checksums[:CHECKSUM_SIZE], "little"))

    def compute(self, number: int, fields: bytes | memoryview) -> bytes:
        return xxh3_64_intdigest(fields, self.seed ^ number).to_bytes(PART_CHECK_SIZE, "little")

    def confirm(self, number: int, part: bytes) -> bytes:
        """Return a part, with its check, if it is sound."""
        if self.compute(number, memoryview(part)[:-PART_CHECK_SIZE]) != part[-PART_CHECK_SIZE:]:
            raise BWZError(f"part_check {number} does not match")
        return part

    def spell(self, number: int, fields: Sequence[Field]) -> bytes:
        """Return the part that has these fields."""
        values = np.concatenate([np.asarray(values, np.int64) for values, _ in fields])
        widths = np.concatenate([np.full(len(values), width, np.uint8) for values, width in fields])
        out = np.zeros(part_size(int(widths.sum())), np.uint8)
        _fields.pack(values, widths, out)
        packed = out[:-PART_CHECK_SIZE].tobytes()
        return packed + self.compute(number, packed)


def part_size(bits: int) -> int:
    return -(-bits // 8) + PART_CHECK_SIZE


def bit_lengths(values: Array) -> Bytes:
    lengths: Bytes = np.frexp(values)[1].astype(np.uint8)  # Exact, below 2**53.
    return lengths


class FieldReader:
    """Reads the fields of a sound part in order. `name` is the field's name in docs/format.md."""

    def __init__(self, part: bytes) -> None:
        self._part = part
        self._position = 0

    def fields(self, name: str, widths: Bytes) -> Array:
        values = np.empty(len(widths), np.int64)
        self._position = _fields.unpack(self._part, self._position, widths, values)
        if part_size(self._position) > len(self._part):
            raise BWZError(f"{name} is cut short")
        return values

    def repeated(self, name: str, count: int, width: int) -> Array:
        return self.fields(name, np.full(count, width, np.uint8))

    def number(self, name: str, width: int, low: int, high: int) -> int:
        value = int(self.repeated(name, 1, width)[0])
        if not low <= value <= high:
            raise BWZError(f"{name} is {value}, outside {low}..{high}")
        return value

    def finish(self, name: str) -> None:
        if left := len(self._part) - part_size(self._position):
            raise BWZError(f"{name} has {left} bytes too many")
