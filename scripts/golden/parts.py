"""Parts of a frame's body and of a Ψ file, spelled by hand, with any contents."""

import sys
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise, product

import numpy as np
import pydivsufsort
from forge import Stream, checksums, varint
from xxhash import xxh3_64_intdigest

from bwzip import coding

LINES, REPEATS, ADDRESSES = 16, 17, 18
_CLASS_STARTS = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256]


def frame(original: bytes, *stages: bytes) -> bytes:
    """A stream of one frame."""
    return Stream().frame(original, checksums(original) + b"".join(stages)).end()


def step(stage: int, inner_size: int, side: bytes) -> bytes:
    return varint(stage, inner_size, len(side)) + side


def filtered(original: bytes, stage: int, side: bytes, text: bytes) -> bytes:
    """A stream of one frame with one filter, whose text is stored."""
    return frame(original, step(stage, len(text), side), varint(0), text)


def coded(text: bytes, model: int, most_symbols: int = sys.maxsize) -> bytes:
    """A last stage, by bwzip's own coder."""
    primary, bwt = pydivsufsort.bw_transform(np.frombuffer(text, np.uint8).copy())
    coder = coding.chunked(model)
    size = coder.chunk_size(len(text))
    chunks = [
        coder.encode_chunk(bwt[at : at + size], most_symbols) for at in range(0, len(bwt), size)
    ]
    return varint(model, primary) + b"".join(sized(chunk.tobytes()) for chunk in chunks)


def sized(data: bytes) -> bytes:
    return varint(len(data)) + data


def queues(symbols: Sequence[Sequence[int]], frequency: list[int], spare: bytes = b"") -> bytes:
    """Range-code symbols in as few words as can be. Symbol 0 gets what `frequency` lacks."""
    frequency = [2**24 - sum(frequency[1:]), *frequency[1:]]
    below, low, width, count = [0, *accumulate(frequency)], 0, 2**64 - 1, 2
    for symbol in (symbol for queue in symbols for symbol in queue):
        low, width = low + (width >> 24) * below[symbol], (width >> 24) * frequency[symbol]
        if width < 2**32:
            low, width, count = low << 32, width << 32, count + 1
    words = [(low >> 32 * place & 0xFFFF_FFFF).to_bytes(4, "little") for place in range(count)]
    while words and not spare and not any(words[0]):
        del words[0]
    packed = b"".join(reversed(words)) + spare
    return varint(len(symbols), *map(len, symbols), len(packed) // 4) + packed


def tokens(symbols: Sequence[Sequence[int]], spare: bytes = b"") -> bytes:
    """A segment of the token model after `rest`, with empty tables. Zeros fill up the trios."""
    sizes = [end - start for start, end in pairwise(_CLASS_STARTS)]
    trios: list[list[int]] = []
    extra = used = 0
    for queue in symbols:
        classes = []
        for symbol in [*queue, *[0] * (-len(queue) % 3)]:
            classes.append(number := bisect_right(_CLASS_STARTS, symbol) - 1)
            extra |= symbol - _CLASS_STARTS[number] << used
            used += sizes[number].bit_length() - 1
        parts = zip(classes[::3], classes[1::3], classes[2::3], strict=True)
        trios.append([a + 16 * b + 256 * c for a, b, c in parts])
    frequency = [(a * b * c * (2**24 - 4096) >> 24) + 1 for a, b, c in product(sizes, repeat=3)]
    return bytes(19) + queues(trios, frequency, spare) + extra.to_bytes(-(-used // 8), "little")


def lists(count: int, numbers: dict[int, list[int]]) -> bytes:
    """`count` lists, of which those in `numbers` are not empty."""
    buckets: list[list[int]] = [[] for _ in range(count)]
    extra = used = 0
    for index in sorted(numbers):
        for number in numbers[index]:
            bits = number.bit_length() - 3 if number >= 16 else 0
            buckets[index].append(4 * bits + 4 + (number >> bits) if bits else number)
            extra, used = extra | number % 2**bits << used, used + bits
    tables = b"".join(varint(2 * 168, 0) if queue else varint(0) for queue in buckets)
    return tables + queues(buckets, [2**24 // 168] * 168) + extra.to_bytes(-(-used // 8), "little")


def folds(removed: int, skipped: list[int], shapes: list[int]) -> bytes:
    return varint(removed) + lists(2, {0: skipped, 1: shapes})


def triple(literals: int, length: int, distance: int) -> bytes:
    """A group of one triple, with a new distance."""
    return varint(1) + lists(17, {0: [17], 8: [literals], 14: [length - 1], 16: [distance - 1]})


def deltas(values: Sequence[int]) -> bytes:
    """The codes of a whole Ψ of one group."""
    codes = used = 0
    for before, value in zip([len(values) - 1, *values], values, strict=False):
        delta = (value - before - 1) % len(values) + 1
        b = delta.bit_length() - 1
        p = (b + 1).bit_length() - 1
        for number, bits in (0, p), (1, 1), (b + 1, p), (delta, b):
            codes, used = codes | number % 2**bits << used, used + bits
    return codes.to_bytes(-(-used // 8), "little")


def psi_file(text: bytes, codes: bytes) -> bytes:
    header = b"\xb7PS\1" + varint(*(text.count(byte) for byte in range(256)))
    first = xxh3_64_intdigest(header)
    second = xxh3_64_intdigest(codes, first)
    return header + first.to_bytes(8, "little") + sized(codes) + second.to_bytes(8, "little")
