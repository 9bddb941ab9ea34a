"""What is fuzzed. A target takes any bytes, and must return or raise `BWZError`.

Its seeds are sound inputs, made by the encoders. The tests run these targets too.
"""

import contextlib
import io
import random
import re
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import fuzz_transform
import numpy as np
import pydivsufsort

import bwzip
from bwzip import coding, filters, frame, index, inversion
from bwzip.coding.searchable import encoding
from bwzip.container import listing, records
from bwzip.container.writer import Writer
from bwzip.files import file_objects
from bwzip.filters.templates.coder import MODEL as TEMPLATE_MODEL
from bwzip.format.checksums import checksums_size
from bwzip.format.constants import CHECK_SIZE, OPENING, Stage
from bwzip.format.fields import Cursor, varint
from bwzip.format.searchable import PageLayout
from bwzip.inversion.lookup import invert_by_packed_lookup, measure
from bwzip.inversion.scan import invert_by_scan
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.levels import LEVELS
from bwzip.options import Options
from bwzip.pipeline import recovery
from bwzip.runtime.arrays import KIB, MIB, Bytes, as_bytes
from bwzip.runtime.job import Job
from bwzip.runtime.tape_writer import write_tape

_LARGEST = 4 * MIB  # Of the output: several chunks, but still quick.
_GOLDEN = Path(__file__).resolve().parent.parent / "tests" / "golden"
_NUMBER = struct.Struct("<I")


class Target(NamedTuple):
    run: Callable[[bytes], object]
    seeds: Callable[[], Iterable[bytes]]

    def survive(self, data: bytes) -> None:
        with contextlib.suppress(bwzip.BWZError):
            self.run(data)


@contextlib.contextmanager
def checks_bypassed() -> Iterator[None]:
    """Make every checksum a constant, so that changed bytes reach the code behind it."""
    constants = {
        "bwzip.container.records._shorten": lambda _: b"\1" * records.CHECK_SIZE,
        "bwzip.format.checksums._to_bytes": lambda _: bytes(checksums_size(1)),
        "bwzip.coding.searchable.parts.xxh3_64_intdigest": lambda *_: 0,
        "bwzip.index.psi_file.xxh3_64_intdigest": lambda *_: 0,
    }
    with contextlib.ExitStack() as stack:
        for name, constant in constants.items():
            stack.enter_context(mock.patch(name, constant))
        yield


def _job() -> Job:
    return Job(80 * MIB, 1, tempfile.gettempdir())


def _spell(*numbers: int) -> bytes:
    return b"".join(map(_NUMBER.pack, numbers))


def _split(data: bytes, count: int) -> tuple[list[int], bytes]:
    """Return the numbers that `data` starts with, and the rest."""
    head = data[: 4 * count].ljust(4 * count, b"\0")
    return [number % _LARGEST for (number,) in _NUMBER.iter_unpack(head)], data[4 * count :]


def _joined(pieces: Iterable[Bytes]) -> bytes:
    return b"".join(piece.tobytes() for piece in pieces)


def _through(function: Callable[..., object], data: bytes, **options: Any) -> bytes:
    target = io.BytesIO()
    function(io.BytesIO(data), target, threads=1, memory="128M", **options)
    return target.getvalue()


def _prose(size: int) -> bytes:
    rng = random.Random(size)
    words = [bytes(rng.choices(b"etaoinshrdlu\xff", k=rng.randrange(1, 9))) for _ in range(60)]
    return b" ".join(rng.choices(words, k=size))[:size]


def _runs(size: int) -> bytes:
    rng = random.Random(size)
    runs = (rng.randbytes(1) * rng.randrange(1, 2 << rng.randrange(17)) for _ in range(200))
    return b"".join(runs)[:size].ljust(size, b"x")


def _folded(copies: int) -> bytes:
    letters = bytes(random.Random(0).choices(b"ACGT", k=6000)) * copies
    return b"\n".join(letters[at : at + 60] for at in range(0, len(letters), 60))


def _edited(copies: int) -> bytes:
    rng = random.Random(0)
    text = bytearray(rng.randbytes(700) * copies)
    for _ in range(40):
        text[rng.randrange(len(text))] ^= 1
    return bytes(text)


