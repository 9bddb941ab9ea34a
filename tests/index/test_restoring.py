import io

import numpy as np
import pytest
import samples
from index.calls import bwt_file, call, raw_file, refused
from oracles import naive_bwt, naive_rows

import bwzip
from bwzip import index
from bwzip.index import psi_to_bwt


@pytest.mark.parametrize("name", samples.HARD)
def test_each_structure_gives_the_text_back(name, monkeypatch):
    monkeypatch.setattr(psi_to_bwt, "WINDOW", 100)
    monkeypatch.setattr(psi_to_bwt, "LIST_CHUNK", 24)
    text = samples.HARD[name]
    bwt = bwt_file(*naive_bwt(text))
    assert call(index.unbwt, bwt) == text
    assert call(index.unpsi, call(index.psi, text)) == text
    for step, width in (1, 4), (7, 5), (100, 8), (10**30, 4):
        rows = io.BytesIO(raw_file(naive_rows(text)[:-1:step], width))
        assert call(index.unbwt, bwt, pos=rows, step=step) == text


@pytest.mark.parametrize("text", [b"", b"x", samples.noise(999), samples.source(9000) * 9], ids=len)
def test_a_compressed_bwt_is_read_by_unbwt_and_by_the_decompressor(text, tmp_path):
    index.bwt(io.BytesIO(text), tmp_path / "text.bwz")
    packed = (tmp_path / "text.bwz").read_bytes()
    assert bwzip.decompress(packed) == call(index.unbwt, packed) == text
    pos = io.BytesIO(call(index.pos, text, step=9))
    assert call(index.unbwt, packed, pos=pos, step=9) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "cut short"),
        (bwt_file(0, b"annbaa"), "primary index is 0"),
        (bwt_file(7, b"annbaa"), "primary index is 7"),
        (bwt_file(1, b""), "primary index is 1"),
        (bwt_file(3, b"annbaa"), "several cycles"),
        (bwzip.compress(b"ab" * 50, frame_size=60), "one frame"),
    ],
)
def test_a_bad_bwt_is_refused(data, message, tmp_path):
    refused(index.unbwt, data, message, tmp_path)


@pytest.mark.parametrize("step", [6, 100])
def test_samples_that_do_not_fit_are_refused(step, tmp_path):
    text = samples.source(700)
    bwt, rows = bwt_file(*naive_bwt(text)), naive_rows(text)
    good = rows[:-1:step]
    wrong = [good[:-1], [*good, 1], [good[0], good[2], good[1], *good[3:]], good[::-1]]
    wrong += [[*good[:-1], row] for row in (0, 701, 1 << 63, good[0], good[1], rows[1], rows[-2])]
    for values in wrong:
        pos = io.BytesIO(raw_file(values))
        refused(index.unbwt, bwt, "do not fit", tmp_path, pos=pos, step=step)
    for array, message in (np.ones(len(good)), "integers"), (-np.array(good), "do not fit"):
        np.save(pos := io.BytesIO(), array)
        refused(index.unbwt, bwt, message, tmp_path, pos=io.BytesIO(pos.getvalue()), step=step)
    refused(index.unbwt, bwt, "header", tmp_path, pos=io.BytesIO(b"\x93NUMPY\1\0?"), step=step)
