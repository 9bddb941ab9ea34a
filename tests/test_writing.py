"""How a writer's stream ends, and what its text layer writes."""

import asyncio
import gc
import io
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import samples

import bwzip
from bwzip.options import Options
from bwzip.pipeline.recovery import Loss, recover

TEXT = samples.source(300_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.bwz"


def recovered(data):
    target = io.BytesIO()
    _, losses = recover(io.BytesIO(data), target, Options.of())
    assert losses == [Loss(target.tell(), None)]
    return target.getvalue()


def leave_block(path, mode, data, error):
    def write():
        with bwzip.open(path, mode, 1, frame_size=140_000) as file:
            file.write(data.decode("ascii") if "t" in mode else data)
            raise error

    with pytest.raises(type(error)) as caught:
        write()
    assert caught.value is error


@pytest.mark.parametrize("mode", ["wb", "wt"])
@pytest.mark.parametrize(
    "error",
    [SystemExit(), SystemExit(0), GeneratorExit(), BaseExceptionGroup("", [SystemExit(0)])],
    ids=repr,
)
def test_a_way_out_that_is_no_failure_completes_the_stream(path, mode, error):
    leave_block(path, mode, b"hi", error)
    assert bwzip.decompress(path.read_bytes()) == b"hi"


@pytest.mark.parametrize("mode", ["wb", "wt"])
@pytest.mark.parametrize(
    ("error", "size"),
    [
        (ZeroDivisionError(), 2),
        (ZeroDivisionError(), 300_000),
        (SystemExit(1), 2),
        (SystemExit("message"), 2),
        (asyncio.CancelledError(), 300_000),
        (KeyboardInterrupt(), 5000),
    ],
    ids=repr,
)
def test_after_a_failure_the_file_is_truncated_but_holds_every_byte(path, mode, error, size):
    data = samples.periodic(size, b"0123456789abc\n")
    leave_block(path, mode, data, error)
    with pytest.raises(EOFError):
        bwzip.decompress(path.read_bytes())
    assert recovered(path.read_bytes()) == data


def test_what_was_read_before_the_source_failed_is_written():
    class Failing(io.BytesIO):
        def read(self, size):
            return super().read(size) or 1 / 0

    with pytest.raises(ZeroDivisionError):
        bwzip.compress_stream(Failing(TEXT), target := io.BytesIO(), 1)
    assert recovered(target.getvalue()) == TEXT


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_end_frame_puts_all_that_was_written_in_the_file_and_flush_does_not(path, mode):
    with bwzip.open(path, mode) as file:
        for count in 1, 2:
            before = path.read_bytes()
            file.write("line\n" if "t" in mode else b"line\n")
            file.flush()
            assert path.read_bytes() == before
            file.end_frame()
            file.end_frame()
            assert recovered(path.read_bytes()) == b"line\n" * count
    stats = bwzip.decompress_stream(io.BytesIO(path.read_bytes()), io.BytesIO())
    assert (stats.frames, stats.uncompressed) == (2, 10)
    with pytest.raises(ValueError, match="closed"):
        file.end_frame()
    with bwzip.open(path) as file, pytest.raises(io.UnsupportedOperation):
        file.end_frame()


def test_a_decompressor_gets_all_the_data_up_to_each_end_frame():
    compressor, decompressor = bwzip.BWZCompressor(1, frame_size=140_000), bwzip.BWZDecompressor()
    for data in b"one", b"", TEXT, b"two":
        assert decompressor.decompress(compressor.compress(data) + compressor.end_frame()) == data
    assert (decompressor.decompress(compressor.flush()), decompressor.eof) == (b"", True)
    with pytest.raises(ValueError, match="flushed"):
        compressor.end_frame()


@pytest.mark.parametrize("mode", ["b", "t"])
def test_a_reader_on_a_pipe_gets_each_ended_frame_at_once(mode):
    line = "line\n" if mode == "t" else b"line\n"
    reading, writing = os.pipe()
    with (
        ThreadPoolExecutor() as pool,
        open(reading, "rb") as source,
        bwzip.open(source, f"r{mode}") as reader,
        open(writing, "wb") as target,
        bwzip.open(target, f"w{mode}") as writer,
    ):
        for _ in range(3):
            writer.write(line)
            writer.end_frame()
            assert pool.submit(reader.readline).result(60) == line


@pytest.mark.parametrize(
    "opener",
    [
        lambda path: bwzip.open(path, "wt"),
        lambda path: io.TextIOWrapper(bwzip.open(path, "wb")),
        lambda path: bwzip.open(io.BufferedWriter(Quiet(path, "w")), "wt"),
    ],
)
def test_a_writer_in_a_reference_cycle_keeps_its_text(path, opener):
    file = opener(path)
    file.write("hi")
    file.cycle = file
    del file
    gc.collect()
    assert bwzip.decompress(path.read_bytes()) == b"hi"


class Quiet(io.FileIO):
    """Does not warn of being left open."""

    def _dealloc_warn(self, source):
        pass


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig", "utf-16-le", "iso2022_jp"])
@pytest.mark.parametrize("first", [None, "", "日本\n"])
@pytest.mark.parametrize("mode", ["wt", "at"])
def test_text_is_encoded_as_by_the_built_in_open(tmp_path, encoding, first, mode):
    for opener, name in (open, "plain"), (bwzip.open, "packed"):
        if first is not None:
            with opener(tmp_path / name, "xt", encoding=encoding) as file:
                file.write(first) if first else None
        with opener(tmp_path / name, mode, encoding=encoding) as file:
            file.write("語 one\n")
            file.write("two\n")
    expected = (tmp_path / "plain").read_bytes()
    assert bwzip.decompress((tmp_path / "packed").read_bytes()) == expected
    with bwzip.open(tmp_path / "packed", "rt", encoding=encoding) as file:
        assert file.read().endswith("語 one\ntwo\n")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_file_object_gets_one_byte_order_mark(encoding, path):
    target = io.BytesIO()
    for mode in "wt", "at":
        with bwzip.open(target, mode, encoding=encoding) as file:
            file.write("hi")
            assert not file.buffer.seekable()
        with open(path, mode[0] + "b") as raw, bwzip.open(raw, mode, encoding=encoding) as file:
            file.write("hi")
    for data in target.getvalue(), path.read_bytes():
        assert bwzip.decompress(data) == "hihi".encode(encoding)


@pytest.mark.parametrize("arguments", [{"encoding": "no such codec"}, {"newline": "x"}], ids=str)
def test_a_bad_argument_for_text_leaves_an_older_file_as_it_was(path, arguments):
    path.write_bytes(b"older")
    with pytest.raises((LookupError, ValueError)):
        bwzip.open(path, "wt", **arguments)
    assert path.read_bytes() == b"older"