def _program() -> bytes:
    rng, code = random.Random(0), bytearray(b"\x7fELF\2\1\1")
    while len(code) < 9 * KIB:
        code += bytes(rng.choices(range(0x40, 0x60), k=9)) + rng.choice([b"\xe8", b"\x48\x8b\x05"])
        code += struct.pack("<i", 500 * rng.randrange(1, 9) - len(code) - 4)
    return bytes(code)


def _arm64_program() -> bytes:
    rng, code = random.Random(0), bytearray()
    while len(code) < 5 * KIB:  # A call, the address of a page, a far jump and a return.
        offset = 90_000 * rng.randrange(1, 9) - len(code) // 4
        code += struct.pack("<4I", 0x94 << 24 | offset, 0x90 << 24, 0x14 << 24 | offset, 0xD65F03C0)
    return bytes(code)


def _filtered_texts() -> list[bytes]:
    return [_folded(1), _folded(3), _edited(9), _edited(3200), _program(), _arm64_program()]


def _streams() -> Iterator[bytes]:
    small = bwzip.compress(b"banana and ananas", frame_size=6)
    yield from (bwzip.compress(b""), small, small + bytes(3) + small)
    yield bwzip.compress(small + random.Random(0).randbytes(300), frame_size=200)
    yield bwzip.compress(_prose(900), frame_size=500)


def _read(data: bytes) -> None:
    """Check that all ways of reading a sound file agree."""
    with contextlib.suppress(bwzip.BWZError):
        listing.summarize(io.BytesIO(data))
    with contextlib.suppress(bwzip.BWZError), bwzip.BWZFile(io.BytesIO(data), threads=1) as file:
        file.seek(7)
        file.read(9)
    original = _through(bwzip.decompress_stream, data, max_size=_LARGEST)
    assert listing.summarize(io.BytesIO(data)).uncompressed == len(original)
    assert _recover(data) == (original, [])


def _recover(data: bytes) -> tuple[bytes, list[recovery.Loss]]:
    target, options = io.BytesIO(), Options.of(threads=1, memory="128M")
    _, losses = recovery.recover(io.BytesIO(data), target, options, max_size=_LARGEST)
    return target.getvalue(), losses


def _bodies() -> Iterator[bytes]:
    for number, text in enumerate([b"banana", _prose(700), *_filtered_texts()]):
        with _job() as job:
            level = LEVELS[(1, 6, 9)[number % 3]]
            body = frame.encode(
                write_tape([as_bytes(text)], job), bytes(checksums_size(1)), level, job
            )
            yield _spell(len(text)) + _joined(body)


def _decode_frame(data: bytes) -> None:
    (size,), body = _split(data, 1)
    with _job() as job:
        pieces = frame.decode(write_tape([as_bytes(body)], job), size or 1, job)
        assert sum(map(len, pieces)) == (size or 1)


def _searchable_bodies() -> Iterator[bytes]:
    text = _prose(300).replace(b"e", b"\n")
    for layout in (
        PageLayout(1, 2, 4, 0),
        PageLayout(3, 5, 6, 2),
        PageLayout(6, 8, 8, 4),
        encoding.LAYOUT,
    ):
        with _job() as job, mock.patch.object(encoding, "LAYOUT", layout):
            raw, level = write_tape([as_bytes(text)], job), Options.of(searchable=True).recipe
            yield _spell(len(text)) + _joined(
                frame.encode(raw, bytes(checksums_size(1)), level, job)
            )


