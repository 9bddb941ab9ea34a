"""The good and the bad files of searchable frames."""

from collections.abc import Iterator

import searchable_frames as frames
from forge import flip, varint

import bwzip
from golden import texts
from golden.bad import Case as BadCase
from golden.bad import outside
from golden.good import Case as GoodCase
from golden.parts import LINES, frame, step

TEXT = b"a banana\nand a bandana\0, a nan\nand ananas\n" * 2


def good_cases() -> Iterator[GoodCase]:
    text = texts.padded(texts.varied(100), 70_000)
    data = bwzip.compress(text, searchable=True)
    yield "searchable.bwz", "a searchable frame as bwzip lays it out: two groups", data, text
    text = texts.varied(30) + texts.noise(2000)
    data = frames.compress(text, frames.LAYOUTS[-1]._replace(sample_shift=12), contexts=True)
    yield "searchable-contexts.bwz", "32 codes, far ranks, and the longest step", data, text
    data = b"".join(frames.compress(TEXT, layout, frame_size=83) for layout in frames.LAYOUTS[:-1])
    yield "searchable-layouts.bwz", "tiny pages, many chunks, frames of one byte", data, TEXT * 4


def bad_cases() -> Iterator[BadCase]:
    for group in _preambles, _groups, _samples:
        for name, *rest in group(frames.Forger(TEXT)):
            yield f"bad-searchable-{name}.bwz", *rest


def _changed(forger: frames.Forger, name: str, index: int, change: int) -> bytes:
    field = forger.named(name)[index]
    return forger.stream((field, field.value + change))


def _preambles(forger: frames.Forger) -> Iterator[BadCase]:
    data = frame(TEXT, step(LINES, len(TEXT), varint(0)), forger.body[8:])
    yield "filter", "a filter before stage 6", data, "stage 6 follows a filter"
    yield outside("page_shift", _changed(forger, "page_shift", 0, 10), 13, 1, 12)
    yield outside("group_shift", _changed(forger, "group_shift", 0, 3), 8, 3, 7)
    yield outside("chunk_shift", _changed(forger, "chunk_shift", 0, -2), 4, 5, 10)
    yield outside("sample_shift", _changed(forger, "sample_shift", 0, 4), 6, 0, 5)
    data = _changed(forger, "totals", 0, 1)
    yield "totals", "a total is too large", data, "totals do not add up to size"
    data = forger.stream(*((field, 1) for field in forger.named("code_lengths")[:3]))
    yield "code", "three words of one bit", data, "code_lengths are not those of a prefix code"
    data = _changed(forger, "chunk_sizes", 0, 1)
    yield "chunk-sizes", "a chunk is too large", data, "chunk_sizes do not match the body"
    part = forger.fields[0].part
    longer = part.fields + b"\0" + forger.check(part.fields + b"\0", 0)
    data = frame(TEXT, varint(6, len(longer)), longer, forger.body[part.offset + part.size :])
    yield "preamble-long", "a byte after its fields", data, "preamble has 1 bytes too many"


def _groups(forger: frames.Forger) -> Iterator[BadCase]:
    data = forger.stream(body=flip(forger.body, forger.named("starts")[0].part.offset))
    yield "part-check", "a changed bit in a group", data, "part_check 2 does not match"
    data = _changed(forger, "group_sizes", 0, 1)
    yield "group-sizes", "a group is too large", data, "group_sizes do not match their chunk"
    data = _changed(forger, "starts", 4, 9999)
    yield "group-short", "its samples start beyond its end", data, "a group is cut short"
    data = forger.stream((forger.named("mark_sample")[0], 0))
    yield "mark", "a mark of sample 0", data, "marks do not fit their page"
    first, second = forger.named("byte")[:2]
    data, message = (
        forger.stream((second, first.value)),
        "a page's bytes are not among those of its group",
    )
    yield "bytes", "a group lists a byte twice", data, message
    data = forger.stream(*((field, 0) for field in forger.named("code_lengths")))
    yield "runs", "a code with no words", data, "runs are not valid in their code and page"
    for name in "before_chunk", "before_group", "at_middle":
        data, message = _changed(forger, name, -1, 1), "counts do not match the BWT"
        yield name.replace("_", "-"), f"`{name}` is wrong", data, message


def _samples(forger: frames.Forger) -> Iterator[BadCase]:
    first, second = forger.named("mark_sample")[:2]
    data = forger.stream((second, first.value))
    yield "marks", "two marks of one sample", data, "marks do not name each sample once"
    data = forger.stream((first, second.value), (second, first.value))
    yield "marks-swapped", "two marks are swapped", data, "the sampled positions do not fit the BWT"
    for name, index, message in [
        ("mark_group", 1, "mark_group is not the group of its sample's mark"),
        ("lines_before", 1, "lines_before does not match the line_feeds before it"),
        ("line_feeds", -1, "line_feeds do not match the text"),
        ("first_zero", 0, "first_zero, first_bytes or last_bytes does not match the text"),
    ]:
        yield (
            name.replace("_", "-"),
            f"`{name}` is wrong",
            _changed(forger, name, index, 1),
            message,
        )
