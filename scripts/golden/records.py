"""The golden files of the records filter. All but one are spelled here, from the document."""

import struct
from collections.abc import Iterator, Sequence
from itertools import accumulate
from random import Random
from typing import NamedTuple

from forge import varint

import bwzip
from bwzip import coding
from bwzip.runtime.arrays import as_bytes
from golden import bad, good, texts
from golden.parts import coded, filtered, frame, sized, step

RECORDS = 23
INTERLEAVED, PLANES, MAGNITUDES = range(3)
STRETCH = 1 << 20


class Recipe(NamedTuple):
    """How to write one group of a record's bytes."""

    width: int
    word_size: int = 1
    big_endian: bool = False
    lags: Sequence[int] = ()
    form: int = INTERLEAVED
    apart: Sequence[int] = ()  # The parts that go into `side`. They are coded if that is shorter.


def residuals_of(data: bytes, recipe: Recipe) -> list[int]:
    size, half = recipe.word_size, 256**recipe.word_size // 2
    pieces = [data[at : at + size] for at in range(0, len(data), size)]
    swaps = recipe.big_endian and recipe.lags
    words = [int.from_bytes(piece, "big" if swaps else "little") for piece in pieces]
    if not recipe.lags:
        return words
    for lag in recipe.lags:
        words = [word - (words[i - lag] if i >= lag else 0) for i, word in enumerate(words)]
    signed = [(word + half) % (2 * half) - half for word in words]
    return [2 * word if word >= 0 else -2 * word - 1 for word in signed]