def _search(data: bytes) -> None:
    """Check that queries on any body end, and that they are right if decoding accepts it."""
    (size,), body = _split(data, 1)
    stream = io.BytesIO()
    writer = Writer(file_objects.Target(stream).write)
    writer.frame(size or 1, [as_bytes(body or b"\0")], len(body) or 1)
    writer.finish()
    answers = None
    with contextlib.suppress(bwzip.BWZError):
        searcher = bwzip.Searcher(io.BytesIO(stream.getvalue()), memory="128M", threads=1)
        offsets = searcher.locate(b"TA", ignore_case=True).tolist()
        answers = offsets, [line.text for line in searcher.lines(b"d")], searcher.read(70, 90)
    text = _through(bwzip.decompress_stream, stream.getvalue())
    if listing.summarize(io.BytesIO(stream.getvalue())).searchable:
        offsets = [match.start() for match in re.finditer(b"(?i)ta", text)]
        assert answers == (
            offsets,
            [line for line in text.split(b"\n") if b"d" in line],
            text[70:160],
        )


def _largest_coded(model: int) -> int:
    """A model with tables needs a large chunk to be used at all. In the others, it costs time."""
    return _LARGEST if model in (Stage.FAST_MODEL, Stage.MEDIUM_MODEL) else 128 * KIB


def _coded(model: int) -> Iterator[bytes]:
    texts = _prose(60), _prose(3000), _runs(70_000), _runs(MIB), _runs(2 * MIB + 1)
    for text in (text for text in texts if len(text) <= _largest_coded(model)):
        with _job() as job:
            coded = coding.encode([as_bytes(text)], len(text), model, job, 1)
            yield _spell(len(text)) + _joined(coded)


def _decode(model: int, data: bytes) -> None:
    (size,), body = _split(data, 1)
    size = size % _largest_coded(model) or 1
    with _job() as job:
        pieces = coding.decode(Cursor([as_bytes(body)], len(body)), size, model, job, 1)
        assert sum(map(len, pieces)) == size


def _sides(number: int) -> Iterator[bytes]:
    if number == Stage.TEMPLATES:
        yield from _template_sides()
    yield from _golden_sides(number)
    for text in _filtered_texts():
        with _job() as job:
            steps, tape = filters.apply(write_tape([as_bytes(text)], job), LEVELS[9], job, 1)
            inner, sizes = _joined(tape), [len(text), *(step.size for step in steps)]
            for step, size in zip(steps[::-1], sizes[-2::-1], strict=True):
                if step.number == number and step.size < 12 * KIB:
                    yield _spell(size, step.size, step.side.size) + _joined(step.side) + inner
                inner = _joined(filters.undo(step, [as_bytes(inner).copy()], size, job, 1))


def _golden_sides(number: int) -> Iterator[bytes]:
    """Those of the frames that are this filter on a stored text. They use all of its fields."""
    for path in sorted(_GOLDEN.glob("good-filter-*.bwz")):
        record = as_bytes(path.read_bytes()[len(OPENING) :])
        fields = Cursor([record], len(record))
        fields.read(2, "marker and kind")
        _, _, size = map(fields.varint, ["body_size", "start", "size"])
        fields.read(CHECK_SIZE + checksums_size(size), "header_check and checksums")
        if fields.varint("stage") == number:
            inner_size, side_size = fields.varint("inner_size"), fields.varint("side_size")
            side = fields.read(side_size, "side").tobytes()
            if fields.varint("stage") == Stage.STORED and side_size + inner_size < 12 * KIB:
                inner = fields.read(inner_size, "stored").tobytes()
                yield _spell(size, inner_size, side_size) + side + inner


def _template_sides() -> Iterator[bytes]:
    """The filter would choose only stretches that are too large to fuzz quickly."""
    for text in b"banana", _prose(700), _edited(9), _runs(40_000):
        packed = TEMPLATE_MODEL.encode_chunk(as_bytes(text)).tobytes()
        side = varint(len(packed)) + packed
        yield _spell(len(text), 0, len(side)) + side
    yield _spell(6, 6, 1) + b"\0banana"


