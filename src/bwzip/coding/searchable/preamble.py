"""The parts that lead to a group: the preamble of its frame, and the directory of its chunk."""

from typing import NamedTuple, Self

import numpy as np

from bwzip.coding.searchable._reading import CODE_SIZE, FrameCode
from bwzip.coding.searchable.parts import (
    PREAMBLE_PART,
    Field,
    FieldReader,
    PartChecks,
    bit_lengths,
    directory_part,
    part_size,
)
from bwzip.errors import BWZError
from bwzip.format import searchable as spec
from bwzip.format.fields import Cursor
from bwzip.format.searchable import PageLayout
from bwzip.runtime.arrays import Array, Bytes, as_bytes


class Landmarks(NamedTuple):
    """What a query would otherwise have to walk far for."""

    first_bytes: bytes
    last_bytes: bytes
    first_zero: int  # The position of the first zero byte, or the size. It makes a file "binary".


class Preamble(NamedTuple):
    checks: PartChecks
    size: int
    layout: PageLayout
    primary: int
    landmarks: Landmarks
    totals: Array  # How often each byte occurs.
    code_lengths: Bytes  # A row for each code.
    chunk_sizes: Array

    def spell(self) -> bytes:
        width, is_present = self.size.bit_length(), self.totals > 0
        fields: list[Field] = [
            (self.layout, 8),
            ([self.primary, self.landmarks.first_zero], width),
            (as_bytes(self.landmarks.first_bytes + self.landmarks.last_bytes), 8),
            (is_present, 1),
            (self.totals[is_present], width),
            ([len(self.code_lengths) > 1], 1),
            (self.code_lengths.ravel(), spec.CODE_LENGTH_BITS),
            (self.chunk_sizes, spec.CHUNK_SIZE_BITS),
        ]
        return self.checks.spell(PREAMBLE_PART, fields)

    @classmethod
    def read(cls, cursor: Cursor, size: int, checksums: bytes) -> Self:
        """Read what follows `stage`, up to the first chunk. The cursor ends with the body."""
        checks = PartChecks.of(checksums)
        length = cursor.varint("preamble_size", spec.PART_CHECK_SIZE, spec.MAX_PREAMBLE_SIZE)
        part = checks.confirm(PREAMBLE_PART, cursor.read(length, "preamble").tobytes())
        reader, width = FieldReader(part), size.bit_length()
        layout = _read_layout(reader, size)
        primary = reader.number("primary", width, 1, size)
        landmarks = _read_landmarks(reader, size)
        totals = reader.fields("totals", width * reader.repeated("present", 256, 1).astype("u1"))
        if totals.sum() != size:
            raise BWZError("totals do not add up to size")
        codes = spec.CONTEXTS if reader.number("has_contexts", 1, 0, 1) else 1
        lengths = reader.repeated("code_lengths", codes * spec.TOKENS, spec.CODE_LENGTH_BITS)
        chunk_sizes = reader.repeated("chunk_sizes", layout.chunks(size), spec.CHUNK_SIZE_BITS)
        if chunk_sizes.max() > spec.MAX_CHUNK_SIZE or chunk_sizes.sum() != cursor.left:
            raise BWZError("chunk_sizes do not match the body")
        reader.finish("preamble")
        code_lengths = lengths.astype(np.uint8).reshape(codes, -1)
        return cls(checks, size, layout, primary, landmarks, totals, code_lengths, chunk_sizes)

    @property
    def code_memory(self) -> int:
        return len(self.code_lengths) * CODE_SIZE

    def build_code(self) -> FrameCode:
        memory = np.zeros(self.code_memory, np.uint8)
        return FrameCode(self.layout, self.size, self.code_lengths, memory)

    def places_in(self, chunk: int) -> int:
        return min(self.size - chunk * self.layout.chunk_size, self.layout.chunk_size)


def _read_layout(reader: FieldReader, size: int) -> PageLayout:
    page = reader.number("page_shift", 8, 1, spec.MAX_PAGE_SHIFT)
    group = reader.number("group_shift", 8, page, page + spec.MAX_PAGES_SHIFT)
    least = max(group, ((size - 1) // spec.MAX_CHUNKS).bit_length())
    chunk = reader.number("chunk_shift", 8, least, group + spec.MAX_GROUPS_SHIFT)
    least = max(chunk - spec.MAX_SAMPLES_SHIFT, 0)
    sample = reader.number("sample_shift", 8, least, min(group, spec.MAX_SAMPLE_SHIFT))
    return PageLayout(page, group, chunk, sample)


def _read_landmarks(reader: FieldReader, size: int) -> Landmarks:
    first_zero = reader.number("first_zero", size.bit_length(), 0, size)
    first_bytes, last_bytes = (
        reader.repeated(name, min(size, spec.EDGE_SIZE), 8).astype(np.uint8).tobytes()
        for name in ("first_bytes", "last_bytes")
    )
    return Landmarks(first_bytes, last_bytes, first_zero)


class Directory(NamedTuple):
    """How often each byte occurs before a chunk and within it, and the sizes of its groups."""

    before: Array
    within: Array
    group_sizes: Array

    def spell(self, checks: PartChecks, chunk: int, totals: Array) -> bytes:
        widths = bit_lengths(totals)
        counts = [(self.before, widths), (self.within, widths)]
        return checks.spell(
            directory_part(chunk), [*counts, (self.group_sizes, spec.GROUP_SIZE_BITS)]
        )


class DirectoryReader:
    """Reads the directories of one frame."""

    def __init__(self, preamble: Preamble) -> None:
        self._preamble = preamble
        count_widths = np.tile(bit_lengths(preamble.totals), 2)
        self._count_bits = int(count_widths.sum())
        groups = preamble.layout.groups(preamble.layout.chunk_size)
        # A query reads hundreds of directories, so all fields of one are unpacked in one call.
        self._widths = np.append(count_widths, np.full(groups, spec.GROUP_SIZE_BITS, "u1"))

    def size(self, chunk: int) -> int:
        """The bytes of a chunk's directory."""
        return part_size(self._count_bits + self._groups_in(chunk) * spec.GROUP_SIZE_BITS)

    def read(self, chunk: int, part: bytes) -> Directory:
        reader = FieldReader(self._preamble.checks.confirm(directory_part(chunk), part))
        fields = reader.fields("directory", self._widths[: 2 * 256 + self._groups_in(chunk)])
        before, within, sizes = fields[:256], fields[256 : 2 * 256], fields[2 * 256 :]
        if len(part) + sum(sizes.tolist()) != self._preamble.chunk_sizes[chunk]:
            raise BWZError("group_sizes do not match their chunk")
        return Directory(before, within, sizes)

    def _groups_in(self, chunk: int) -> int:
        return self._preamble.layout.groups(self._preamble.places_in(chunk))
