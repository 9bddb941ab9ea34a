"""The golden files of stage 20, the BCJ filter for AArch64."""

import struct
from collections.abc import Iterator
from random import Random

from forge import varint

import bwzip
from golden.parts import filtered

ARM64_BCJ = 20
B, BL, ADRP, RET = 0x14000000, 0x94000000, 0x90000000, 0xD65F03C0
NEAR = 2**13  # A shorter jump is left as it is.


def good_cases() -> Iterator[tuple[str, str, bytes, bytes]]:
    original, text = struct.pack("<2I", BL | 5, RET), struct.pack(">2I", BL | 261, RET)
    data = filtered(original, ARM64_BCJ, varint(1, 0, 8, 256), text)
    yield "filter-arm64-example.bwz", "the document's example", data, original
    yield "filter-arm64-opcodes.bwz", "every opcode, and the edges of the ranges", *opcodes()
    yield "filter-arm64.bwz", "calls, as bwzip writes them", bwzip.compress(program()), program()


def bad_cases() -> Iterator[tuple[str, str, bytes, str]]:
    for name, purpose, side, message in [
        ("span-count", "too many spans", varint(257), "span_count is 257, outside 0..256"),
        ("span-size", "a span past the end", varint(1, 2, 7, 0), "span_size is 7, outside 1..6"),
        ("address", "too high an address", varint(1, 0, 8, 2**26), "address is 67108864, outside"),
        ("no-address", "a span without `address`", varint(1, 0, 8), "address is cut short"),
    ]:
        data = filtered(bytes(8), ARM64_BCJ, side, bytes(8))
        yield f"bad-arm64-{name}.bwz", purpose, data, message


def program() -> bytes:
    """What looks like code: functions that call a few others."""
    random, words = Random(0), list[int]()
    while len(words) < 1100:
        call = BL | random.choice([0, 700, 90_000]) - len(words) - 3 & 2**26 - 1
        words += [0xF9400000, 0x91000000, 0xAA000000, call, RET]
    return struct.pack(f"<{len(words)}I", *words)


def opcodes() -> tuple[bytes, bytes]:
    """Two spans that each end with three spare bytes. In the second, the address wraps around."""
    edges = [0, 1, NEAR - 1, NEAR, 2**25, 2**26 - NEAR - 1, 2**26 - NEAR, 2**26 - 1]
    words = [opcode | offset for opcode in (B, BL) for offset in edges]
    words += [ADRP | fields for fields in (0, 0x1F, 0x60000000, 0x00FFFFE0, 0x60FFFFFF)]
    words += [top << 24 | 0x123456 for top in range(256)]
    original, text, side = b"", b"", varint(2)
    for address in 5 * 1024 - 18, 2**26 - 4:
        moved = [made_absolute(word, address + i) for i, word in enumerate(words)]
        original += b"gap" + struct.pack(f"<{len(words)}I", *words) + b"\1\2\x94"
        text += b"gap" + struct.pack(f">{len(words)}I", *moved) + b"\1\2\x94"
        side += varint(3, 4 * len(words) + 3, address)
    return filtered(original, ARM64_BCJ, side, text), original


def made_absolute(word: int, here: int) -> int:
    offset = word % 2**26
    if word - offset == BL:
        return BL | (offset + here) % 2**26
    if word - offset == B and NEAR <= offset < 2**26 - NEAR:
        return B | (offset - NEAR + here) % (2**26 - 2 * NEAR) + NEAR
    if word & 0x9F000000 == ADRP:
        pages = (word >> 5) % 2**19 * 4 + (word >> 29) % 4 + here // 1024
        return word & 0x9F00001F | pages % 4 << 29 | pages // 4 % 2**19 << 5
    return word
