import io

import forge
import pydivsufsort
import pytest
import samples

import bwzip
from bwzip import frame
from bwzip.container.writer import Writer
from bwzip.errors import UnsupportedError
from bwzip.format.checksums import Checksums, confirm
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import MIB, as_bytes
from bwzip.runtime.tape_writer import write_tape

TEXT = samples.source(5000)


def body_of(data):
    stream = bwzip.compress(data)
    start, end = forge.offsets(stream)
    return stream[stream.index(forge.checksums(data), start) : end - 4]


@pytest.mark.parametrize("name", samples.HARD)
@pytest.mark.parametrize("level", [1, 6, 9])
def test_hard_strings_come_back(name, level):
    assert bwzip.decompress(bwzip.compress(samples.HARD[name], level)) == samples.HARD[name]


def test_a_frame_with_both_filters_comes_back():
    letters = samples.noise(60_000, values=4).translate(b"ACGT" * 64) * 3
    data = b"\n".join(letters[start : start + 70] for start in range(0, len(letters), 70))
    body = body_of(data)
    cursor = Cursor([as_bytes(body)], len(body))
    assert list(frame.stages(cursor, len(data)))[:2] == [16, 17]
    assert bwzip.decompress(bwzip.compress(data)) == data


def test_random_data_is_stored_without_a_sort():
    data, target = samples.noise(5 * MIB), io.BytesIO()
    assert bwzip.compress_stream(io.BytesIO(data), target).passes == 0
    assert target.getvalue() == forge.stream(data)
    assert bwzip.decompress(target.getvalue()) == data


def test_random_data_twice_is_not_stored():
    data = samples.noise(300_000) * 2
    assert len(packed := bwzip.compress(data)) < 301_000
    assert bwzip.decompress(packed) == data


def test_a_bwt_from_elsewhere_becomes_a_frame_and_comes_back(tmp_path):
    primary, bwt = pydivsufsort.bw_transform(as_bytes(TEXT).copy())
    checksums, pieces = forge.checksums(TEXT), []
    with samples.job(tmp_path) as job:
        body = frame.encode_bwt(
            [as_bytes(bwt)], len(TEXT), primary, checksums, Stage.FAST_MODEL, job, 1
        )
        writer = Writer(lambda piece: pieces.append(piece.tobytes()))
        writer.frame(len(TEXT), body, body.size)
        writer.finish()
        *fields, back = frame.decode_bwt(body, len(TEXT), job, 1)
        assert (*fields, b"".join(map(bytes, back))) == (checksums, primary, bytes(bwt))
        assert (
            frame.decode_bwt(write_tape([as_bytes(forge.stored(TEXT))], job), 5000, job, 1) is None
        )
    assert bwzip.decompress(b"".join(pieces)) == TEXT


SUM = forge.checksums(b"banana")


@pytest.mark.parametrize(
    ("body", "size", "message"),
    [
        (SUM[:5], 6, "checksums is cut short"),
        (SUM + b"\0banana", 2**40, "checksums is cut short"),
        (SUM, 6, "stage is cut short"),
        (SUM + b"\0banan", 6, "stored is cut short"),
        (SUM + b"\0bananas", 6, "body has 1 bytes too many"),
        (SUM + b"\0BANANA", 6, "checksum 1 does not match"),
        (SUM + forge.varint(2, 0), 6, "primary is 0, outside 1..6"),
        (SUM + forge.varint(2, 7), 6, "primary is 7, outside 1..6"),
        (SUM + forge.varint(17, 7, 0, 0), 6, "inner_size is 7, outside 0..6"),
        (SUM + forge.varint(17, 6, 2**50, 0), 6, "side is cut short"),
        (SUM + forge.varint(17, 6, 0, 17, 6, 0), 6, "stage 17 occurs twice"),
        (SUM + forge.varint(17, 0, 0, 2, 1), 6, "primary is 1, outside 1..0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_forged_body_is_refused_with_its_frame_and_field(body, size, message):
    data = forge.Stream().frame(b"ok").frame(b"", body, size=size).end()
    with pytest.raises(bwzip.BWZError, match=f"^frame 2 at offset 28: {message}; the data is dam"):
        bwzip.decompress(data)


@pytest.mark.parametrize("stage", [15, 127, 1000])
def test_an_unknown_stage_is_unsupported(stage):
    data = forge.Stream().frame(b"banana", SUM + forge.varint(stage)).end()
    with pytest.raises(UnsupportedError, match=f"frame 1 at offset 4: stage {stage} is unsupp"):
        bwzip.decompress(data)


def test_bytes_after_a_coded_frame_are_refused():
    with pytest.raises(bwzip.BWZError, match="body has 1 bytes too many"):
        bwzip.decompress(forge.Stream().frame(TEXT, body_of(TEXT) + b"x").end())


def test_a_large_frame_flows_until_the_span_that_is_wrong():
    data, target = samples.noise(9 * MIB), io.BytesIO()
    body = forge.checksums(data) + b"\0" + forge.flip(data, 5 * MIB)
    with pytest.raises(bwzip.BWZError, match="checksum 2 does not match"):
        bwzip.decompress_stream(io.BytesIO(forge.Stream().frame(data, body).end()), target)
    assert target.getvalue() == data[: 4 * MIB]


@pytest.mark.parametrize("size", [1, 4 * MIB - 1, 4 * MIB, 4 * MIB + 1, 8 * MIB])
@pytest.mark.parametrize("step", [999_983, 5 * MIB])
def test_checksums_do_not_depend_on_the_pieces(size, step):
    data = samples.periodic(size)
    pieces = [as_bytes(data)[start : start + step] for start in range(0, size, step)]
    checksums = Checksums()
    for piece in pieces:
        checksums.update(piece)
    assert checksums.digest() == forge.checksums(data)
    assert b"".join(map(bytes, confirm(pieces, size, checksums.digest()))) == data


@pytest.mark.parametrize(("size", "message"), [(5, "more bytes"), (7, "fewer bytes")])
def test_a_stage_that_yields_the_wrong_amount_releases_nothing(size, message):
    with pytest.raises(bwzip.BWZError, match=message):
        next(confirm([as_bytes(b"banana")], size, SUM))
