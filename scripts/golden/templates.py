"""The golden files of stage 21, the templates filter."""

import struct
from collections.abc import Iterator
from random import Random

from forge import varint

from bwzip.filters.templates.coder import MODEL
from bwzip.runtime.arrays import MIB, as_bytes
from golden import texts
from golden.parts import coded, filtered, frame, sized, step

TEMPLATES = 21
MISFIT = "the queues do not hold exactly the runs of their segment"


def good_cases() -> Iterator[tuple[str, str, bytes, bytes]]:
    original = database(7000) + texts.noise(600) + bytes(900) + texts.prose(900)
    data = filtered(original, TEMPLATES, packed(original), b"")
    yield "filter-templates.bwz", "rows of a database, noise, zeros and prose", data, original

    original = database(900)
    data = filtered(original, TEMPLATES, packed(original, most_symbols=200), b"")
    yield "filter-templates-segments.bwz", "the model carries on across segments", data, original

    text, rest = texts.padded(texts.prose(150), MIB), database(500)
    data = frame(text + rest, step(TEMPLATES, MIB, varint(0) + packed(rest)), coded(text, 2))
    yield "filter-templates-stretches.bwz", "a sorted stretch, then a coded one", data, text + rest

    data = filtered(b"banana", TEMPLATES, sized(b"banana"), b"")
    yield "filter-templates-stored.bwz", "a stretch that is not coded", data, b"banana"


def bad_cases() -> Iterator[tuple[str, str, bytes, str]]:
    original = database(500)
    chunk = MODEL.encode_chunk(as_bytes(original)).tobytes()
    idle = b"\0" + varint(0, 10, *[40] * 10, 0)  # Every guess is right.
    for name, purpose, side, message in [
        ("packed-size", "too large a chunk", varint(501), "packed_size is 501, outside 0..500"),
        ("no-text", "a stretch that is in neither place", varint(0), "text is cut short"),
        ("chunk-short", "no room for `chunk`", sized(chunk)[:-1], "chunk is cut short"),
        ("chunk-long", "a byte after the segments", sized(chunk + b"!"), "chunk has 1 bytes too"),
        ("rest", "an empty segment", sized(b"\0" + varint(500)), "rest is 500, outside 0..499"),
        ("too-few", "a queue runs out", sized(b"\0" + varint(0, 1, 0, 0)), MISFIT),
        ("too-many", "symbols are left in the queues", sized(idle), MISFIT),
    ]:
        data = filtered(original, TEMPLATES, side, b"")
        yield f"bad-templates-{name}.bwz", purpose, data, message


def packed(stretch: bytes, most_symbols: int = 2**19) -> bytes:
    return sized(MODEL.encode_chunk(as_bytes(stretch), most_symbols).tobytes())


def database(size: int) -> bytes:
    """Rows of three kinds, each with a rising key and a few fields that vary."""
    random, rows, key = Random(size), bytearray(), 0
    kinds = [b"\7unit\0%s\0metre\0\0\1%s", b"\x0bdatum %s of the ellipsoid %s\0", b"\3%s\0\0\0%s"]
    while len(rows) < size:
        key += random.choice([1, 1, 1, 2, 40])
        fields = struct.pack(">H", key), bytes(random.choices(b"0123456789", k=2))
        rows += random.choices(kinds, [5, 2, 1])[0] % fields
    return bytes(rows[:size])
