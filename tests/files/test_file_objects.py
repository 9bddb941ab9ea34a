"""Other packages' file objects as sources and targets."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import select
import socket
import tarfile
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import samples

import bwzip

TEXT = samples.noise(200_000, values=64)
PACKED = bwzip.compress(TEXT, 1, frame_size=50_000)


@contextlib.contextmanager
def pipe_of(data):
    def send():
        with contextlib.suppress(BrokenPipeError), open(writing, "wb") as pipe:
            pipe.write(data)

    reading, writing = os.pipe()
    sender = threading.Thread(target=send)
    sender.start()
    with open(reading, "rb") as pipe:
        yield pipe
    sender.join()


def tar_of(data):
    archive, member = io.BytesIO(), tarfile.TarInfo("member")
    member.size = len(data)
    with tarfile.open(fileobj=archive, mode="w") as tar:
        tar.addfile(member, io.BytesIO(data))
    return archive.getvalue()


@contextlib.contextmanager
def streamed_member(data):
    with pipe_of(tar_of(data)) as pipe, tarfile.open(fileobj=pipe, mode="r|") as tar:
        yield tar.extractfile(tar.next())


def buffered_decompressor(module):
    @contextlib.contextmanager
    def opener(data):
        with pipe_of(module.compress(data)) as pipe, io.BufferedReader(module.open(pipe)) as file:
            yield file

    return opener


class Pretender(contextlib.nullcontext):
    def __init__(self, data):
        super().__init__(self)
        file = io.BytesIO(data)
        self.read, self.tell = file.read, file.tell

    def seekable(self):
        return True

    def seek(self, *_):
        pytest.fail("an unknown object was asked to seek")


class NoPosition(Pretender):
    def __init__(self, data):
        super().__init__(data)
        self.tell = io.RawIOBase().tell


@contextlib.contextmanager
def recoder(data):
    """It forwards `read1` to the pipe, whose bytes are not its own."""
    with pipe_of(data.decode("latin-1").encode("cp037")) as pipe:
        yield codecs.EncodedFile(pipe, "latin-1", "cp037")


@contextlib.contextmanager
def overriding_subclass(data):
    class Swapper(io.BufferedReader):
        def read(self, size=-1):
            return super().read(size).swapcase()

    with pipe_of(data.swapcase()) as pipe, Swapper(pipe.raw) as file:
        yield file


@contextlib.contextmanager
def patched_pipe(data):
    with pipe_of(data.swapcase()) as pipe:
        read = pipe.read
        pipe.read = lambda size: read(size).swapcase()
        yield pipe


AWKWARD = {
    "forwarding proxy": recoder,
    "overriding subclass": overriding_subclass,
    "patched read": patched_pipe,
    "tar stream": streamed_member,
    **{module.__name__: buffered_decompressor(module) for module in (gzip, bz2, lzma)},
    "pretender": Pretender,
    "no position": NoPosition,
}


@pytest.mark.parametrize("opener", AWKWARD.values(), ids=AWKWARD)
def test_an_object_that_can_read_is_enough(opener):
    totals = set()
    options = {"progress": lambda _, total: totals.add(total)}
    with opener(TEXT) as source:
        bwzip.compress_stream(source, target := io.BytesIO(), 1, frame_size=50_000, **options)
    assert target.getvalue() == PACKED
    with opener(PACKED) as source:
        bwzip.decompress_stream(source, target := io.BytesIO(), max_size="1M", **options)
    assert (target.getvalue(), totals) == (TEXT, {None})
    with opener(PACKED) as source, bwzip.open(source, max_size="1M") as file:
        assert file.read() == TEXT


def test_a_decompressor_on_a_pipe_does_not_pass_for_seekable():
    with buffered_decompressor(gzip)(PACKED) as source, bwzip.open(source) as file:
        assert (file.seekable(), file.read()) == (False, TEXT)


def test_files_that_know_their_size_give_a_total(tmp_path):
    fsspec = pytest.importorskip("fsspec")

    class Remote(fsspec.spec.AbstractBufferedFile):
        def _fetch_range(self, start, end):
            return b"12345"[start:end]

    (path := tmp_path / "data").write_bytes(b"12345")
    with contextlib.ExitStack() as stack:
        temporary = [tempfile.NamedTemporaryFile(), tempfile.SpooledTemporaryFile()]  # noqa: SIM115
        for file in temporary:
            file.write(b"12345")
            file.seek(0)
        tar = stack.enter_context(tarfile.open(fileobj=io.BytesIO(tar_of(b"12345"))))
        others = [io.BytesIO(b"12345"), path.open("rb"), path.open("rb", 0), fsspec.open(path)]
        others += tar.extractfile("member"), Remote(fsspec.filesystem("memory"), "data", size=5)
        for source in map(stack.enter_context, temporary + others):
            calls = []
            bwzip.compress_stream(source, io.BytesIO(), progress=lambda *call: calls.append(call))  # noqa: B023
            assert calls[-1] == (5, 5), source


def write_through_open(target):
    with bwzip.open(target, "wb", 1, frame_size=50_000) as file:
        file.write(TEXT)


@pytest.mark.parametrize("kind", ["pipe", "socket"])
@pytest.mark.parametrize(
    ("write", "expected"),
    [
        (write_through_open, PACKED),
        (lambda target: bwzip.decompress_stream(io.BytesIO(PACKED), target), TEXT),
    ],
    ids=["open", "decompress_stream"],
)
def test_a_buffered_target_that_does_not_block_is_waited_for(kind, write, expected):
    if kind == "pipe":
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        source, target = open(reading, "rb", 0), open(writing, "wb")  # noqa: SIM115
    else:
        one, other = socket.socketpair()
        with one, other:
            other.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
            other.setblocking(False)
            source, target = one.makefile("rb", 0), other.makefile("wb")

    def send():
        with target:
            write(target)

    with source, ThreadPoolExecutor() as pool:
        descriptor, sent = target.fileno(), pool.submit(send)
        with contextlib.suppress(OSError):
            while not sent.done() and select.select([], [descriptor], [], 0)[1]:
                threading.Event().wait(0.001)
        received = b"".join(iter(lambda: source.read(1000), b""))
        sent.result()
    assert received == expected


def test_a_target_that_may_have_lost_bytes_is_not_written_to_again():
    class Layered(io.BufferedIOBase):
        def write(self, data):
            raise BlockingIOError(11, "the layer below is full", 1)

    with pytest.raises(BlockingIOError):
        bwzip.compress_stream(io.BytesIO(b"data"), Layered())
