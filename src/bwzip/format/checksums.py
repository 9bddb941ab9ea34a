"""The checksums of a frame's original bytes: one XXH3 for each 4 MiB, so that a frame can flow."""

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
            part, data = (
                data[: CHECKSUM_INTERVAL - self._filled],
                data[CHECKSUM_INTERVAL - self._filled :],
            )
            self._hasher.update(part.data)
            self._filled = (self._filled + len(part)) % CHECKSUM_INTERVAL
            if not self._filled:
                self._done += _spell(self._hasher.intdigest())
                self._hasher.reset()

    def digest(self) -> bytes:
        return bytes(self._done) + (_spell(self._hasher.intdigest()) if self._filled else b"")


def confirm(pieces: Iterable[Bytes], size: int, checksums: bytes) -> Iterator[Bytes]:
    """Yield `size` bytes, each span once its checksum has passed. A span lasts until the next."""
    for number, span in enumerate(_spans(pieces, size)):
        if (
            _spell(xxh3_64_intdigest(span.data))
            != checksums[CHECKSUM_SIZE * number : CHECKSUM_SIZE * (number + 1)]
        ):
            raise BWZError(f"checksum {number + 1} does not match")
        yield span


def _spans(pieces: Iterable[Bytes], left: int) -> Iterator[Bytes]:
    buffer, filled = empty(min(left, CHECKSUM_INTERVAL)), 0
    for piece in pieces:
        if filled + len(piece) > left:
            raise BWZError("body holds more bytes than size")
        while len(piece):
            span = min(left, CHECKSUM_INTERVAL)
            part, piece = piece[: span - filled], piece[span - filled :]
            if len(part) < span:
                buffer[filled : filled + len(part)] = part
            filled = (filled + len(part)) % span
            if not filled:
                left -= span
                yield part if len(part) == span else buffer[:span]
    if left:
        raise BWZError("body holds fewer bytes than size")


def _spell(checksum: int) -> bytes:
    return checksum.to_bytes(CHECKSUM_SIZE, "little")
