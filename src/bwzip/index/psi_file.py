"""The delta-coded Ψ file, with the field names of docs/indexes.md.

file   magic, version, counts, check, groups...
group  deltas_size, deltas, check

Each check is seeded with the one before, so that groups can't be dropped or moved.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from xxhash import xxh3_64_intdigest

from bwzip.errors import BWZError, ForeignError, UnsupportedError
from bwzip.format.fields import Cursor, varint
from bwzip.format.psi import CHECK_SIZE, GROUP, MAGIC, MAX_CODE_SIZE, MAX_ROWS, VERSION
from bwzip.index import deltas
from bwzip.runtime.arrays import Array, Bytes, as_bytes, rechunk
from bwzip.runtime.words import word_for


def encode(counts: Array, values: Iterable[Array]) -> Iterator[Bytes]:
    rows = int(counts.sum()) + 1
    word = np.dtype(word_for(rows))
    data = _header(counts.tolist())
    check = xxh3_64_intdigest(data)
    yield as_bytes(data + check.to_bytes(CHECK_SIZE, "little"))
    for group in rechunk(map(as_bytes, values), GROUP * word.itemsize):
        data = deltas.pack(group.view(word), rows).tobytes()
        check = xxh3_64_intdigest(data, check)
        yield as_bytes(varint(len(data)) + data + check.to_bytes(CHECK_SIZE, "little"))


def decode(cursor: Cursor) -> tuple[Array, Iterator[Array]]:
    """Return the byte counts, and Ψ in chunks."""
    if cursor.read(min(len(MAGIC), cursor.left), "magic").tobytes() != MAGIC:
        raise ForeignError("not a delta-coded Ψ file")
    if (version := int(cursor.read(1, "version")[0])) != VERSION:
        raise UnsupportedError(f"version {version} of the Ψ file is unsupported")
    counts = [cursor.varint("counts") for _ in range(256)]
    check = _checked(cursor, _header(counts), 0, "the header")
    rows = sum(counts) + 1
    if rows > min(MAX_ROWS, 8 * cursor.left):
        raise BWZError("the Ψ file is too short for its counts")

    def groups(check: int) -> Iterator[Array]:
        for number, start in enumerate(range(0, rows, GROUP), 1):
            count = min(GROUP, rows - start)
            packed = cursor.read(cursor.varint("deltas_size", 1, MAX_CODE_SIZE * count), "deltas")
            check = _checked(cursor, packed.tobytes(), check, f"group {number}")
            yield deltas.unpack(packed, count, rows, word_for(rows))
        cursor.finish("the Ψ file")

    return np.array(counts, np.int64), groups(check)


def _header(counts: list[int]) -> bytes:
    return MAGIC + bytes([VERSION]) + b"".join(map(varint, counts))


def _checked(cursor: Cursor, data: bytes, seed: int, name: str) -> int:
    check = xxh3_64_intdigest(data, seed)
    if cursor.read(CHECK_SIZE, "check").tobytes() != check.to_bytes(CHECK_SIZE, "little"):
        raise BWZError(f"the check of {name} does not match; the Ψ file is damaged")
    return check
