"""How frames move: side by side, in bounded numbers, with progress, and to a clean stop."""

import errno
import io
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import forge
import pytest
import samples
from streamlike import Trickle

import bwzip
from bwzip import filters, frame, transform
from bwzip.runtime.arrays import MIB

FRAME = 140_000  # Large enough to be given to a thread.
TEXT = samples.source(4 * FRAME)
NOISE = samples.noise(20 * FRAME)
WAIT = 60  # Only a failing test waits this long.


@pytest.fixture(scope="module")
def packed():
    return bwzip.compress(TEXT, 1, frame_size=FRAME)


@pytest.fixture(autouse=True)
def _no_thread_is_left():
    yield
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("bwzip")]


def spy(monkeypatch, name, before):
    """Call `before(job)` at the start of `frame.encode` or `frame.decode`."""
    real = getattr(frame, name)

    def wrapper(*arguments):
        before(arguments[-1])
        return real(*arguments)

    monkeypatch.setattr(frame, name, wrapper)


def assert_unfinished(target):
    with pytest.raises(EOFError):
        bwzip.decompress(target.getvalue())


def until_cancelled(job):
    for _ in range(100 * WAIT):
        job.report(0)
        threading.Event().wait(0.01)
    pytest.fail("the job was not cancelled")


def test_frames_run_side_by_side(monkeypatch, packed):
    meeting = threading.Barrier(2, timeout=WAIT)
    for name in "encode", "decode":
        spy(monkeypatch, name, lambda _: meeting.wait())
    assert bwzip.compress(TEXT, 1, frame_size=FRAME, threads=2, memory="1G") == packed
    assert bwzip.decompress(packed, threads=2, memory="1G") == TEXT


@pytest.mark.parametrize(("frames", "expected"), [(1, [2]), (3, [1, 1, 2])])
def test_a_lone_or_last_frame_is_decoded_by_all_threads(monkeypatch, frames, expected):
    threads = []
    spy(monkeypatch, "decode", lambda job: threads.append(job.threads))
    packed = bwzip.compress(NOISE[: frames * FRAME], frame_size=FRAME)
    bwzip.decompress(packed, threads=2, memory="1G")
    assert sorted(threads) == expected


@pytest.mark.parametrize(
    ("sizes", "threads", "expected"),
    [([4], 2, [2]), ([4, 4], 2, [1, 1]), ([4, 1], 2, [2, 1]), ([4, 4], 8, [4, 4])],
)
def test_frames_are_sorted_by_threads_in_proportion_to_their_sizes(
    monkeypatch, sizes, threads, expected
):
    meeting, seen, real = threading.Barrier(len(sizes), timeout=WAIT), [], transform.transform

    def sort(text, job, share):
        seen.append((text.size, job.threads))
        meeting.wait()
        return real(text, job, share)

    def no_filters(raw, *_):
        meeting.wait()
        return [], raw

    monkeypatch.setattr(transform, "transform", sort)
    monkeypatch.setattr(filters, "apply", no_filters)
    text = samples.noise(sum(sizes) * FRAME, values=4)
    bwzip.compress(text, 1, frame_size=sizes[0] * FRAME, threads=threads, memory="1G")
    assert [count for _, count in sorted(seen, reverse=True)] == expected


def test_reading_stays_a_few_frames_ahead_of_a_slow_target():
    class Target(io.BytesIO):
        def write(self, data):
            leads.append(position() - self.tell())
            return super().write(data)

    leads, source, position = [], Trickle(NOISE, (1000,)), lambda: source.consumed
    bwzip.compress_stream(source, packed := Target(), frame_size=FRAME, threads=2)
    source, position = io.BytesIO(packed.getvalue()), lambda: source.tell()
    bwzip.decompress_stream(source, restored := Target(), threads=2)
    assert restored.getvalue() == NOISE
    assert max(leads) < 6 * FRAME


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_frame_is_released_without_waiting_for_the_next(packed, buffering):
    class Target(io.BytesIO):
        def flush(self):
            if self.tell() == FRAME:
                released.set()

    released, target, cut = threading.Event(), Target(), forge.offsets(packed)[1]
    reading, writing = os.pipe()
    with open(reading, "rb", buffering=buffering) as source, ThreadPoolExecutor() as pool:
        with open(writing, "wb") as pipe:
            done = pool.submit(bwzip.decompress_stream, source, target, threads=2)
            pipe.write(packed[:cut])
            pipe.flush()
            assert released.wait(WAIT)
            pipe.write(packed[cut:])
        done.result()
    assert target.getvalue() == TEXT


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize("forged", [False, True])
def test_damage_ahead_waits_until_the_frames_before_it_are_out(threads, forged):
    parts = [NOISE[start : start + FRAME] for start in range(0, 3 * FRAME, FRAME)]
    built = forge.Stream().frame(parts[0]).frame(parts[1])
    if forged:
        data = built.frame(parts[2], forge.checksums(parts[0]) + b"\0" + parts[2]).end()
    else:
        data = forge.flip(built.frame(parts[2]).end(), 2 * FRAME + 1000)
    target = io.BytesIO()
    with pytest.raises(bwzip.BWZError, match=f"^frame 3 at offset {built.offsets[2]}: "):
        bwzip.decompress_stream(io.BytesIO(data), target, threads=threads)
    assert target.getvalue() == parts[0] + parts[1]