def _undo(number: int, data: bytes) -> None:
    """What follows the side data is repeated to make the text."""
    (size, inner_size, side_size), rest = _split(data, 3)
    size, pattern = size or 1, rest[side_size:] or b"\0"
    inner = np.tile(as_bytes(pattern), inner_size // len(pattern) + 1)[: min(inner_size, size)]
    with _job() as job:
        step = filters.Step(number, len(inner), write_tape([as_bytes(rest[:side_size])], job))
        assert sum(map(len, filters.undo(step, [inner.copy()], size, job, 1))) == size


def _short_texts() -> list[bytes]:
    return [b"x", b"banana", bytes(70), bytes(range(256)), _prose(150)]


def _bwt(text: bytes) -> tuple[int, bytes]:
    primary, bwt = pydivsufsort.bw_transform(as_bytes(text).copy())
    return primary, bytes(bwt)


def _bwts(*more: int) -> Iterator[bytes]:
    for number, (primary, bwt) in enumerate(map(_bwt, [*_short_texts(), *map(_prose, more)])):
        yield _spell(primary - 1, number * 7) + bwt


def _invert(by_scan: bool, data: bytes) -> None:
    """Check that only a true BWT is accepted."""
    (primary, shape), bwt = _split(data, 2)
    bwt = bwt or b"\0"
    primary = primary % len(bwt) + 1
    with _job() as job:
        arguments = [as_bytes(bwt).copy()], len(bwt), primary, job, 1
        if by_scan:
            plan = ScanPlan.of(len(bwt), job.free, 1, len(bwt) // (shape // 2 % 16 + 1) + 1)
            if shape % 2:  # The small steps of a large text.
                plan = plan._replace(chunk=256, batch=128, slot_shift=5, window_shift=7)
            text = _joined(invert_by_scan(*arguments, plan=plan))
        elif shape % 2:
            measured = measure(*arguments[:2], job.free, job)
            text = _joined(invert_by_packed_lookup(measured, *arguments[2:]))
        else:
            text = _joined(inversion.invert(*arguments))
    assert _bwt(text) == (primary, bwt)


def _psi_files() -> Iterator[bytes]:
    return (_through(index.psi, text) for text in [b"", *_short_texts()])


def _sampled() -> Iterator[bytes]:
    for text in _short_texts():
        for step, layout in (3, "u32"), (60, "npy"):
            samples = _through(index.pos, text, step=step, format=layout)
            yield _spell(step, len(samples)) + samples + _through(index.bwt, text)


def _unbwt(data: bytes) -> None:
    (step, size), rest = _split(data, 2)
    text = _through(index.unbwt, rest[size:], pos=io.BytesIO(rest[:size]), step=step or 1)
    assert _through(index.bwt, text) == rest[size:]


def _round_trip(data: bytes) -> None:
    packed = _through(bwzip.compress_stream, data, compresslevel=len(data) % 9 + 1)
    try:
        assert _through(bwzip.decompress_stream, packed) == data
    except bwzip.BWZError as error:
        raise AssertionError("its own output was refused") from error


_MODELS = {
    "fast": Stage.FAST_MODEL,
    "medium": Stage.MEDIUM_MODEL,
    "default": Stage.DEFAULT_MODEL,
    "strong": Stage.STRONG_MODEL,
}
_FILTERS = {
    "lines": Stage.LINES,
    "lz77": Stage.LZ77,
    "x86": Stage.X86_BCJ,
    "arm64": Stage.ARM64_BCJ,
    "templates": Stage.TEMPLATES,
    "records": Stage.RECORDS,
    "columns": Stage.COLUMNS,
}

TARGETS = {
    "reader": Target(_read, _streams),
    "recovery": Target(_recover, _streams),
    "searchable": Target(_search, _searchable_bodies),
    "frame": Target(_decode_frame, _bodies),
    **{name: Target(partial(_decode, n), partial(_coded, n)) for name, n in _MODELS.items()},
    **{name: Target(partial(_undo, n), partial(_sides, n)) for name, n in _FILTERS.items()},
    "lookup": Target(partial(_invert, False), partial(_bwts, 9000)),
    "scan": Target(partial(_invert, True), partial(_bwts, 700)),
    "sorter": Target(fuzz_transform.sort, fuzz_transform.seeds),
    "passes": Target(fuzz_transform.run_passes, fuzz_transform.seeds),
    "psi": Target(partial(_through, index.unpsi), _psi_files),
    "samples": Target(_unbwt, _sampled),
    "encoders": Target(_round_trip, lambda: [*_short_texts(), _folded(1), _edited(9), _program()]),
}
