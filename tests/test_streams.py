import array
import gzip
import io
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import forge
import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from streamlike import Narrow, Trickle

import bwzip
from bwzip.runtime.arrays import MIB

TEXT = samples.source(700_000)
FRAME = 150_000  # Large enough to be given to a thread.


@pytest.fixture(scope="module")
def packed():
    return bwzip.compress(TEXT, 1, frame_size=FRAME, threads=1)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.binary(max_size=20), max_size=8), st.integers(1, 40), st.integers(30, 900))
def test_any_bytes_come_back(words, copies, frame_size):
    data = b"".join(words) * copies
    assert bwzip.decompress(bwzip.compress(data, frame_size=frame_size)) == data


@pytest.mark.parametrize(
    ("memory", "threads", "sizes"),
    [("128M", 1, (4093,)), ("128M", 3, (1, 150_000)), ("8G", 2, (FRAME,)), ("1G", 8, (MIB,))],
)
def test_output_is_the_same_for_any_budget_threads_and_reads(packed, memory, threads, sizes):
    options = {"memory": memory, "threads": threads}
    target = Narrow(sizes)
    stats = bwzip.compress_stream(Trickle(TEXT, sizes), target, 1, frame_size=FRAME, **options)
    assert target.data == packed
    assert (stats.uncompressed, stats.compressed, stats.frames) == (len(TEXT), len(packed), 5)
    for source in Trickle(packed, sizes), io.BytesIO(packed):
        target = Narrow(sizes)
        stats = bwzip.decompress_stream(source, target, **options)
        assert target.data == TEXT
        assert (stats.uncompressed, stats.compressed, stats.frames) == (len(TEXT), len(packed), 5)


def test_many_passes_write_the_bytes_of_one(tmp_path, monkeypatch):
    # So that a small frame is too large.
    monkeypatch.setattr("bwzip.pipeline.budget.OVERHEAD", 112 * MIB)
    data = samples.noise(3 * MIB, values=5)
    outputs, passes = [], []
    for memory, threads in ("128M", 2), ("1G", 1):
        outputs.append(io.BytesIO())
        options = {"memory": memory, "threads": threads, "temp_dir": tmp_path}
        stats = bwzip.compress_stream(Trickle(data), outputs[-1], 1, frame_size="whole", **options)
        passes.append(stats.passes)
    assert passes[0] > passes[1] == 1
    assert outputs[0].getvalue() == outputs[1].getvalue()
    assert bwzip.decompress(outputs[0].getvalue(), memory="128M", temp_dir=tmp_path) == data


