import bz2
import gzip
import io
import lzma
import os

import numpy as np
import pydivsufsort
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from index.calls import bwt_file, call, load, raw_file, refused
from oracles import fast_bwt, naive_bwt, naive_order, naive_psi, naive_rows

import bwzip
from bwzip import index
from bwzip.index import integers, texts
from bwzip.runtime import words
from bwzip.transform import halves


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(texts, "CHUNK", 47)
    with samples.blocks_of(3):
        yield


def check_all(text, step=5):
    assert call(index.bwt, text) == bwt_file(*naive_bwt(text))
    assert load(call(index.sa, text)) == naive_order(text)[1:]
    assert load(call(index.psi, text, format="npy")) == naive_psi(text)
    assert load(call(index.pos, text, step=step)) == naive_rows(text)[:-1:step]


def test_banana():
    assert call(index.bwt, b"banana") == b"\4\0\0\0\0\0\0\0annbaa"
    assert load(call(index.sa, b"banana")) == [5, 3, 1, 0, 4, 2]
    assert load(call(index.psi, b"banana", format="npy")) == [4, 0, 5, 6, 3, 1, 2]
    assert load(call(index.pos, b"banana", step=2)) == [4, 6, 5]


@pytest.mark.parametrize("name", samples.HARD)
@pytest.mark.usefixtures("tiny_blocks")
def test_each_structure_equals_its_definition(name):
    check_all(samples.HARD[name])


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.text("abc", max_size=40), st.integers(1, 9), st.integers(1, 45), st.booleans())
def test_any_block_size_step_and_word(letters, chunk, step, wide):
    with pytest.MonkeyPatch.context() as patch, samples.blocks_of(2):
        patch.setattr(texts, "CHUNK", chunk)
        patch.setattr(halves, "MIN_HALF", 4)
        patch.setattr(words, "NARROW", 0 if wide else words.NARROW)
        patch.setattr(integers, "INT32_LIMIT", 0 if wide else integers.INT32_LIMIT)
        check_all(letters.encode(), step)
        assert call(index.unpsi, call(index.psi, letters.encode())) == letters.encode()


@pytest.mark.parametrize("name", ["empty", "fibonacci"])
@pytest.mark.parametrize(("format", "width"), integers.RAW_WIDTHS.items())
@pytest.mark.usefixtures("tiny_blocks")
def test_files_are_merged_in_place_in_each_format(name, format, width, tmp_path):
    text, source, target = samples.HARD[name], tmp_path / "text", tmp_path / "out"
    source.write_bytes(text)
    index.sa(source, target, format=format)
    assert target.read_bytes() == raw_file(naive_order(text)[1:], width)
    index.psi(source, target, format=format)
    assert target.read_bytes() == raw_file(naive_psi(text), width)
    index.pos(source, target, 3, format=format)
    assert target.read_bytes() == raw_file(naive_rows(text)[:-1:3], width)
    index.bwt(os.fsencode(source), str(target))
    assert target.read_bytes() == bwt_file(*naive_bwt(text))


@pytest.mark.parametrize("make", [samples.source, bytes, samples.fibonacci])
def test_larger_texts_agree_with_pydivsufsort(make, tmp_path, monkeypatch):
    text = make(350_000)
    order = pydivsufsort.divsufsort(text)
    rows = np.append(np.argsort(order) + 1, 0)
    monkeypatch.setattr(texts, "CHUNK", 50_000)
    with samples.blocks_of(3):
        assert index.sa(io.BytesIO(text), tmp_path / "sa.npy").passes == 3
        psi, pos = call(index.psi, text), call(index.pos, text, step=16)
        assert np.array_equal(load(call(index.psi, text, format="npy"))[1:], rows[order + 1])
    assert np.load(tmp_path / "sa.npy").dtype == order.dtype
    assert np.array_equal(np.load(tmp_path / "sa.npy"), order)
    assert load(pos) == rows[:-1:16].tolist()
    assert len(psi) < 0.6 * len(text)
    assert call(index.unpsi, psi) == text
    target = io.BytesIO()
    stats = index.unbwt(io.BytesIO(bwt_file(*fast_bwt(text))), target, pos=io.BytesIO(pos), step=16)
    assert (target.getvalue(), stats.rounds, "rank" in stats.seconds) == (text, 17, False)


