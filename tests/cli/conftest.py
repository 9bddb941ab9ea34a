import os
import signal

import pytest
import samples
from cli.programs import BIN

import bwzip


@pytest.fixture(autouse=True)
def _empty_folder_and_plain_environment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("PYTHONUTF8", "1")
    monkeypatch.delenv("BWZIP_MEMORY", raising=False)
    monkeypatch.delenv("BWZIP_THREADS", raising=False)


@pytest.fixture(autouse=True, scope="session")
def _signals_reach_children():
    """In the background or under nohup they are ignored, which a child would inherit."""
    for number in signal.SIGINT, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def text():
    return samples.source(20_000)


@pytest.fixture(scope="session")
def packed(text):
    return bwzip.compress(text)