def magnitudes_of(residuals: list[int]) -> tuple[bytes, bytes]:
    """The magnitudes, and `low_bits`."""
    magnitudes, low_bits, used = bytearray(), 0, 0
    for residual in residuals:
        count = max(residual.bit_length() - 2, 0)
        magnitudes.append(2 * count + (residual >> count))
        low_bits, used = low_bits | residual % 2**count << used, used + count
    return bytes(magnitudes), low_bits.to_bytes(-(-used // 8), "little")


def write_group(data: bytes, recipe: Recipe) -> tuple[bytes, bytes]:
    """What the group adds to `side` and to the text."""
    residuals = residuals_of(data, recipe)
    if recipe.form == MAGNITUDES:
        (whole, low_bits), count = magnitudes_of(residuals), recipe.width // recipe.word_size
    else:
        whole = b"".join(word.to_bytes(recipe.word_size, "little") for word in residuals)
        low_bits, count = b"", recipe.width if recipe.form == PLANES else 1
    parts = [whole[number::count] for number in range(count)]
    side = varint(recipe.width, recipe.word_size, recipe.big_endian, len(recipe.lags), *recipe.lags)
    side += varint(recipe.form, len(recipe.apart))
    for number in recipe.apart:
        chunk = coding.chunked(2).encode_chunk(as_bytes(parts[number]))
        side += varint(number) + sized(chunk.tobytes())
    text = b"".join(part for number, part in enumerate(parts) if number not in recipe.apart)
    return side + low_bits, text


def write_span(table: bytes, recipes: list[Recipe]) -> tuple[bytes, bytes]:
    """What the span adds to `side`, from `span_size` on, and to the text."""
    *offsets, width = 0, *accumulate(recipe.width for recipe in recipes)
    side, text = varint(len(table), width), b""
    for offset, recipe in zip(offsets, recipes, strict=True):
        data = b"".join(table[at : at + recipe.width] for at in range(offset, len(table), width))
        more_side, more_text = write_group(data, recipe)
        side, text = side + more_side, text + more_text
    return side, text


def tables(*spans: tuple[bytes, list[Recipe]]) -> tuple[bytes, bytes]:
    """A file of these tables with a few bytes around each, and its original."""
    original, side, text = b"", varint(len(spans)), b""
    for table, recipes in spans:
        more_side, more_text = write_span(table, recipes)
        original, text = original + b"gap" + table, text + b"gap" + more_text
        side += varint(3) + more_side
    return filtered(original + b"end", RECORDS, side, text + b"end"), original + b"end"


def walks(count: int, word_size: int, channels: int, largest_step: int) -> bytes:
    """Little-endian records, in which each channel is a random walk."""
    random, table = Random(count), b""
    words = [random.getrandbits(8 * word_size) for _ in range(channels)]
    for _ in range(count):
        words = [word + random.randint(-largest_step, largest_step) for word in words]
        table += b"".join((word % 256**word_size).to_bytes(word_size, "little") for word in words)
    return table


def counters(count: int) -> bytes:
    """Records of two 32-bit words that rise evenly, but for a few jumps."""
    random = Random(0)
    times = accumulate(1000 if random.random() < 0.99 else 1777 for _ in range(count))
    return b"".join(struct.pack("<II", time, 37 * number) for number, time in enumerate(times))


def good_cases() -> Iterator[good.Case]:
    original = bytes.fromhex("00 94 00 96 00 95")
    side = varint(1, 0, 6) + bytes.fromhex("02  02 02 01 01 01 02 00  28")
    example = filtered(original, RECORDS, side, bytes.fromhex("10 04 01")), original
    for name, purpose, (data, original) in [
        ("example", "the document's example", example),
        ("words", "each word size, byte order and form, with 0 to 3 lags", every_word()),
        ("magnitudes", "both ends of each magnitude", every_magnitude()),
        ("apart", "groups side by side, with parts stored and coded in `side`", parts_apart()),
        ("limits", "the widest record, the longest lag, 256 spans, three stretches", limits()),
    ]:
        yield f"filter-records-{name}.bwz", purpose, data, original
    original = b"a header\n" + counters(5000)
    data = bwzip.compress(original)
    if RECORDS not in good.filters_of(data):
        raise SystemExit(f"filter-records: bwzip chose the filters {good.filters_of(data)}")
    yield "filter-records.bwz", "two 32-bit counters, after a header", data, original


def every_word() -> tuple[bytes, bytes]:
    spans = []
    for size in range(1, 9):
        for big_endian in False, True:
            recipes = [
                Recipe(2 * size, size, big_endian, [2, 1, 5][:lag_count], form)
                for lag_count in range(4)
                for form in (INTERLEAVED, PLANES, MAGNITUDES)
            ]
            spans.append((texts.noise(4 * 2 * size * len(recipes), size), recipes))
    return tables(*spans)


def every_magnitude() -> tuple[bytes, bytes]:
    words = [(top << shift) - less for shift in range(63) for top in (2, 3) for less in (1, 0)]
    table = b"".join(word.to_bytes(8, "little") for word in [0, *words, 2**64 - 1])
    return tables((table, [Recipe(8, 8, form=MAGNITUDES)]))


def parts_apart() -> tuple[bytes, bytes]:
    recipes = [
        Recipe(4, 4, form=PLANES, apart=[0, 2]),
        Recipe(8, 4, lags=[2], form=MAGNITUDES, apart=[1]),
        Recipe(4, 4, lags=[1], apart=[0]),
    ]
    return tables((walks(150, 4, 4, 300), recipes))


def limits() -> tuple[bytes, bytes]:
    """The first stretch ends with a span, the second has none, and the third is all spans."""
    wide = texts.padded(b"wide", 2 * 4096)
    far = texts.padded(b"far", 65536) + b"fat"
    wide_side, wide_text = write_span(wide, [Recipe(4096, 8, lags=[512], form=PLANES)])
    far_side, far_text = write_span(far, [Recipe(1, lags=[65536])])
    gap = bytes(STRETCH - len(wide + far))
    side = varint(2, 0) + wide_side + varint(len(gap)) + far_side + varint(0)
    one_side, one_text = write_span(b"\xff", [Recipe(1, lags=[1])])
    side += varint(256) + (varint(0) + one_side) * 256
    original = wide + gap + far + bytes(STRETCH) + b"\xff" * 256
    text = wide_text + gap + far_text + bytes(STRETCH) + one_text * 256
    return frame(original, step(RECORDS, len(text), side), coded(text, 2)), original


def bad_cases() -> Iterator[bad.Case]:
    for name, *rest in refusals():
        yield f"bad-records-{name}.bwz", *rest


def span_refusals(stage: int) -> Iterator[bad.Case]:
    """Those that the records and the columns filter have in common."""
    for field, fields, low, high in [
        ("span_count", [257], 0, 256),
        ("span_gap", [1, 7], 0, 6),
        ("span_size", [1, 2, 0], 1, 4),
        ("span_size", [1, 2, 5], 1, 4),
    ]:
        data = filtered(bad.TEXT, stage, varint(*fields), bad.TEXT)
        yield bad.outside(field, data, fields[-1], low, high)
    yield bad.long("side", filtered(bad.TEXT, stage, varint(0, 0), bad.TEXT))


def refusals() -> Iterator[bad.Case]:
    def span(fields: list[int], more: bytes = b"", text: bytes = bad.TEXT) -> bytes:
        """A span of six bytes. `fields` starts with `width`."""
        return filtered(bad.TEXT, RECORDS, varint(1, 0, 6, *fields) + more, text)

    yield from span_refusals(RECORDS)
    pairs = [2, 2, 2, 0, 0]  # Three records of one 16-bit word, up to `lag_count`.
    for field, before, values, low, high in [
        ("width", [], [0, 4097], 1, 4096),
        ("group_width", [2], [0, 3], 1, 2),
        ("word_size", [2, 2], [0, 9], 1, 8),
        ("byte_order", [2, 2, 2], [2], 0, 1),
        ("lag_count", [2, 2, 2, 0], [4], 0, 3),
        ("lag", [2, 2, 2, 0, 1], [0, 65537], 1, 65536),
        ("form", pairs, [3], 0, 2),
        ("apart_count", [*pairs, PLANES], [3], 0, 2),
        ("part", [*pairs, PLANES, 2, 0, 3, *b"bnn"], [0, 2], 1, 1),
        ("packed_size", [*pairs, PLANES, 1, 0], [0, 4], 1, 3),
    ]:
        for value in values:
            yield bad.outside(field, span([*before, value]), value, low, high)
    yield bad.short("chunk", span([*pairs, PLANES, 1, 0, 3], b"bn"))
    yield bad.short("text", span([*pairs, PLANES, 0], text=b"bnnaa"))
    yield bad.long("text", span([*pairs, PLANES, 1, 0, 3], b"bnn", b"aaaa"))
    magnitudes = [*pairs, MAGNITUDES, 0]
    yield bad.short("low_bits", span(magnitudes, text=b"\4\0\0"))
    data = span(magnitudes, b"\2", b"\4\0\0")
    yield "low-bits-padding", "an unused bit is set", data, "low_bits are not padded with zeros"
    message = "a magnitude is 32, too large for a word_size of 2"
    yield "magnitude", "a word of 17 bits", span(magnitudes, bytes(2), b"\x20\0\0"), message
    message = "width is 4, which does not divide span_size"
    yield "width-uneven", "half a record is left", span([4]), message
    message = "word_size is 4, which does not divide group_width"
    yield "word-size-uneven", "half a word is left", span([6, 6, 4]), message
