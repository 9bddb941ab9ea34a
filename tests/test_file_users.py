"""Libraries that take a file object work with ours."""

import csv
import io
import pickle
import shutil
import tarfile

import numpy as np
import pytest
import samples

import bwzip

TEXT = samples.source(60_000)
LARGE = samples.noise(900_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.bwz"


@pytest.mark.parametrize("mode", ["r:", "r|"])
def test_tarfile(path, mode):
    members = {"text": TEXT, "empty": b"", "large": LARGE}
    with (
        bwzip.open(path, "w", 1, frame_size="100K") as file,
        tarfile.open(fileobj=file, mode="w" + mode[1]) as tar,
    ):
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            tar.addfile(info, io.BytesIO(data))
    with bwzip.open(path) as file, tarfile.open(fileobj=file, mode=mode) as tar:
        order = tar if mode == "r|" else tar.getmembers()[::-1]
        assert {info.name: tar.extractfile(info).read() for info in order} == members


def test_csv(path):
    rows = [["name", "note"], ["Zoë", 'two\r\nlines, "quoted"']] * 100
    with bwzip.open(path, "wt", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    with bwzip.open(path, "rt", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == rows


def test_pickle(path):
    array = np.asfortranarray(np.arange(20_000).reshape(100, 200))
    with bwzip.open(path, "w") as file:
        pickle.dump({"text": TEXT}, file)
        pickle.dump(array, file, protocol=5)
    with bwzip.open(path) as file:
        assert pickle.load(file) == {"text": TEXT}
        assert np.array_equal(pickle.load(file), array)


def test_numpy_save_and_load(path):
    arrays = [np.arange(30_000.0).reshape(100, 300), np.array(["a", "bc"])]
    with bwzip.open(path, "w", frame_size="64K") as file:
        for array in arrays:
            np.save(file, array)
    with bwzip.open(path) as file:
        for array in arrays:
            assert np.array_equal(np.load(file), array)


def test_copyfileobj(path):
    with bwzip.open(path, "w") as file:
        shutil.copyfileobj(io.BytesIO(TEXT), file, 1000)
    with bwzip.open(path) as file:
        shutil.copyfileobj(file, target := io.BytesIO())
    assert target.getvalue() == TEXT
