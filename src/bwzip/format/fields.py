"""Varints, and a cursor that reads checked fields from a stream of byte pieces."""

from collections.abc import Iterable, Iterator

from bwzip.errors import BWZError
from bwzip.format.constants import MAX_VARINT, MAX_VARINT_BYTES
from bwzip.runtime.arrays import Bytes, allocate, join


def varint(value: int) -> bytes:
    """Encode a number in groups of seven bits, lowest first. A set top bit says more follow."""
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)


class Cursor:
    """Reads fields in order. `name` is the field's name in docs/format.md, for the message."""

    def __init__(self, pieces: Iterable[Bytes], size: int) -> None:
        self.left = size
        self._pieces = iter(pieces)
        self._piece: Bytes = allocate(0)

    def pieces(self, size: int, name: str) -> Iterator[Bytes]:
        """Yield the next `size` bytes as views. Exhaust this before reading on."""
        if size > self.left:
            raise BWZError(f"{name} is cut short")
        self.left -= size
        return self._views(size)

    def _views(self, size: int) -> Iterator[Bytes]:
        while size:
            while not len(self._piece):
                self._piece = next(self._pieces)
            part, self._piece = self._piece[:size], self._piece[size:]
            size -= len(part)
            yield part

    def read(self, size: int, name: str) -> Bytes:
        """Return a copy of the next `size` bytes. The caller has bounded `size`."""
        return join(self.pieces(size, name), size)

    def varint(self, name: str, low: int = 0, high: int = MAX_VARINT) -> int:
        """Read a varint in its shortest form, and check that it lies in `low`..`high`."""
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
        if not (self.left and len(self._piece)):
            return int(next(self.pieces(1, name))[0])
        byte: int = self._piece.item(0)
        self._piece, self.left = self._piece[1:], self.left - 1
        return byte

    def finish(self, name: str) -> None:
        """Check that nothing is left."""
        if self.left:
            raise BWZError(f"{name} has {self.left} bytes too many")
