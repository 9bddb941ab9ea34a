"""The progress bar."""

import os
import re
import select
import signal
import time

from cli.programs import TIMEOUT, linux_only, start, terminal, wait_for_draft

from bwzip.cli import bar


def read_until(screen, pattern):
    seen = b""
    while not re.search(pattern, seen):
        assert select.select([screen], [], [], TIMEOUT)[0], seen
        seen += os.read(screen, 4096)
    return seen


def test_figures_give_share_speed_and_time_left():
    known = bar.figures(bar.State("a", 25_000_000, 100_000_000, 25.0))
    assert known.split() == ["25.0%", "1.0", "MB/s", "0:25,", "1:15", "left"]
    assert bar.figures(bar.State("a", 7_400_000, None, 3700.0)) == "7.4 MB  2.0 kB/s  1:01:40"


def test_slow_work_gets_a_bar_on_a_terminal_which_a_signal_erases():
    os.mkfifo("[red]\x07")
    with (
        terminal() as (screen, device),
        start(["bwzip", "-c", "[red]\x07"], stderr=device) as process,
        open("[red]\x07", "wb"),
    ):
        assert rb"[red]\x07" in read_until(screen, rb"/s +0:0\d")
        process.send_signal(signal.SIGTERM)
        read_until(screen, rb"\r\x1b\[K$")
        assert process.wait() == -signal.SIGTERM


@linux_only
def test_slow_work_gets_no_bar_in_a_log_or_when_it_is_declined():
    with (
        terminal() as (screen, device),
        start("bwzip -o a") as logged,
        start("bwzip -o b --progress --no-progress", stderr=device) as declined,
        start("bwzip -o c -q", stderr=device) as quiet,
    ):
        for process in (logged, declined, quiet):
            wait_for_draft(process)
        time.sleep(1.5)  # Past the moment at which a bar is due.
        assert [each.communicate()[1] for each in (logged, declined, quiet)] == [b"", None, None]
        assert not select.select([screen], [], [], 0)[0]


def test_progress_on_request_is_plain_lines_in_a_log():
    with start("bwzip --progress") as process:
        assert re.fullmatch(rb"\(stdin\): 0 bytes  0 bytes/s  0:\d\d\n", process.stderr.readline())
