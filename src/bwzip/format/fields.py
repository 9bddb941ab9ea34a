"""Varints, and a cursor that reads checked fields from a stream of byte pieces."""

from collections.abc import Iterable, Iterator

from bwzip.errors import BWZError
from bwzip.format.constants import MAX_VARINT, MAX_VARINT_BYTES
from bwzip.runtime.arrays import KIB, Bytes, allocate, join

_SHORT = 16 * KIB  # A longer field gets memory pages of its own, which the budget can count on.
_NOTHING: Bytes = allocate(0)


def varint(value: int) -> bytes:
    """Encode a number in groups of seven bits, lowest first. A set top bit says more follow."""
    if value <= 0x7F:
        return bytes((value,))
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)


def varint_value(encoded: bytes) -> int:
    """Undo `varint`, without a check."""
    value = 0
    for byte in reversed(encoded):
        value = value << 7 | byte & 0x7F
    return value


class Cursor:
    """Reads fields in order. `name` is the field's name in docs/format.md, for the message."""

    def __init__(self, pieces: Iterable[Bytes], size: int) -> None:
        self.left = size
        self._pieces = iter(pieces)
        self._piece = _NOTHING
        self._at = 0  # The next byte's place in the piece.

    def pieces(self, size: int, name: str) -> Iterator[Bytes]:
        """Yield the next `size` bytes as views. Exhaust this before reading on."""
        if size > self.left:
            raise BWZError(f"{name} is cut short")
        self.left -= size
        return self._views(size)

    def _views(self, size: int) -> Iterator[Bytes]:
        while size:
            while self._at == len(self._piece):
                self._piece, self._at = next(self._pieces), 0
            part = self._piece[self._at : self._at + size]
            self._at += len(part)
            size -= len(part)
            yield part

    def read(self, size: int, name: str) -> Bytes:
        """Return a copy of the next `size` bytes. The caller has bounded `size`."""
        if size < _SHORT and size <= min(len(self._piece) - self._at, self.left):
            self._at, self.left = self._at + size, self.left - size
            return self._piece[self._at - size : self._at].copy()
        return join(self.pieces(size, name), size)

    def varint(self, name: str, low: int = 0, high: int = MAX_VARINT) -> int:
        """Read a varint in its shortest form, and check that it lies in `low`..`high`."""
        if self.left and self._at < len(self._piece):  # Most have one byte.
            value: int = self._piece.item(self._at)
            if low <= value <= high and value < 0x80:
                self._at += 1
                self.left -= 1
                return value
        value = 0
        for group in range(MAX_VARINT_BYTES):
            byte = self._byte(name)
            value |= (byte & 0x7F) << 7 * group
            if byte < 0x80:
                break
        if byte >= 0x80 or (group and not byte):
            raise BWZError(f"{name} is not a valid varint")
        if not low <= value <= high:
            raise BWZError(f"{name} is {value}, outside {low}..{high}")
        return value

    def _byte(self, name: str) -> int:
        if not self.left or self._at == len(self._piece):
            return int(next(self.pieces(1, name))[0])
        byte: int = self._piece.item(self._at)
        self._at += 1
        self.left -= 1
        return byte

    def finish(self, name: str) -> None:
        """Check that nothing is left."""
        if self.left:
            raise BWZError(f"{name} has {self.left} bytes too many")
