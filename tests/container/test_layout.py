import io

import forge
import pytest
import samples
from streamlike import Trickle

import bwzip
from bwzip.errors import ForeignError, TruncatedError, UnsupportedError

THREE = [b"first frame", b"second one!", b"third"]


def restore(data, sizes=(1 << 30,)):
    """Return what was written, and the error."""
    target = io.BytesIO()
    try:
        bwzip.decompress_stream(Trickle(data, sizes), target)
    except bwzip.BWZError as error:
        return target.getvalue(), error
    return target.getvalue(), None


def test_banana_has_these_bytes():
    assert bwzip.compress(b"banana") == bytes.fromhex(
        "b7575a01"
        "b746 0f 00 06 8a12dae3  4c52da6757079f66 00 62616e616e61  ed37397a"
        "b745 00 06 20 316cd26c  e0909517 0d"
    )


@pytest.mark.parametrize("count", [0, 1, 2, 3, 70])
def test_the_writer_agrees_with_the_document(count):
    frames = [samples.noise(200, seed) for seed in range(count)]
    assert bwzip.compress(b"".join(frames), frame_size=200) == forge.stream(*frames)


@pytest.mark.parametrize("size", [1, 127, 128, 16_000])
def test_a_small_input_grows_by_at_most_45_bytes(size):
    assert len(bwzip.compress(samples.noise(size))) <= size + 45


@pytest.mark.parametrize("sizes", [(1,), (3, 1, 7), (1 << 20,)])
def test_joined_and_padded_streams_are_all_read(sizes):
    data = forge.stream(*THREE) + forge.stream() + bytes(3) + forge.stream(b"more") + bytes(40)
    assert restore(data, sizes) == (b"".join(THREE) + b"more", None)


def test_long_padding_is_skipped():
    data = forge.stream(b"a") + bytes(100_001) + forge.stream(b"b") + bytes(100_000)
    assert bwzip.decompress(data) == b"ab"


def test_skippable_records_are_skipped():
    built = forge.Stream().record(0x80, b"note", 5, 6).frame(b"one").record(0xFF, b"")
    assert bwzip.decompress(built.frame(b"two").end()) == b"onetwo"


def test_every_truncation_is_reported_after_a_true_prefix():
    data = forge.stream(*THREE)
    for size in range(len(data)):
        written, error = restore(data[:size])
        assert isinstance(error, TruncatedError)
        whole = sum(offset <= size for offset in forge.offsets(data)[1:])
        assert written == b"".join(THREE[:whole])


def test_every_flipped_bit_is_reported_after_a_true_prefix():
    data = forge.stream(*THREE)
    for position in range(len(data)):
        for bit in range(8):
            written, error = restore(forge.flip(data, position, bit))
            assert error
            whole = sum(offset <= position for offset in forge.offsets(data)[1:])
            assert written == b"".join(THREE[:whole])


@pytest.mark.parametrize("order", [(0, 2), (0, 1, 1, 2), (1, 0, 2), (0, 1)])
def test_dropped_doubled_and_swapped_frames_are_detected(order):
    data = forge.stream(*THREE)
    offsets = forge.offsets(data)
    frames = b"".join(data[offsets[number] : offsets[number + 1]] for number in order)
    written, error = restore(data[:4] + frames + data[offsets[-1] :])
    assert "header_check does not match" in str(error)
    assert b"".join(THREE).startswith(written)


def test_a_frame_from_another_stream_is_detected():
    ours, theirs = forge.stream(b"ours"), forge.stream(b"them")
    end = forge.offsets(ours)[-1]
    assert "frames_check does not match" in str(restore(theirs[:end] + ours[end:])[1])


def two():
    return forge.Stream().frame(b"one").frame(b"two")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (two().frame(b"x", start=7).end(), "frame 3 at offset 54: start is 7, not 6"),
        (two().frame(b"", b"\0").end(), "frame 3 at offset 54: size is 0, outside"),
        (two().frame(b"x", size=2**40 + 1).end(), "size is 1099511627777, outside"),
        (two().frame(b"x", b"").end(), "body_size is 0"),
        (two().frame(b"x", body_size=2**63).end(), "frame 3 at offset 54: the data is truncated"),
        (two().end(start=5), "end record at offset 54: start is 5, not 6"),
        (two().record(forge.END, b"", 6, 55).data, "size is 55, not 54"),
        (two().end(index=b""), "index does not match"),
        (two().end(index=forge.varint(4, 2, 25, 4)), "index does not match"),
        (forge.Stream().frame(b"x").end(index=forge.varint(4, 1)), "index does not match"),
        (two().end(frames_check=b"1234"), "frames_check does not match"),
        (two().end()[:-1] + b"\1", "trailer does not match"),
        (two().data + b"\0" * 50, "record at offset 54, after frame 2: marker is missing"),
        (two().data + b"\xb7F" + b"\xff" * 50, "header_check does not match"),
        (forge.flip(two().end(), 45), "frame 2 at offset 29: body_check does not match"),
        (forge.stream() + b"junk", "at offset 18, is not a bwzip stream"),
        (forge.stream() + b"\0\0BZh9", "at offset 20, is bzip2 data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_refusal_names_the_field(data, message):
    with pytest.raises(bwzip.BWZError, match=message) as caught:
        bwzip.decompress(data)
    assert not isinstance(caught.value, UnsupportedError | ForeignError)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\xb7WZ\x02", "version 2"), (two().record(0x47, b"new").end(), "kind 71")],
)
def test_later_versions_and_records_are_unsupported_not_damaged(data, message):
    with pytest.raises(UnsupportedError, match=message) as caught:
        bwzip.decompress(data)
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\xfd7zXZ\0...", "xz data"), (b"j", "not a bwzip"), (b"\0" + forge.stream(), "not a bwzip")],
)
def test_foreign_data_is_named_even_a_byte_at_a_time(data, message):
    error = restore(data, (1,))[1]
    assert isinstance(error, ForeignError)
    assert message in str(error)
