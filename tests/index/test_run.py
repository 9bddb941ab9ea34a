"""The sources and targets of the index functions."""

import io
import os
import subprocess
import sys
import threading

import pytest
import samples
import transcripts
from oracles import fast_bwt

from bwzip import index
from bwzip.runtime.scratch import CHUNK

BANANA = b"\4\0\0\0\0\0\0\0annbaa"


def test_the_module_is_an_attribute_of_the_package():
    program = "import bwzip; print(bwzip.index.bwt_in_place(bytearray(b'banana')))"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"4\n"


def test_an_input_is_never_overwritten(tmp_path):
    text, link = tmp_path / "text", tmp_path / "link"
    text.write_bytes(BANANA)
    link.symlink_to(text)
    with open(text, "r+b") as file:
        for source, target in (text, text), (link, text), (file, text), (text, file):
            with pytest.raises(ValueError, match="the output is the input"):
                index.sa(source, target)
    with pytest.raises(ValueError, match="the output is the input"):
        index.unbwt(io.BytesIO(BANANA), text, pos=text, step=2)
    assert text.read_bytes() == BANANA


def test_a_private_text_gets_a_private_index(tmp_path):
    (tmp_path / "text").write_bytes(b"banana")
    (tmp_path / "text").chmod(0o600)
    index.bwt(tmp_path / "text", tmp_path / "out")
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o600


def test_a_link_to_a_pipe_is_written_to(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        index.bwt(io.BytesIO(b"banana"), tmp_path / "link")
        assert pipe.read() == BANANA
    assert (tmp_path / "link").is_symlink()


def test_a_file_that_grows_meanwhile_is_an_error(tmp_path):
    (tmp_path / "text").write_bytes(bytes(CHUNK + 1))
    with open(tmp_path / "text", "ab", 0) as file, pytest.raises(OSError, match="changed"):
        index.bwt(tmp_path / "text", tmp_path / "out", progress=lambda *_: file.write(b"x"))
    assert not (tmp_path / "out").exists()


def test_no_thread_outlives_a_failed_write():
    class Full:
        def write(self, data):
            raise OSError("full")

    text, rows, before = samples.source(3 * CHUNK), io.BytesIO(), threading.active_count()
    primary, bwt = fast_bwt(text)
    index.pos(io.BytesIO(text), rows, 16)
    source, pos = io.BytesIO(primary.to_bytes(8, "little") + bwt), io.BytesIO(rows.getvalue())
    with pytest.raises(OSError, match="full") as caught:
        index.unbwt(source, Full(), pos=pos, step=16, threads=2)
    assert (threading.active_count(), caught.type) == (before, OSError)


def test_the_common_tasks_print_what_the_docs_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    transcripts.check("docs/indexes.md")
