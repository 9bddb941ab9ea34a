import bz2
import gc
import io
import itertools
import random
import threading

import forge
import numpy as np
import pytest
import samples
from streamlike import Counting, Trickle

import bwzip
from bwzip import frame

TEXT = samples.source(60_000)
LARGE = samples.noise(900_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.bwz"


@pytest.fixture(scope="module")
def joined():
    first = bwzip.compress(TEXT[:40_000], 1, frame_size=9000)
    return first + bytes(7) + bwzip.compress(b"") + bwzip.compress(TEXT[40_000:], 1)


def outcome(call):
    try:
        return call()
    except Exception as error:
        return type(error)


@pytest.mark.parametrize("seed", range(4))
def test_reads_and_seeks_agree_with_bz2(joined, seed):
    source = io.BytesIO(b"prefix" + joined)
    source.seek(6)
    ours, theirs = bwzip.BWZFile(source), bz2.BZ2File(io.BytesIO(bz2.compress(TEXT)))
    choose = random.Random(seed)
    for _ in range(60):
        size = choose.choice([0, 1, 50, 9000, 30_000])
        name, *arguments = choose.choice(
            [
                ("read", size),
                ("read", -1),
                ("readline",),
                ("readline", size),
                ("readlines", size),
                ("__next__",),
                ("seek", choose.randrange(-10, 61_000)),
                ("seek", choose.randrange(-20_000, 20_000), 1),
                ("seek", choose.randrange(-70_000, 100), 2),
            ]
        )
        results = [outcome(lambda: getattr(file, name)(*arguments)) for file in (ours, theirs)]  # noqa: B023
        assert results[0] == results[1]
        assert ours.tell() == theirs.tell()


def test_peek_read1_and_readinto(joined):
    with bwzip.open(io.BytesIO(joined)) as file:
        assert TEXT.startswith(peeked := file.peek())
        assert (bool(peeked), file.read1(0), file.read1(5)) == (True, b"", TEXT[:5])
        numbers = np.zeros(5000, np.uint32)
        assert file.readinto(numbers) == 20_000
        assert numbers.tobytes() == TEXT[5:20_005]
        assert b"".join(iter(file.read1, b"")) == TEXT[20_005:]
        assert file.peek() == b""


CALLS = {
    "read": (),
    "read1": (),
    "peek": (),
    "readinto": (bytearray(1),),
    "readline": (),
    "readlines": (),
    "write": (b"x",),
    "writelines": ([b"x"],),
    "seek": (0,),
    "tell": (),
    "readable": (),
    "writable": (),
    "seekable": (),
    "fileno": (),
    "isatty": (),
    "truncate": (),
    "close": (),
    "__enter__": (),
}


@pytest.mark.parametrize("mode", ["r", "w"])
@pytest.mark.parametrize("closed", [False, True])
def test_each_method_works_or_fails_as_in_bz2(mode, closed):
    def behaviour(module, name):
        file = module.open(io.BytesIO(module.compress(b"x")), mode)
        if closed:
            file.close()
        result = outcome(lambda: getattr(file, name)(*CALLS[name]))
        file.close()
        return "itself" if result is file else result

    for name in CALLS:
        assert behaviour(bwzip, name) == behaviour(bz2, name), name


@pytest.mark.parametrize(
    "arguments",
    [
        {"mode": "z"},
        {"mode": "rx"},
        {"mode": "r+"},
        {"mode": "wbt"},
        {"mode": "w", "compresslevel": 0},
        {"mode": "w", "compresslevel": 10},
        {"mode": "w", "compresslevel": 5.0},
        {"mode": "rb", "encoding": "utf-8"},
        {"mode": "wb", "errors": "ignore"},
        {"mode": "wb", "newline": "\n"},
        {"mode": "wt", "encoding": "no such codec"},
        {"filename": 123.4},
        {"filename": "/nonexistent/file"},
    ],
    ids=str,
)
def test_bad_arguments_fail_as_in_bz2(arguments):
    def error_of(module):
        # No traceback is kept: it would hold a writer that bz2 leaves open, until its file is gone.
        return outcome(lambda: module.open(**{"filename": io.BytesIO()} | arguments))

    assert error_of(bwzip) is error_of(bz2)
    assert issubclass(error_of(bz2), (ValueError, TypeError, LookupError, OSError))


@pytest.mark.parametrize("kind", [str, bytes, lambda path: path])
def test_paths_in_every_binary_mode(path, kind):
    for mode, data in ("x", b"gone"), ("wb", b"one"), ("a", b" two"), ("ab", b" three"):
        with bwzip.open(kind(path), mode) as file:
            assert (file.write(data), file.tell(), file.mode) == (len(data), len(data), "wb")
    with pytest.raises(FileExistsError):
        bwzip.open(kind(path), "xb")
    with bwzip.open(kind(path)) as file:
        assert (file.read(), file.mode) == (b"one two three", "rb")
        assert file.name in (str(path), bytes(path))
        assert file.fileno() > 2
    assert file.closed


def test_text_modes_encode_and_translate(path):
    with bwzip.open(path, "xt", encoding="utf-16-le", newline="\r\n") as file:
        file.write("één\n")
    with bwzip.open(path, "at", encoding="utf-16-le") as file:
        file.write("two\n")
    assert bwzip.decompress(path.read_bytes()) == "één\r\ntwo\n".encode("utf-16-le")
    with bwzip.open(path, "rt", encoding="utf-16-le") as file:
        assert list(file) == ["één\n", "two\n"]
    with bwzip.open(path, "rt", encoding="ascii", errors="replace") as file:
        assert file.read(1) == "\ufffd"


def test_writing_gives_the_bytes_of_compress_and_leaves_the_file_open():
    target, buffer = io.BytesIO(), bytearray(777)
    with bwzip.BWZFile(target, "w", compresslevel=2, frame_size=20_000) as file:
        for start in range(0, len(TEXT), 777):
            buffer[:] = TEXT[start : start + 777]
            file.write(buffer)
            file.flush()
    assert target.getvalue() == bwzip.compress(TEXT, 2, frame_size=20_000)


@pytest.mark.parametrize(("mode", "data"), [("wb", b"data"), ("wt", "data")])
@pytest.mark.parametrize("copies", [1, 10_000])
def test_a_with_block_that_fails_leaves_no_end_record(path, mode, data, copies):
    def write():
        with bwzip.open(path, mode, frame_size=9000) as file:
            files.append(file)
            file.write(data * copies)
            raise ZeroDivisionError

    files = []
    with pytest.raises(ZeroDivisionError):
        write()
    assert files[0].closed
    with pytest.raises(EOFError):
        bwzip.decompress(path.read_bytes())


def test_after_a_failed_write_nothing_completes_the_stream():
    class Flaky(io.BytesIO):
        failures = 1

        def write(self, data):
            if self.tell() > 100 and self.failures:
                self.failures -= 1
                raise OSError("no space")
            return super().write(data)

    with bwzip.open(target := Flaky(), "w", frame_size=1000) as file:
        with pytest.raises(OSError, match="no space"):
            file.write(TEXT)
        with pytest.raises(OSError, match="earlier error"):
            file.write(TEXT)
    with pytest.raises(EOFError):
        bwzip.decompress(target.getvalue())


def test_seek_decodes_only_the_frame_that_it_lands_in(monkeypatch):
    def decode(body, size, job):
        decoded.append(size)
        return real(body, size, job)

    decoded, real = [], frame.decode
    monkeypatch.setattr(frame, "decode", decode)
    cuts = [0, 200_000, 400_001, 600_003, 900_000]
    source = Counting(forge.stream(*(LARGE[a:b] for a, b in itertools.pairwise(cuts))))
    with bwzip.open(source, threads=4) as file:
        assert (file.seek(0, io.SEEK_END), file.read(), decoded) == (900_000, b"", [])
        file.seek(500_000)
        assert (file.read(9), decoded) == (LARGE[500_000:500_009], [200_002])
        assert source.consumed < 230_000
        file.seek(200_000)
        assert (file.read(9), decoded) == (LARGE[200_000:200_009], [200_002, 200_001])
        assert file.read() == LARGE[200_009:]


def test_a_truncated_file_can_still_seek_and_never_seems_to_end():
    with bwzip.open(io.BytesIO(bwzip.compress(LARGE, frame_size=100_000)[:-150_000])) as file:
        for position in 650_000, 10, 300_000:
            assert file.seek(position) == position
            assert file.read(5) == LARGE[position : position + 5]
        for _ in range(2):
            with pytest.raises(EOFError):
                file.read()
        assert (file.seek(0), file.read(5)) == (0, LARGE[:5])


def test_a_seek_gets_past_a_damaged_frame():
    data = forge.flip(bwzip.compress(LARGE, frame_size=100_000), 150_000)
    with bwzip.open(io.BytesIO(data)) as file:
        for _ in range(2):
            with pytest.raises(bwzip.BWZError, match="frame 2 at offset"):
                file.read()
        file.seek(200_000)
        assert file.read() == LARGE[200_000:]


def test_a_forged_index_cannot_give_the_wrong_bytes():
    built = forge.Stream().frame(b"one").frame(b"two")
    with bwzip.open(io.BytesIO(built.end(index=forge.varint(4, 2, 25, 4)))) as file:
        file.seek(2)
        with pytest.raises(bwzip.BWZError, match="start is 3, not 2"):
            file.read(1)


def test_a_pipe_is_read_but_cannot_seek(joined):
    with bwzip.open(Trickle(joined, (500,))) as file:
        assert (file.seekable(), list(file)) == (False, TEXT.splitlines(keepends=True))
        with pytest.raises(io.UnsupportedOperation):
            file.seek(0)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "empty"), (forge.stream(b"a") + b"junk", "what follows"), (bz2.compress(b""), "bzip2")],
)
def test_what_bz2_lets_pass_is_an_error(data, message):
    with pytest.raises(bwzip.BWZError, match=message), bwzip.open(io.BytesIO(data)) as file:
        file.read()


def test_a_file_that_is_collected_on_its_own_thread_is_finished(monkeypatch):
    class Target(io.BytesIO):
        def write(self, data):
            count = super().write(data)
            if self.getvalue() == expected:
                finished.set()
            return count

    def encode(*arguments):
        dropped.wait(60)
        gc.collect()
        return real(*arguments)

    expected = forge.stream(LARGE[:200_000], LARGE[200_000:300_000])
    dropped, finished, real, target = threading.Event(), threading.Event(), frame.encode, Target()
    monkeypatch.setattr(frame, "encode", encode)
    file = bwzip.open(target, "w", frame_size=200_000, threads=2)
    file.write(LARGE[:300_000])
    file.cycle = file
    del file
    dropped.set()
    assert finished.wait(60)
