import bz2
import gzip
import io
import itertools
import lzma
import os

import numpy as np
import pydivsufsort
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import fast_bwt, naive_bwt, naive_order, naive_psi, naive_rows

import bwzip
from bwzip import index
from bwzip.index import integers, psi_file, psi_passes, texts
from bwzip.runtime import words
from bwzip.transform import halves


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(texts, "CHUNK", 23)
    with samples.blocks_of(3):
        yield


def call(function, data, **options):
    target = io.BytesIO()
    function(io.BytesIO(data), target, **options)
    return target.getvalue()


def load(data):
    return np.load(io.BytesIO(data)).tolist()


def spell_bwt(primary, bwt):
    return primary.to_bytes(8, "little") + bwt


def spell(values, width=8):
    return b"".join(value.to_bytes(width, "little") for value in values)


def check_all(text, step=5):
    assert call(index.bwt, text) == spell_bwt(*naive_bwt(text))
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


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.text("abc", max_size=40), st.integers(1, 9), st.integers(1, 45), st.booleans())
def test_any_block_size_step_and_word(letters, chunk, step, wide):
    with pytest.MonkeyPatch.context() as patch, samples.blocks_of(2):
        patch.setattr(texts, "CHUNK", chunk)
        patch.setattr(halves, "MIN_HALF", 4)
        patch.setattr(words, "NARROW", 0 if wide else words.NARROW)
        patch.setattr(integers, "INT32_LIMIT", 0 if wide else integers.INT32_LIMIT)
        check_all(letters.encode(), step)
        assert call(index.unpsi, call(index.psi, letters.encode())) == letters.encode()


@pytest.mark.parametrize("name", samples.HARD)
def test_each_structure_gives_the_text_back(name, monkeypatch):
    monkeypatch.setattr(psi_passes, "WINDOW", 100)
    monkeypatch.setattr(psi_passes, "_RUN", 24)
    text = samples.HARD[name]
    bwt = spell_bwt(*naive_bwt(text))
    assert call(index.unbwt, bwt) == text
    assert call(index.unpsi, call(index.psi, text)) == text
    for step, width in (1, 4), (7, 5), (100, 8), (10**30, 4):
        rows = io.BytesIO(spell(naive_rows(text)[:-1:step], width))
        assert call(index.unbwt, bwt, pos=rows, step=step) == text


@pytest.mark.parametrize("name", ["empty", "banana", "fibonacci", "all values"])
@pytest.mark.parametrize(("format", "width"), integers.RAW_WIDTHS.items())
@pytest.mark.usefixtures("tiny_blocks")
def test_files_are_merged_in_place_in_each_format(name, format, width, tmp_path):
    text, source, target = samples.HARD[name], tmp_path / "text", tmp_path / "out"
    source.write_bytes(text)
    index.sa(source, target, format=format)
    assert target.read_bytes() == spell(naive_order(text)[1:], width)
    index.psi(source, target, format=format)
    assert target.read_bytes() == spell(naive_psi(text), width)
    index.pos(source, target, 3, format=format)
    assert target.read_bytes() == spell(naive_rows(text)[:-1:3], width)
    index.bwt(os.fsencode(source), str(target))
    assert target.read_bytes() == spell_bwt(*naive_bwt(text))


@pytest.mark.parametrize("make", [samples.source, bytes, samples.fibonacci])
def test_larger_texts_agree_with_pydivsufsort(make, tmp_path, monkeypatch):
    text = make(700_000)
    order = pydivsufsort.divsufsort(text)
    rows = np.append(np.argsort(order) + 1, 0)
    monkeypatch.setattr(texts, "CHUNK", 100_000)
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
    stats = index.unbwt(
        io.BytesIO(spell_bwt(*fast_bwt(text))), target, pos=io.BytesIO(pos), step=16
    )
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
    assert target.read_bytes() == spell_bwt(*fast_bwt(text))


