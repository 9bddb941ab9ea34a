import bz2
import pickle

import forge
import pytest
import samples

import bwzip

TEXT = samples.source(20_000)
KINDS = [(bwzip, bwzip.BWZDecompressor), (bz2, bz2.BZ2Decompressor)]


@pytest.mark.parametrize("step", [1, 4999, 50_000])
def test_pieces_compress_to_the_bytes_of_the_whole(step):
    compressor = bwzip.BWZCompressor(3, frame_size=5000)
    parts = [compressor.compress(TEXT[at : at + step]) for at in range(0, len(TEXT), step)]
    assert any(parts)
    assert b"".join(parts) + compressor.flush() == bwzip.compress(TEXT, 3, frame_size=5000)


def test_a_flushed_compressor_is_spent():
    compressor = bwzip.BWZCompressor()
    assert compressor.compress(b"") + compressor.flush() == forge.stream()
    with pytest.raises(ValueError, match="has been flushed"):
        compressor.compress(b"more")
    with pytest.raises(ValueError, match="Repeated call"):
        compressor.flush()


def state(decompressor):
    return decompressor.eof, decompressor.needs_input, decompressor.unused_data


def test_max_length_and_the_flags_follow_bz2():
    def trace(module, kind):
        packed, decompressor = module.compress(TEXT), kind()
        steps = [state(decompressor)]
        for data, most in (packed[:20], 9), (packed[20:] + b"re", 0), (b"st", 100), (b"", -1):
            steps.append((decompressor.decompress(data, max_length=most), state(decompressor)))
        with pytest.raises(EOFError):
            decompressor.decompress(b"")
        return steps

    assert trace(*KINDS[0]) == trace(*KINDS[1])


def test_only_one_stream_is_read():
    decompressor, rest = bwzip.BWZDecompressor(), bytes(2) + forge.stream(b"second")
    assert decompressor.decompress(forge.stream(b"first") + rest, 5) == b"first"
    assert state(decompressor) == (True, False, rest)


def test_each_frame_comes_out_with_its_last_byte_from_a_reused_buffer():
    packed = bwzip.compress(TEXT[:3000], frame_size=1000)
    decompressor, buffer, released = bwzip.BWZDecompressor(), bytearray(1), {}
    for position, buffer[0] in enumerate(packed, 1):
        assert state(decompressor) == (False, True, b"")
        if data := decompressor.decompress(buffer):
            released[position] = data
    assert list(released) == forge.offsets(packed)[1:]
    assert b"".join(released.values()) == TEXT[:3000]
    assert decompressor.eof


@pytest.mark.parametrize("step", [70_001, 10**6])
def test_frames_in_threads_come_out_in_bounded_pieces(step):
    data = samples.noise(800_000)
    packed, parts = bwzip.compress(data, frame_size=150_000), []
    pieces = (packed[at : at + step] for at in range(0, len(packed), step))
    decompressor = bwzip.BWZDecompressor(threads=2)
    while not decompressor.eof:
        piece = next(pieces) if decompressor.needs_input else b""
        parts.append(decompressor.decompress(piece, 50_000))
    assert b"".join(parts) == data
    assert max(map(len, parts)) == 50_000


def test_an_error_stays():
    decompressor = bwzip.BWZDecompressor()
    for data in b"no", forge.stream(b"data"):
        with pytest.raises(bwzip.BWZError, match="not a bwzip stream"):
            decompressor.decompress(data)
    assert not decompressor.eof


@pytest.mark.parametrize("kind", [bwzip.BWZCompressor, bwzip.BWZDecompressor])
def test_objects_cannot_be_pickled(kind):
    with pytest.raises(TypeError, match="cannot pickle"):
        pickle.dumps(kind())