@pytest.mark.parametrize("size", [2999, 3000, 3001])
def test_frames_are_cut_at_the_frame_size(size):
    stats = bwzip.compress_stream(io.BytesIO(TEXT[:size]), io.BytesIO(), frame_size=1000)
    assert stats.frames == -(-size // 1000)


@pytest.mark.parametrize(
    "data",
    [
        bytearray(b"bytes"),
        memoryview(b"0123456789")[2:7],
        array.array("I", range(50)),
        np.arange(24.0).reshape(2, 3, 4),
        np.zeros((0, 3)),
    ],
    ids=lambda data: type(data).__name__,
)
def test_any_contiguous_buffer_counts_in_bytes(data):
    packed = bwzip.compress(data)
    assert bwzip.decompress(np.frombuffer(packed, np.uint8)) == memoryview(data).tobytes()


def test_text_and_scattered_buffers_are_refused():
    with pytest.raises(TypeError):
        bwzip.compress("text")
    with pytest.raises(TypeError, match="binary mode"):
        bwzip.compress_stream(io.StringIO("text"), io.BytesIO())
    with pytest.raises((ValueError, BufferError), match="contiguous"):
        bwzip.compress(np.arange(10)[::2])


@pytest.mark.parametrize("kind", [bwzip.BWZError, OSError, EOFError, ValueError])
def test_a_truncated_stream_is_caught_as_in_bz2(kind):
    with pytest.raises(kind):
        bwzip.decompress(forge.stream(b"data")[:-1])


def test_max_size_refuses_before_anything_is_written(packed):
    target = io.BytesIO()
    with pytest.raises(bwzip.BWZError, match=r"--max-size \(max_size= in Python\)"):
        bwzip.decompress_stream(io.BytesIO(packed), target, max_size=len(TEXT) - 1)
    assert not target.getvalue()
    assert bwzip.decompress(packed, max_size=len(TEXT)) == TEXT
    assert bwzip.decompress(forge.stream(), max_size=0) == b""


def test_max_size_refuses_a_pipe_at_the_header_and_counts_all_streams():
    source = Trickle(forge.stream(bytes(600)) + forge.stream(bytes(600)), (10,))
    with pytest.raises(bwzip.BWZError, match="1,200 bytes or more"):
        bwzip.decompress_stream(source, io.BytesIO(), max_size="1K")
    assert source.consumed < 700


def test_a_target_may_return_nothing_and_keep_what_it_gets(packed):
    class Keeper(list):
        write = list.append

    bwzip.decompress_stream(io.BytesIO(packed), target := Keeper(), threads=1)
    assert b"".join(target) == TEXT


def test_a_target_that_accepts_nothing_is_an_error():
    with pytest.raises(OSError, match="accepts no more"):
        bwzip.compress_stream(io.BytesIO(b"data"), Narrow([0]))


@pytest.mark.parametrize("buffering", [0, -1])
def test_non_blocking_pipes_are_waited_for(buffering):
    data = samples.noise(300_000)
    ends = os.pipe()
    for end in ends:
        os.set_blocking(end, False)

    def send():
        with open(ends[1], "wb", buffering=0) as pipe:
            bwzip.compress_stream(io.BytesIO(data), pipe)

    with open(ends[0], "rb", buffering=buffering) as pipe, ThreadPoolExecutor() as pool:
        sent = pool.submit(send)
        bwzip.decompress_stream(pipe, target := io.BytesIO())
        sent.result()
    assert target.getvalue() == data


def test_a_source_that_seeks_by_decompressing_is_read_once():
    class Unseekable(io.BytesIO):
        def seek(self, *_):
            raise io.UnsupportedOperation

    source, target = gzip.open(Unseekable(gzip.compress(b"data"))), io.BytesIO()  # noqa: SIM115
    bwzip.compress_stream(source, target, progress=lambda *_: None)
    assert bwzip.decompress(target.getvalue()) == b"data"


def test_calls_are_safe_in_threads(packed):
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(lambda _: bwzip.compress(TEXT, 1, frame_size=FRAME), range(3))
        assert set(results) == {packed}


def test_a_small_input_starts_no_thread_and_no_scratch(monkeypatch):
    monkeypatch.delattr(threading.Thread, "start")
    options = {"threads": 8, "temp_dir": "/nonexistent"}
    assert bwzip.decompress(bwzip.compress(TEXT[:99_999], 9, **options), **options) == TEXT[:99_999]


HOST = """
import os, signal, sys, threading, warnings
warnings.simplefilter("ignore", DeprecationWarning)

def state():
    return dict(os.environ), [signal.getsignal(number) for number in signal.valid_signals()]

before = state()
import bwzip, bwzip.options
assert "numpy" not in sys.modules
data = open(os.__file__, "rb").read() * 12
work = lambda: bwzip.decompress(bwzip.compress(data, frame_size=150_000, threads=2), threads=2)
assert work() == data
assert state() == before and "typer" not in sys.modules
if not (child := os.fork()):
    os._exit(work() != data)
assert os.waitpid(child, 0)[1] == 0
"""


def test_the_library_leaves_its_host_alone_and_works_after_a_fork():
    done = subprocess.run([sys.executable, "-c", HOST], capture_output=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_a_target_with_a_patched_write_may_keep_what_it_gets():
    text, target, kept = samples.noise(9 << 20), io.BytesIO(), []
    target.write = kept.append
    bwzip.decompress_stream(io.BytesIO(bwzip.compress(text)), target)
    assert b"".join(kept) == text
