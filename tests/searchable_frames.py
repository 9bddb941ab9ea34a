"""Searchable frames with tiny pages, and forgeries of them that have valid checks."""

import contextlib
from typing import NamedTuple
from unittest import mock

import forge
from reference import searchable
from reference.fields import Fields, xxh3

import bwzip
from bwzip.coding.searchable import encoding
from bwzip.format.searchable import PageLayout

TINY = PageLayout(page_shift=3, group_shift=5, chunk_shift=6, sample_shift=2)
LAYOUTS = [
    PageLayout(1, 1, 1, 0),
    PageLayout(1, 3, 5, 3),
    PageLayout(2, 6, 7, 1),
    TINY,
    encoding.LAYOUT,
]


@contextlib.contextmanager
def laid_out(layout, contexts=False):
    smallest = 0 if contexts else encoding._SMALLEST_FOR_CONTEXTS
    with mock.patch.multiple(encoding, LAYOUT=layout, _SMALLEST_FOR_CONTEXTS=smallest):
        yield


def compress(data, layout=TINY, contexts=False, **options):
    with laid_out(layout, contexts):
        return bwzip.compress(data, searchable=True, **options)


class Field(NamedTuple):
    """A bit field, and the part of the body that it is in."""

    name: str
    value: int
    bit: int
    width: int
    part: searchable.Part


class Forger:
    """The body of one frame of up to 4 MiB, with its fields as the reference decoder found them."""

    def __init__(self, text, layout=TINY):
        self.text, self.fields = text, []
        stream = Fields(compress(text, layout)[len(forge.OPENING) + 2 :])
        size, _, _ = map(stream.varint, ["body_size", "start", "size"])
        self.body = stream.take("header_check and body", 4 + size)[4:]
        take = searchable.Part.take

        def recording(part, name, width, *limits):
            value = take(part, name, width, *limits)
            if width:
                self.fields.append(Field(name, value, part.at - width, width, part))
            return value

        body = Fields(self.body)
        checksum = body.take("checksums", 8)
        body.varint("stage")
        with mock.patch.object(searchable.Part, "take", recording):
            assert searchable.read_text(body, len(text), checksum) == text

    def named(self, name):
        return [field for field in self.fields if field.name == name]

    def stream(self, *changes, body=None):
        """Return the stream in which each change, a field and a new value, has been made."""
        body = bytearray(body or self.body)
        for field, value in changes:
            start, end = field.part.offset, field.part.offset + field.part.size - 8
            bits = int.from_bytes(body[start:end], "little")
            bits ^= (field.value ^ value) % 2**field.width << field.bit
            body[start:end] = bits.to_bytes(end - start, "little")
            body[end : end + 8] = self.check(body[start:end], field.part.number)
        return forge.Stream().frame(self.text, bytes(body)).end()

    def check(self, fields, number):
        return xxh3(bytes(fields), int.from_bytes(self.body[:8], "little") ^ number)