PACKERS = {
    ".TGZ": gzip.compress,
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".bwz": bwzip.compress,
}


@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_input_is_known_by_its_suffix_and_read_strictly(suffix, tmp_path):
    text, source, target = samples.source(5000), tmp_path / f"text{suffix}", tmp_path / "out"
    first, second = PACKERS[suffix](text[:3000]), PACKERS[suffix](text[3000:])
    for bad in first + b"?" + second[1:], first + second[:-5], text, b"":
        source.write_bytes(bad)
        with pytest.raises(bwzip.BWZError):
            index.bwt(source, target)
        assert not target.exists()
    source.write_bytes(first + second)
    index.bwt(source, target, temp_dir=tmp_path / "not needed")
    assert target.read_bytes() == bwt_file(*fast_bwt(text))


def test_a_source_need_not_seek():
    class Trickle:
        def __init__(self, data):
            self.read = lambda size, file=io.BytesIO(data): file.read(min(size, 77))  # noqa: B008

    text, bwt, restored = samples.source(3000), io.BytesIO(), io.BytesIO()
    index.bwt(Trickle(text), bwt)
    index.unbwt(Trickle(bwt.getvalue()), restored)
    assert (bwt.getvalue(), restored.getvalue()) == (bwt_file(*fast_bwt(text)), text)


def test_patterns_are_counted_and_located_from_bwt_and_pos_alone():
    text, step = samples.source(6000), 8
    packed, sampled = call(index.bwt, text), load(call(index.pos, text, step=step))
    primary, bwt = int.from_bytes(packed[:8], "little"), packed[8:]
    position_of = {row: number * step for number, row in enumerate(sampled)}
    first_row = [1 + sum(other < byte for other in bwt) for byte in range(256)]

    def back(byte, row):
        return first_row[byte] + bwt.count(byte, 0, row - (row > primary))

    def locate(row, walked=0):
        if row in position_of:
            return position_of[row] + walked
        return locate(back(bwt[row - (row > primary)], row), walked + 1)

    for pattern in b"import", b" the ", b"e", text[:9], text[-9:], b"no such words":
        low, high = 0, len(text) + 1
        for byte in reversed(pattern):
            low, high = back(byte, low), back(byte, high)
        expected, at = [], -1
        while (at := text.find(pattern, at + 1)) >= 0:
            expected.append(at)
        assert sorted(map(locate, range(low, high))) == expected


def test_a_text_too_long_for_its_format_is_refused_before_the_work(tmp_path):
    with open(tmp_path / "sparse", "wb") as file:
        file.truncate((1 << 32) + 1)
    with pytest.raises(ValueError, match="too long for the format u32"):
        index.sa(tmp_path / "sparse", tmp_path / "out", format="u32")
    assert not (tmp_path / "out").exists()


def test_bad_arguments_are_refused(tmp_path):
    refused(index.sa, b"x", "format must be", tmp_path, ValueError, format="delta")
    refused(index.pos, b"x", "step must be", tmp_path, ValueError, step=0)
    refused(index.unbwt, b"x", "go together", tmp_path, ValueError, step=4)


@pytest.mark.usefixtures("tiny_blocks")
def test_input_that_changes_between_passes_is_detected(tmp_path):
    source = io.BytesIO(samples.source(700))

    def scribble(done, total):
        source.getbuffer()[-1] = done % 256

    with pytest.raises(OSError, match="changed while it was read"):
        index.sa(source, tmp_path / "out", progress=scribble)
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("tiny_blocks")
def test_an_output_that_is_altered_between_passes_is_detected(tmp_path, monkeypatch):
    def read(descriptor, buffers, offset, real=os.preadv):
        return real(descriptor, buffers, offset - 4)

    monkeypatch.setattr(os, "preadv", read)
    refused(index.sa, samples.source(700), "altered", tmp_path, OSError)