@pytest.mark.parametrize("kind", [io.BytesIO, Trickle])
def test_progress_rises_to_the_size_of_the_source_one_call_at_a_time(packed, kind):
    def progress(done, total):
        assert alone.acquire(blocking=False)
        threading.Event().wait(0.0005)
        calls.append((done, total))
        alone.release()

    alone = threading.Lock()
    for run, data in [
        (lambda *ends, **more: bwzip.compress_stream(*ends, frame_size=FRAME, **more), TEXT),
        (bwzip.decompress_stream, packed),
    ]:
        calls = []
        run(kind(data), io.BytesIO(), progress=progress, threads=3)
        done = [call[0] for call in calls]
        assert {type(number) for number in done} == {int}
        assert done == sorted(done)
        assert done[-1] == len(data)
        assert {call[1] for call in calls} == {len(data) if kind is io.BytesIO else None}


def test_progress_moves_inside_one_frame():
    def tenths(run, data):
        seen, target = set(), io.BytesIO()
        run(io.BytesIO(data), target, progress=lambda done, total: seen.add(10 * done // total))
        assert len(seen - {0, 10}) >= 3
        return target.getvalue()

    tenths(bwzip.decompress_stream, tenths(bwzip.compress_stream, samples.source(2 * MIB)))


@pytest.mark.parametrize("fraction", [0, 0.2, 0.7, 1])
@pytest.mark.parametrize("threads", [1, 3])
def test_an_exception_in_progress_cancels_the_work(packed, fraction, threads):
    def progress(done, total):
        assert not raised
        if done >= fraction * total:
            raised.append(done)
            raise ZeroDivisionError

    options, target, raised = {"progress": progress, "threads": threads}, io.BytesIO(), []
    with pytest.raises(ZeroDivisionError):
        bwzip.compress_stream(io.BytesIO(TEXT), target, 1, frame_size=FRAME, **options)
    assert_unfinished(target)
    raised.clear()
    with pytest.raises(ZeroDivisionError):
        bwzip.decompress_stream(io.BytesIO(packed), io.BytesIO(), **options)


@pytest.mark.parametrize("name", ["encode", "decode"])
def test_an_error_in_one_worker_cancels_the_others(monkeypatch, packed, name):
    def before(job):
        if first.acquire(blocking=False):
            until_cancelled(job)
        raise MemoryError("the real cause")

    first = threading.Lock()
    spy(monkeypatch, name, before)
    with pytest.raises(MemoryError, match="the real cause"):
        bwzip.decompress(bwzip.compress(TEXT, frame_size=FRAME, threads=2), threads=2)


def test_an_interrupt_cancels_the_work_and_leaves_no_end_record(monkeypatch):
    def before(job):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        until_cancelled(job)

    spy(monkeypatch, "encode", before)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            bwzip.compress_stream(io.BytesIO(TEXT), target := io.BytesIO())
    finally:
        signal.signal(signal.SIGINT, previous)
    assert_unfinished(target)


@pytest.mark.parametrize("end", ["read", "write"])
def test_a_failed_read_or_write_leaves_no_end_record(end):
    def failing(name):
        def method(self, argument):
            if name == end and self.tell() > size // 2:
                raise OSError(errno.EIO, "injected")
            return getattr(io.BytesIO, name)(self, argument)

        return type("Failing", (io.BytesIO,), {name: method})

    size = len(NOISE)
    source, target = failing("read")(NOISE), failing("write")()
    with pytest.raises(OSError, match="injected"):
        bwzip.compress_stream(source, target, frame_size=FRAME, threads=2)
    assert_unfinished(target)


LONG_PIPE = """
import os, sys, numpy, bwzip

def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])

def send():
    random = numpy.random.default_rng(0)
    with open(writing, "wb") as pipe, bwzip.open(pipe, "w", 1, **options, frame_size=frame) as file:
        for _ in range(150):
            file.write(random.bytes(1 << 20))

frame, options = sys.argv[1], {"memory": "128M", "threads": 4, "temp_dir": sys.argv[2]}
reading, writing = os.pipe()
before = peak()
if not os.fork():
    send()
else:
    os.close(writing)
    with open(reading, "rb") as pipe, open(os.devnull, "wb") as sink:
        assert bwzip.decompress_stream(pipe, sink, **options).uncompressed == 150 << 20
    os.wait()
print(peak() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize("frame_size", ["4M", "whole"])
def test_memory_does_not_grow_with_a_pipe_longer_than_the_budget(tmp_path, frame_size):
    command = [sys.executable, "-c", LONG_PIPE, frame_size, tmp_path]
    peaks = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()
    assert len(peaks) == 2
    assert max(map(int, peaks)) <= 128 * 1024
