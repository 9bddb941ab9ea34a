"""The good files. Those that bwzip's writer would not choose to write are put together by hand."""

import io
from collections.abc import Iterator
from random import Random
from unittest import mock

import numpy as np
from forge import Stream, checksums, stream, varint

import bwzip
from bwzip import index
from bwzip.container.records import parse_header
from bwzip.filters import stretches
from bwzip.filters.lz77 import triples
from bwzip.filters.lz77.items import REPEAT
from bwzip.format.fields import Cursor
from bwzip.frame import stages
from bwzip.runtime.arrays import as_bytes
from golden import parts, texts
from golden.parts import ADDRESSES, LINES, REPEATS, coded, filtered, frame, sized, step

MIB = 1 << 20

Case = tuple[str, str, bytes, bytes]  # The name, what it shows, the file, its original.


def cases() -> Iterator[Case]:
    for group in containers, models, chunkings, written_filters, forged_filters, psi_files:
        yield from group()


def containers() -> Iterator[Case]:
    yield "empty.bwz", "no frame", bwzip.compress(b""), b""
    yield "stored.bwz", "a stored frame: the document's", bwzip.compress(b"banana"), b"banana"
    text = texts.prose(700)
    data = bwzip.compress(text, 1) + bytes(5) + stream() + stream(b"one", b"two") + bytes(1000)
    yield "joined.bwz", "three streams, one empty, with padding", data, text + b"onetwo"
    frames = [texts.noise(size, size) for size in [1, 200, *range(2, 72)]]
    yield "index.bwz", "an index, and a trailer of two bytes", stream(*frames), b"".join(frames)
    built = Stream().record(0x80, b"a name", 2**64 - 1, 7).frame(b"one").record(0xFF, b"")
    data = built.frame(b"two").record(0xB7, stream(b"hidden")).end()
    yield "skippable.bwz", "skippable records around and between frames", data, b"onetwo"
    data = Stream().record(0x80, b"a name").frame(b"one").end() + Stream().record(0x81, b"x").end()
    yield "skippable-no-index.bwz", "the same with one frame, and with none", data, b"one"
    inner = stream(b"one", b"two")
    yield "nested.bwz", "a stream stored in a frame", stream(inner, b"!"), inner + b"!"


def models() -> Iterator[Case]:
    text = texts.prose(900)
    for level in 1, 6, 9:
        data = bwzip.compress(text, level, frame_size=500)
        yield f"level-{level}.bwz", f"two frames as level {level} writes them", data, text
    text = texts.padded(texts.varied(1500), MIB)
    yield "model-1.bwz", "the token model, on its smallest chunk", frame(text, coded(text, 1)), text
    for model, scale in (2, 100), (3, 40):
        text = texts.padded(texts.varied(scale) + texts.sweep(), 50_000)
        data = frame(text, coded(text, model))
        yield f"model-{model}.bwz", "near and far ranks, short and long runs", data, text
    for model, size in (1, MIB), (2, 900), (3, 900):
        text = texts.padded(texts.prose(900), size)
        data = frame(text, coded(text, model, most_symbols=200))
        yield f"model-{model}-segments.bwz", "the model carries on across segments", data, text
    text, long = b"a" * MIB, (MIB - 8 - 263).to_bytes(3, "little")
    queues = parts.tokens([[0], [0, 255], long, [7], [255], []], spare=b"word")
    data = frame(text, varint(1, MIB), sized(b"a\0" + queues))
    yield "model-1-oddities.bwz", "rank 0, an empty last queue, a word never read", data, text


def chunkings() -> Iterator[Case]:
    data = frame(b"banana", varint(2, 4), sized(b"annbaa"))
    yield "chunk-stored.bwz", "a BWT that is not coded", data, b"banana"
    for name, purpose, model, sizes in [
        ("bins", "each side of each change of bins", 2, [8191, 8192, 32767, 32768, 262143, 262144]),
        ("below-tokens", "the largest chunk that model 1 mixes", 1, [MIB - 1]),
        ("one-and-two", "the largest BWT of one chunk, then two", 3, [1536 << 10, 1536 << 10 | 1]),
        ("four", "three token chunks and a mixed one; two checksums", 1, [4 * MIB + 1]),
    ]:
        built, frames = Stream(), [texts.padded(texts.prose(150, size), size) for size in sizes]
        for text in frames:
            built.frame(text, checksums(text) + coded(text, model))
        yield f"chunk-{name}.bwz", purpose, built.end(), b"".join(frames)


