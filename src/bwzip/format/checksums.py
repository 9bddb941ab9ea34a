"""The checksums of a frame's original: one XXH3 for each interval of 4 MiB.

So a frame's first bytes can be confirmed and released before its last ones are decoded.
"""

from collections.abc import Iterable, Iterator

from xxhash import xxh3_64, xxh3_64_intdigest

from bwzip.errors import BWZError
from bwzip.format.constants import CHECKSUM_INTERVAL, CHECKSUM_SIZE
from bwzip.runtime.arrays import Bytes, empty


def checksums_size(size: int) -> int:
    """The bytes of the checksums of a frame of `size` bytes."""
    return CHECKSUM_SIZE * -(-size // CHECKSUM_INTERVAL)


class Checksums:
    """Sums bytes as they pass, in pieces of any size."""

    def __init__(self) -> None:
        self._done = bytearray()
        self._hasher = xxh3_64()
        self._filled = 0

    def update(self, data: Bytes) -> None:
        while len(data):
            room = CHECKSUM_INTERVAL - self._filled
            part, data = data[:room], data[room:]
            self._hasher.update(part.data)
            self._filled = (self._filled + len(part)) % CHECKSUM_INTERVAL
            if not self._filled:
                self._done += _to_bytes(self._hasher.intdigest())
                self._hasher.reset()

    def digest(self) -> bytes:
        return bytes(self._done) + (_to_bytes(self._hasher.intdigest()) if self._filled else b"")


def checksums_of(data: Bytes) -> bytes:
    starts = range(0, len(data), CHECKSUM_INTERVAL)
    return b"".join(_checksum(data[start : start + CHECKSUM_INTERVAL]) for start in starts)


def confirm(pieces: Iterable[Bytes], size: int, checksums: bytes) -> Iterator[Bytes]:
    """Yield `size` bytes, each interval once its checksum has passed. It lasts until the next."""
    for number, interval in enumerate(_intervals(pieces, size)):
        expected = checksums[CHECKSUM_SIZE * number : CHECKSUM_SIZE * (number + 1)]
        if _checksum(interval) != expected:
            raise BWZError(f"checksum {number + 1} does not match")
        yield interval


def _intervals(pieces: Iterable[Bytes], left: int) -> Iterator[Bytes]:
    buffer, filled = empty(min(left, CHECKSUM_INTERVAL)), 0
    for piece in pieces:
        if filled + len(piece) > left:
            raise BWZError("body holds more bytes than size")
        while len(piece):
            length = min(left, CHECKSUM_INTERVAL)
            part, piece = piece[: length - filled], piece[length - filled :]
            if len(part) < length:
                buffer[filled : filled + len(part)] = part
            filled = (filled + len(part)) % length
            if not filled:
                left -= length
                yield part if len(part) == length else buffer[:length]
    if left:
        raise BWZError("body holds fewer bytes than size")


def _checksum(interval: Bytes) -> bytes:
    return _to_bytes(xxh3_64_intdigest(interval.data))


def _to_bytes(checksum: int) -> bytes:
    return checksum.to_bytes(CHECKSUM_SIZE, "little")
