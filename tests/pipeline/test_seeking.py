"""Reading at random decodes each frame once, within the budget and within `max_size`."""

import io
import random

import forge
import pytest
import samples
from streamlike import Trickle

import bwzip
from bwzip import frame
from bwzip.pipeline import kept_text
from bwzip.runtime import disk
from bwzip.runtime.arrays import MIB

TEXT = samples.noise(13 * MIB)


@pytest.fixture
def decoded(monkeypatch):
    def decode(body, size, job):
        sizes.append(size)
        return real(body, size, job)

    sizes, real = [], frame.decode
    monkeypatch.setattr(frame, "decode", decode)
    return sizes


@pytest.fixture
def scratch_files(monkeypatch):
    def create(self, *arguments):
        real(self, *arguments)
        files.append(self)

    files, real = [], disk.ScratchFile.__init__
    monkeypatch.setattr(disk.ScratchFile, "__init__", create)
    return files


def stream_of(frame_size):
    return forge.stream(*(TEXT[at : at + frame_size] for at in range(0, len(TEXT), frame_size)))


def read_at_random(file):
    choose = random.Random(0)
    for _ in range(30):
        position, size = choose.randrange(len(TEXT)), choose.randrange(MIB)
        assert file.seek(position) == position
        assert file.read(size) == TEXT[position : position + size]


@pytest.mark.parametrize("frame_size", [len(TEXT), 5 * MIB + 1])
@pytest.mark.parametrize("memory", ["128M", "2G"])
def test_reading_at_random_decodes_each_frame_once(decoded, scratch_files, frame_size, memory):
    with bwzip.open(io.BytesIO(stream_of(frame_size)), memory=memory, threads=1) as file:
        read_at_random(file)
        assert sum(decoded) < 2 * len(TEXT)
        assert (file.seek(0), file.read()) == (0, TEXT)
        decoded.clear()
        read_at_random(file)
    assert not decoded
    assert bool(scratch_files) == (memory == "128M")


def test_a_file_without_an_end_record_keeps_its_frames_too(decoded):
    with bwzip.open(io.BytesIO(stream_of(5 * MIB)[:-9] + b"junk")) as file:
        for position in 12 * MIB, 0, 6 * MIB, 100:
            file.seek(position)
            assert file.read(9) == TEXT[position : position + 9]
    assert sum(decoded) == len(TEXT)


def test_the_oldest_bytes_give_way_but_never_those_of_the_latest_frame(monkeypatch, decoded):
    monkeypatch.setattr(kept_text, "_LEAST_LIMIT", MIB)
    monkeypatch.setattr(kept_text, "_SHARE_OF_BUDGET", 1 << 40)
    with bwzip.open(io.BytesIO(stream_of(7 * MIB)), threads=1) as file:
        for position in 1, 6 * MIB, 0, 7 * MIB, 12 * MIB, 7 * MIB, 0:
            file.seek(position)
            assert file.read(9) == TEXT[position : position + 9]
    assert decoded == [7 * MIB, 6 * MIB, 7 * MIB]


def test_reading_straight_through_keeps_nothing(monkeypatch):
    monkeypatch.delattr(kept_text.KeptText, "add")
    with bwzip.open(io.BytesIO(stream_of(5 * MIB))) as file:
        assert (file.tell(), file.seek(0), file.read()) == (0, 0, TEXT)


def test_without_room_for_scratch_a_seek_decodes_again():
    with bwzip.open(io.BytesIO(stream_of(5 * MIB)), memory="128M", temp_dir="/nonexistent") as file:
        read_at_random(file)


@pytest.mark.parametrize("kind", [io.BytesIO, Trickle])
@pytest.mark.parametrize("mode", ["rb", "rt"])
def test_a_file_obeys_max_size(kind, mode):
    data = forge.stream(b"a" * 600) + forge.stream(b"b" * 600)
    with bwzip.open(kind(data), mode, max_size=1200) as file:
        assert len(file.read()) == 1200
    with bwzip.open(kind(data), mode, max_size="1K") as file:
        with pytest.raises(bwzip.BWZError, match="1,200 bytes or more"):
            file.read(1 if kind is io.BytesIO else -1)
        with pytest.raises(bwzip.BWZError, match="max_size"):
            file.read()


@pytest.mark.parametrize("cut", [0, 9])
def test_no_seek_gets_round_max_size(cut, decoded):
    data = forge.stream(*[bytes(600)] * 3)
    with bwzip.BWZFile(io.BytesIO(data[: len(data) - cut]), max_size=1300) as file:
        for arguments in (1500,), (0, io.SEEK_END):
            with pytest.raises(bwzip.BWZError, match="max_size"):
                file.seek(*arguments)
    assert len(decoded) <= (4 if cut else 0)


def test_a_decompressor_obeys_max_size():
    data = forge.stream(bytes(600), bytes(600))
    assert bwzip.BWZDecompressor(max_size=1200).decompress(data) == bytes(1200)
    with pytest.raises(bwzip.BWZError, match="max_size"):
        bwzip.BWZDecompressor(max_size="1K").decompress(data)
