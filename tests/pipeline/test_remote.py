import io
import multiprocessing
import os
import signal
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import forge
import pytest
import samples
from streamlike import Trickle

import bwzip
from bwzip.pipeline import remote

FRAME = 20_000
TEXT = samples.source(20 * FRAME)


@pytest.fixture(scope="module")
def packed():
    return bwzip.compress(TEXT, 2, frame_size=FRAME)


def compress(executor, target=None, **options):
    target = io.BytesIO() if target is None else target
    stats = bwzip.compress_stream(
        Trickle(TEXT, (FRAME,)), target, 2, frame_size=FRAME, executor=executor, **options
    )
    assert (stats.frames, stats.passes) == (20, 20)
    return target.getvalue()


def decompress(executor, data, **options):
    bwzip.decompress_stream(io.BytesIO(data), target := io.BytesIO(), executor=executor, **options)
    return target.getvalue()


class Deadly(io.BytesIO):
    """Kills a worker when the first frame arrives, while others are in flight."""

    def __init__(self, victim):
        self.victim = victim

    def write(self, data):
        if self.victim:
            os.kill(self.victim, signal.SIGKILL)
        self.victim = None
        return super().write(data)


def test_processes_write_the_local_bytes_until_one_is_killed(packed):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert compress(pool) == packed
        assert decompress(pool, packed) == TEXT
        forged = forge.Stream().frame(b"one").frame(b"two", forge.stored(b"one")[:-1] + b"!").end()
        with pytest.raises(bwzip.BWZError, match="frame 2 at offset 29: checksum 1"):
            decompress(pool, forged)
        target = Deadly(pool.submit(os.getpid).result())
        with pytest.raises(BrokenExecutor):
            compress(pool, target, threads=2)
    assert packed.startswith(target.getvalue())
    with pytest.raises(EOFError):
        bwzip.decompress(target.getvalue())


def test_dask_writes_the_local_bytes_though_a_worker_is_killed(packed, tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = client.get_executor(pure=False)
        assert decompress(executor, packed) == TEXT
        target = Deadly(min(client.run(os.getpid).values()))
        assert compress(executor, target, threads=2) == packed
        assert target.victim is None


def test_each_frame_is_one_task_and_few_are_in_flight(packed):
    class Watched(ThreadPoolExecutor):
        def submit(self, *arguments):
            written = sum(offset <= target.tell() for offset in forge.offsets(packed)[1:])
            in_flight.append(len(in_flight) + 1 - written)
            return super().submit(*arguments)

    in_flight, target = [], io.BytesIO()
    with Watched(2) as pool:
        assert compress(pool, target, threads=3) == packed
    assert len(in_flight) == 20
    assert max(in_flight) <= 5


def test_the_budget_and_the_folder_apply_to_each_task(monkeypatch, packed):
    def job(memory, threads, folder, **keywords):
        seen.append((memory >> 20, threads, folder))
        return real(memory, threads, folder)

    seen, real = [], remote.Job
    monkeypatch.setattr(remote, "Job", job)
    with ThreadPoolExecutor(2) as pool:
        decompress(
            pool, compress(pool, memory="148M", temp_dir="far"), memory="148M", temp_dir="far"
        )
    assert seen == [(100, 1, "far")] * 40


def test_a_frame_too_large_to_send_is_decoded_here(monkeypatch):
    monkeypatch.setattr("bwzip.pipeline.decoder.MAX_DECODED", 100)
    frames = [b"small", TEXT[:200_000], b"small", b"again", TEXT[:200]]
    with ThreadPoolExecutor(2) as pool:
        sent, submit = [], pool.submit
        pool.submit = lambda *arguments: sent.append(arguments[2]) or submit(*arguments)
        assert decompress(pool, forge.stream(*frames)) == b"".join(frames)
    assert sent == [5, 5, 5]


def test_one_frame_for_everything_is_refused():
    with ThreadPoolExecutor() as pool, pytest.raises(ValueError, match="whole"):
        bwzip.compress_stream(io.BytesIO(), io.BytesIO(), executor=pool, frame_size="whole")