def written_filters() -> Iterator[Case]:
    mixture = texts.fasta() + texts.program()
    twice = texts.padded(mixture, 2 * MIB - 99) + mixture
    for name, purpose, text, expected in [
        ("lines", "three widths, and both breaks", texts.fasta(), [LINES]),
        ("repeats", "copies of a sequence, with changes", texts.relatives(), [REPEATS]),
        ("addresses", "calls and operands", texts.program(), [ADDRESSES]),
        ("all", "all three, over three stretches", twice, [LINES, ADDRESSES, REPEATS]),
    ]:
        with (
            mock.patch.object(stretches, "_LEAST_SHARE", MIB),  # Else padding would rule them out,
            mock.patch("bwzip.frame.SMALL_TO_ENCODE", 0),  # or their small size.
        ):
            data = bwzip.compress(text)
        if filters_of(data) != expected:
            raise SystemExit(f"filter-{name}: bwzip chose the filters {filters_of(data)}")
        yield f"filter-{name}.bwz", purpose, data, text


def filters_of(data: bytes) -> list[int]:
    header = parse_header(data[4:], 4)
    body = as_bytes(data[4 + header.length :])
    return list(stages(Cursor([body], len(body)), header.size))[:-1]


def forged_filters() -> Iterator[Case]:
    original, text = b">x\nab\ncd\ne\nfg\nhi\n", b">x\nabcde\nfghi\n"
    data = filtered(original, LINES, parts.folds(3, [1, 0], [4, 0]), text)
    yield "filter-lines-example.bwz", "the document's example", data, original
    data = filtered(b"banana!", REPEATS, parts.triple(3, 3, 2), b"ban!")
    yield "filter-repeats-example.bwz", "the document's example", data, b"banana!"
    data = filtered(b"\xe8\4\0\0\0", ADDRESSES, varint(1, 0, 5, 256, 0), b"\xe8\5\1\0\0")
    yield "filter-addresses-example.bwz", "the document's example", data, b"\xe8\4\0\0\0"
    yield "filter-repeats-kinds.bwz", "every kind and list, in two groups", *every_kind()
    yield "filter-addresses-opcodes.bwz", "every opcode, and the edges of the range", *opcodes()
    steps = [
        step(REPEATS, 8, parts.triple(8, 16, 8)),
        step(ADDRESSES, 8, varint(0)),
        step(LINES, 7, parts.folds(1, [0], [6])),
    ]
    original = b"abc\ndef\n" * 3
    data = frame(original, *steps, varint(0), b"abcdef\n")
    yield "filter-order.bwz", "the filters in another order than bwzip's", data, original


def every_kind() -> tuple[bytes, bytes]:
    random, repeats = Random(0), []
    text = bytearray(texts.noise(400))
    original, distances = bytearray(text), list(range(16, 0, -1))
    for _ in range(600):
        literals = random.randbytes(random.choice([0, 1, 1, 2, 20]))
        near = max(distances[-1] + random.randint(-9, 9), 1)
        earlier = random.choices(distances[-30:], k=3)
        distance = random.choice([distances[-1], near, random.randint(1, len(original)), *earlier])
        distance = min(distance, len(original))
        text, original = text + literals, original + literals
        start = len(original)
        for _ in range(random.choice([1, 7, 8, 23, 24, 95, 96, 300])):
            original.append(original[-distance])
        repeats.append((start, len(original), distance))
        distances.append(distance)
    with mock.patch.object(triples, "GROUP", 450):
        side = b"".join(map(bytes, triples.write_groups([np.array(repeats, REPEAT)])))
    return filtered(bytes(original), REPEATS, side, bytes(text)), bytes(original)


def opcodes() -> tuple[bytes, bytes]:
    """Two spans, with and without operands. The first has an address that wraps around."""
    taking = bytes.fromhex("e8 10 11 28 29 39 3b 63 6f 7f 80 83 88 89 8b 8d b6 c6 c7 ff")
    edges = [2**28 - 1, 2**28, -(2**28), -(2**28) - 1, -1, 0]
    fields = [(b"\xe8", value) for value in edges]
    fields += [(bytes([code, 5 + code % 8 * 8]), 0x4000) for code in range(256) if code != 0xE8]
    original, text, side = b"", b"", varint(2)
    for address, operands in (2**29 - 9, 1), (77, 0):
        plain = changed = b""
        for code, value in fields:
            moved = (value + address + len(plain + code) + 2**28) % 2**29 - 2**28
            moves = code[0] in taking[: 20 if operands else 1] and -(2**28) <= value < 2**28
            plain += code + value.to_bytes(4, "little", signed=True)
            changed += code + (moved if moves else value).to_bytes(4, "little", signed=True)
        original, text = original + b"gap" + plain, text + b"gap" + changed
        side += varint(3, len(plain), address, operands)
    return filtered(original, ADDRESSES, side, text), original


def psi_files() -> Iterator[Case]:
    for name, purpose, text in [
        ("empty", "Ψ of no bytes", b""),
        ("banana", "Ψ of the document's example", b"banana"),
        ("groups", "Ψ in two groups", texts.padded(texts.varied(100), 66_000)),
    ]:
        target = io.BytesIO()
        index.psi(io.BytesIO(text), target)
        yield f"{name}.psi", purpose, target.getvalue(), text