def test_a_source_need_not_seek():
    class Trickle:
        def __init__(self, data):
            self.read = lambda size, file=io.BytesIO(data): file.read(min(size, 77))  # noqa: B008

    text, bwt, restored = samples.source(3000), io.BytesIO(), io.BytesIO()
    index.bwt(Trickle(text), bwt)
    index.unbwt(Trickle(bwt.getvalue()), restored)
    assert (bwt.getvalue(), restored.getvalue()) == (spell_bwt(*fast_bwt(text)), text)


@pytest.mark.parametrize("text", [b"", b"x", samples.noise(999), samples.source(9000) * 9], ids=len)
def test_a_compressed_bwt_is_read_by_unbwt_and_by_the_decompressor(text, tmp_path):
    index.bwt(io.BytesIO(text), tmp_path / "text.bwz")
    packed = (tmp_path / "text.bwz").read_bytes()
    assert bwzip.decompress(packed) == call(index.unbwt, packed) == text
    pos = io.BytesIO(call(index.pos, text, step=9))
    assert call(index.unbwt, packed, pos=pos, step=9) == text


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


def refused(function, data, message, tmp_path, error=bwzip.BWZError, **options):
    (tmp_path / "out").write_bytes(b"older")
    with pytest.raises(error, match=message):
        function(io.BytesIO(data), tmp_path / "out", **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"older"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "cut short"),
        (spell_bwt(0, b"annbaa"), "primary index is 0"),
        (spell_bwt(7, b"annbaa"), "primary index is 7"),
        (spell_bwt(1, b""), "primary index is 1"),
        (spell_bwt(3, b"annbaa"), "several cycles"),
        (bwzip.compress(b"ab" * 50, frame_size=60), "one frame"),
    ],
)
def test_a_bad_bwt_is_refused(data, message, tmp_path):
    refused(index.unbwt, data, message, tmp_path)


@pytest.mark.parametrize("step", [6, 100])
def test_samples_that_do_not_fit_are_refused(step, tmp_path):
    text = samples.source(700)
    bwt, rows = spell_bwt(*naive_bwt(text)), naive_rows(text)
    good = rows[:-1:step]
    wrong = [good[:-1], [*good, 1], [good[0], good[2], good[1], *good[3:]], good[::-1]]
    wrong += [[*good[:-1], row] for row in (0, 701, 1 << 63, good[0], good[1], rows[1], rows[-2])]
    for values in wrong:
        pos = io.BytesIO(spell(values))
        refused(index.unbwt, bwt, "do not fit", tmp_path, pos=pos, step=step)
    for array, message in (np.ones(len(good)), "integers"), (-np.array(good), "do not fit"):
        np.save(pos := io.BytesIO(), array)
        refused(index.unbwt, bwt, message, tmp_path, pos=io.BytesIO(pos.getvalue()), step=step)
    refused(index.unbwt, bwt, "header", tmp_path, pos=io.BytesIO(b"\x93NUMPY\1\0?"), step=step)


def test_every_cut_and_flip_of_a_psi_file_is_refused(monkeypatch):
    monkeypatch.setattr(psi_file, "GROUP", 8)
    packed = call(index.psi, b"abracadabra, banana")
    damaged = [packed[:size] for size in range(len(packed))] + [packed + b"\0"]
    for at in range(len(packed)):
        damaged.append(packed[:at] + bytes([packed[at] ^ 1 << at % 8]) + packed[at + 1 :])
    for data in damaged:
        with pytest.raises(bwzip.BWZError):
            call(index.unpsi, data)


def test_of_all_forged_psi_files_only_the_true_ones_are_read():
    counts = np.bincount(list(b"aab"), minlength=256)
    true = {tuple(naive_psi(text)): text for text in (b"aab", b"aba", b"baa")}
    for values in itertools.product(range(4), repeat=4):
        forged = b"".join(map(bytes, psi_file.encode(counts, [np.array(values, np.uint32)])))
        if values in true:
            assert call(index.unpsi, forged) == true[values]
        else:
            with pytest.raises(bwzip.BWZError):
                call(index.unpsi, forged)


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
