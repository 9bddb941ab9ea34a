"""The searcher as an object: its arguments, what it reads, its threads and its memory."""

import io
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import samples
import searchable_frames as frames
from search.rigs import WALKING, assert_exact, offsets, searching
from streamlike import Counting, Trickle

import bwzip
from bwzip.runtime.arrays import MIB
from bwzip.search import archive

WORD = b"a rare word"


@pytest.fixture(scope="module")
def text():
    source = samples.source(3 * MIB)
    return source[:1_000_000] + WORD + source[1_000_000:]


@pytest.fixture(scope="module")
def packed(text):
    return bwzip.compress(text, searchable=True, frame_size="2M")


def test_a_path_is_opened_and_closed(tmp_path):
    path = tmp_path / "fruit.bwz"
    path.write_bytes(frames.compress("bänäna\n".encode()))
    for name in path, str(path), bytes(path):
        with bwzip.Searcher(name) as searcher:
            assert searcher.count("ä") == searcher.count(bytearray(b"\xa4")) == 2
            unread = searcher.lines("n")
    for query in lambda: searcher.count("n"), lambda: searcher.read(0, 1), lambda: [*unread]:
        with pytest.raises(ValueError, match="closed"):
            query()


def test_a_file_is_read_from_where_it_stands_and_stays_open(tmp_path):
    (tmp_path / "after").write_bytes(b"header" + frames.compress(b"banana"))
    with open(tmp_path / "after", "rb", buffering=0) as file:
        file.seek(6)
        with bwzip.Searcher(file) as searcher:
            assert_exact(searcher, b"banana", b"ana")
        assert not file.closed


def test_results_have_their_documented_types():
    with searching(frames.compress(b"one\r\ntwo\n")) as searcher:
        assert searcher.locate(b"x").dtype == searcher.locate(b"o").dtype == np.int64
        assert type(searcher.count(b"o")) is int
        line = next(searcher.lines(b"ne"))
        assert (line.number, line.offset, line.text) == (1, 0, b"one\r")
        assert searcher.read(9, 5) == searcher.read(99, 5) == searcher.read(3, 0) == b""


def test_an_empty_original_has_no_matches():
    with searching(bwzip.compress(b"", searchable=True)) as searcher:
        assert_exact(searcher, b"", b"x")


def test_a_file_without_an_index_names_the_option():
    with pytest.raises(bwzip.BWZError, match="--searchable"):
        bwzip.Searcher(io.BytesIO(bwzip.compress(b"banana")))


def test_wrong_arguments_are_refused_at_once():
    data = frames.compress(b"banana")
    with pytest.raises(io.UnsupportedOperation, match="seek"):
        bwzip.Searcher(Trickle(data))
    with pytest.raises(TypeError, match="path or a binary file"):
        bwzip.Searcher(5)
    with searching(data) as searcher:
        for query in searcher.count, searcher.locate, searcher.lines:
            with pytest.raises(ValueError, match="empty"):
                query("")
            with pytest.raises(TypeError):
                query(5)
        with pytest.raises(ValueError, match="line feeds separate the patterns"):
            searcher.lines(b"banana\n")
        with pytest.raises(ValueError, match="limit must not be negative"):
            searcher.locate(b"a", limit=-1)
        with pytest.raises(ValueError, match="offset must not be negative"):
            searcher.read(-1, 1)


def test_opening_reads_only_the_end_and_the_headers(packed):
    with searching(file := Counting(packed)):
        assert file.consumed < 10_000 < len(packed) / 50


def test_counting_reads_a_group_or_two_for_each_byte(packed):
    with searching(file := Counting(packed)) as searcher:
        assert searcher.count(b"self") > 10_000
        assert file.consumed < len(packed) / 3


def test_a_walk_reads_only_the_groups_that_it_enters():
    text = samples.source(200_000)
    packed = frames.compress(text, frames.TINY._replace(page_shift=5, group_shift=7, chunk_shift=9))
    with searching(file := Counting(packed)) as searcher:
        assert_exact(searcher, text, max(text[100_000:101_000].split(b"\n"), key=len)[-20:])
        assert file.consumed < len(packed) / 8


def test_only_frames_with_many_matches_are_decoded():
    rare, common = samples.source(300_000) + WORD + b"\n", (WORD + b"\n") * 5000
    data = bwzip.compress(rare, searchable=True) + bwzip.compress(common, searchable=True)
    with searching(data) as searcher, pytest.MonkeyPatch.context() as patch:
        sizes, decode = [], bwzip.frame.decode
        patch.setattr("bwzip.frame.decode", lambda *given: sizes.append(given[1]) or decode(*given))
        assert searcher.count(WORD) == 5001
        assert sizes == []
        assert_exact(searcher, rare + common, WORD)
        assert sizes == [len(common)] * 2


@pytest.mark.parametrize("cache", ["none", "readahead", "bytes"])
def test_fsspec_files_are_read_in_part(packed, text, cache):
    fsspec = pytest.importorskip("fsspec")
    fetched = []

    class Remote(fsspec.spec.AbstractBufferedFile):
        def _fetch_range(self, start, end):
            fetched.append(end - start)
            return packed[start:end]

    remote = Remote(fsspec.filesystem("memory"), "name", size=len(packed), cache_type=cache)
    with remote, bwzip.Searcher(remote) as searcher:
        assert searcher.count(b"def") == text.count(b"def")
        assert sum(fetched) < len(packed) / 3
        assert searcher.read(0, len(text)) == text


def test_threads_share_a_searcher_and_its_cache(monkeypatch):
    monkeypatch.setattr(archive, "_MOST_CACHED", 60_000)  # It then starts anew all the time.
    text = samples.source(3000)
    data = frames.compress(text[:2000], frame_size=700) + bwzip.compress(text[2000:])
    patterns = [text[start : start + 4] for start in range(0, 3000, 120)]
    with searching(data, WALKING) as searcher, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda pattern: assert_exact(searcher, text, pattern), patterns))


def peak_of(query):
    tracemalloc.start()
    try:
        return query(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_lines_stream_however_many_match():
    data = bwzip.compress(b"a line that holds a match, and more\n" * 5000, searchable=True)
    with searching(data * 8, memory="128M", threads=1) as searcher:
        next(searcher.lines(b"match"))  # This loads the decoder.
        count, peak = peak_of(lambda: sum(1 for _ in searcher.lines(b"match")))
    assert count == 40_000
    assert peak < 4 * MIB  # The lines together would take 7.


def test_a_long_line_is_held_once_if_it_matches_and_otherwise_not_at_all(tmp_path):
    filler = bwzip.compress(b"." * MIB, searchable=True) * 8
    data = frames.compress(b"first\n") + filler + bwzip.compress(b"word") + filler
    with searching(data, memory="128M", threads=1, temp_dir=tmp_path) as searcher:
        found, peak = peak_of(lambda: list(searcher.lines(b"word")))
        assert found == [(2, 6, b"." * 8 * MIB + b"word" + b"." * 8 * MIB)]
        assert peak < 24 * MIB
        found, peak = peak_of(lambda: list(searcher.lines(b"first")))
        assert found == [(1, 0, b"first")]
        assert peak < 6 * MIB


def test_ignoring_case_never_follows_more_spellings_than_decoding_would_cost():
    text = bytes(b"aA"[bit] for bit in samples.noise(20_000, values=2))
    with searching(bwzip.compress(text, searchable=True)) as searcher:
        assert searcher.count(b"a" * 40, ignore_case=True) == len(offsets(text, b"a" * 40, True))
