import subprocess
import sys
import threading

import pytest
import samples

from bwzip.runtime.job import CancelledError, Job, Task


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 2, 50])
def test_map_keeps_the_order(tmp_path, threads, count):
    job = samples.job(tmp_path, threads=threads)
    assert list(job.map("negate", int.__neg__, range(count))) == list(range(0, -count, -1))
    assert list(job.collector.stats().seconds) == ["negate"] * bool(count)


def test_map_works_side_by_side(tmp_path):
    meeting = threading.Barrier(3, timeout=60)
    results = samples.job(tmp_path, threads=3).map("meet", lambda _: meeting.wait(), range(3))
    assert sorted(results) == [0, 1, 2]


def test_a_slow_consumer_stops_the_work(tmp_path):
    items = iter(range(100))
    results = samples.job(tmp_path, threads=2).map("copy", int, items)
    assert (next(results), next(items)) == (0, 3)
    results.close()


def test_an_error_arrives_in_its_turn_and_no_thread_stays(tmp_path):
    before = set(threading.enumerate())
    results = samples.job(tmp_path, threads=2).map("divide", (6).__floordiv__, [2, 0, 3, 3, 3])
    assert next(results) == 3
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert set(threading.enumerate()) <= before


def test_a_cancelled_job_starts_nothing(tmp_path):
    job, started = samples.job(tmp_path, threads=2), []
    job.cancelled = True
    with pytest.raises(CancelledError):
        list(job.map("note", started.append, range(5)))
    assert not started


def test_a_meter_reports_fractions_of_its_share(tmp_path):
    reports = []
    advance = Job(0, 1, str(tmp_path), report=reports.append).meter(0.5, 8)
    advance(2)
    advance(6)
    assert reports == [0.125, 0.375]


@pytest.mark.parametrize(("memory", "threads"), [(0, 1), (29, 2), (1000, 4)])
def test_threads_are_limited_by_memory(tmp_path, memory, threads):
    assert samples.job(tmp_path, threads=4).threads_within(memory, 10) == threads


def test_a_task_hands_over_its_result_or_its_error():
    go = threading.Event()
    task = Task(go.wait)
    assert not task.wait(0)
    go.set()
    assert task.result() is True
    with pytest.raises(ZeroDivisionError):
        Task(lambda: 1 // 0).result()


def test_a_task_runs_even_if_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert Task(threading.get_ident).result() == threading.get_ident()


LATE = """
import threading, {}
from bwzip.runtime.job import Job

def late():
    threading.main_thread().join()
    print(*Job(0, 2, "").map("spell", str, range(5)))

threading.Thread(target=late).start()
"""


@pytest.mark.parametrize("loaded", ["sys", "concurrent.futures.thread"])
def test_map_works_after_the_main_thread_has_ended(loaded):
    command = [sys.executable, "-c", LATE.format(loaded)]
    assert subprocess.check_output(command, timeout=60) == b"0 1 2 3 4\n"


def test_closing_a_job_ends_the_threads_of_a_map_that_nobody_finishes(tmp_path):
    """A traceback may keep such a map alive for any length of time."""
    before = set(threading.enumerate())
    with samples.job(tmp_path, threads=2) as job:
        results = job.map("sort", abs, range(9))
        assert next(results) == 0
        started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(5)
    alive = [thread for thread in started if thread.is_alive()]
    results.close()
    assert started
    assert not alive
