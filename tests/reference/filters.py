"""Undoes the filters: lines, LZ77, both BCJ filters, templates, records and columns."""

from functools import partial

from reference import tables, templates
from reference.fields import Fields, require
from reference.lists import read_lists

STRETCH = 2**20
OPCODES = bytes.fromhex("10 11 28 29 39 3b 63 6f 7f 80 83 88 89 8b 8d b6 c6 c7 ff")
BAD_FOLDS = "the folds do not match the text and removed"
BAD_TRIPLES = "the lists do not spell triple_count triples"


def undo(stage, side, text, n):
    side, text = Fields(side), Fields(text)
    output = UNDO[stage](side, text, n)
    side.finish("side")
    text.finish("text")
    return bytes(output)


def stretch_sizes(n):
    return [min(STRETCH, n - start) for start in range(0, n, STRETCH)]


def undo_lines(side, text, n):
    output = bytearray()
    for size in stretch_sizes(n):
        removed = side.varint("removed", 0, size - 1)
        stretch = text.take("text", size - removed)
        if removed:
            stretch = fold(stretch, *read_lists(side, 2, 65536))
            require(len(stretch) == size, BAD_FOLDS)
        output += stretch
    return output


def fold(text, skipped, shapes):
    require(len(skipped) == len(shapes), "skipped and shapes differ in number")
    *ended, rest = text.split(b"\n")
    lines = [line + b"\n" for line in ended] + [rest] * bool(rest)
    at = shape = 0
    for skip, new_shape in zip(skipped, shapes, strict=True):
        shape = new_shape or shape
        width, line_break = shape // 2, b"\r\n" if shape % 2 else b"\n"
        require(width, "a shape has a width of 0")
        at += skip
        require(at < len(ended), BAD_FOLDS)
        line = lines[at]
        cuts = range(width, len(line) - len(line_break), width)
        parts = zip([0, *cuts], [*cuts, len(line)], strict=True)
        lines[at] = line_break.join(line[start:end] for start, end in parts)
        at += 1
    return b"".join(lines)


def read_group(side):
    def next_of(i):
        require(lists[i], BAD_TRIPLES)
        return lists[i].popleft()

    triple_count = side.varint("triple_count", 1, 32768)
    lists = read_lists(side, 17, 4 * triple_count)
    recent, previous = list(range(1, 17)), 0
    for _ in range(triple_count):
        kind = next_of(previous)
        require(kind <= 17, BAD_TRIPLES)
        if kind < 16:
            distance = recent[kind]
        elif kind == 16:
            c = next_of(15)
            distance = recent[0] + (c // 2 + 1) * (1 if c % 2 else -1)
        else:
            distance = 1 + next_of(16)
        literals = next_of(8 if kind else 4 + previous)
        length = 1 + next_of(14 if kind == 17 else 13 if kind else 9 + previous)
        del recent[min(kind, 15)]
        recent.insert(0, distance)
        previous = (length >= 8) + (length >= 24) + (length >= 96)
        yield literals, length, distance
    require(not any(lists), BAD_TRIPLES)


def undo_lz77(side, text, n):
    output = bytearray()
    while side.left:
        for literals, length, distance in read_group(side):
            start = len(output) + literals
            require(start + length <= n, "a repeat's length goes past the end of the frame")
            require(
                1 <= distance <= start, "a repeat's distance is below 1 or leads out of the frame"
            )
            output += text.take("text", literals)
            period = output[start - distance : start - distance + length]
            output += (period * (length // len(period) + 1))[:length]
    return output + text.take("text", n - len(output))


def undo_bcj(restore_span, side, text, n):
    output = bytearray()
    for size in stretch_sizes(n):
        stretch = Fields(text.take("text", size))
        for _ in range(side.varint("span_count", 0, 256)):
            output += stretch.take("text", side.varint("span_gap", 0, stretch.left))
            span = stretch.take("text", side.varint("span_size", 1, stretch.left))
            output += restore_span(bytearray(span), side)
        output += stretch.take("text", stretch.left)
    return output


def restore_x86(s, side):
    address, operands = side.varint("address", 0, 2**29 - 1), side.varint("operands", 0, 1)
    i = 0
    while i + 5 <= len(s):
        if s[i] == 0xE8:
            i += 1
        elif operands and i + 6 <= len(s) and s[i + 1] & 0xC7 == 5 and s[i] in OPCODES:
            i += 2
        else:
            i += 1
            continue
        v = int.from_bytes(s[i : i + 4], "little", signed=True)
        if -(2**28) <= v < 2**28:
            v = (v - address - i + 2**28) % 2**29 - 2**28
            s[i : i + 4] = v.to_bytes(4, "little", signed=True)
        i += 4
    return s


def restore_arm64(s, side):
    address = side.varint("address", 0, 2**26 - 1)
    for i in range(len(s) // 4):
        word = int.from_bytes(s[4 * i : 4 * i + 4], "big")
        s[4 * i : 4 * i + 4] = restore_instruction(word, address + i).to_bytes(4, "little")
    return s


def restore_instruction(word, here):
    opcode, offset = divmod(word, 2**26)
    if opcode == 0b100101:
        return opcode << 26 | (offset - here) % 2**26
    if opcode == 0b000101 and 2**13 <= offset < 2**26 - 2**13:
        return opcode << 26 | (offset - 2**13 - here) % (2**26 - 2**14) + 2**13
    if word & 0x9F000000 == 0x90000000:
        pages = (word >> 5) % 2**19 * 4 + (word >> 29) % 4
        pages = (pages - here // 1024) % 2**21
        return word & 0x9F00001F | pages % 4 << 29 | pages // 4 << 5
    return word


def undo_templates(side, text, n):
    output = bytearray()
    for size in stretch_sizes(n):
        packed_size = side.varint("packed_size", 0, size)
        if packed_size == 0:
            output += text.take("text", size)
        elif packed_size == size:
            output += side.take("chunk", size)
        else:
            output += templates.decode_chunk(Fields(side.take("chunk", packed_size)), size)
    return output


UNDO = {
    16: undo_lines,
    17: undo_lz77,
    18: partial(undo_bcj, restore_x86),
    20: partial(undo_bcj, restore_arm64),
    21: undo_templates,
    23: tables.undo_records,
    24: tables.undo_columns,
}
