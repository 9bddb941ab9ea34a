import importlib

import pytest

import bwzip

fsspec = pytest.importorskip("fsspec")
importlib.import_module("bwzip.fsspec")


def test_fsspec_infers_the_compression_from_the_suffix(tmp_path):
    path = tmp_path / "notes.txt.bwz"
    with fsspec.open(str(path), "wt", compression="infer") as file:
        file.write("one\ntwo\n")
    assert bwzip.decompress(path.read_bytes()) == b"one\ntwo\n"
    with fsspec.open(str(path), "rt", compression="infer") as file:
        assert list(file) == ["one\n", "two\n"]


def test_a_file_on_another_file_system_can_seek():
    memory = fsspec.filesystem("memory")
    with memory.open("/data.bwz", "wb", compression="bwzip") as file:
        file.write(b"0123456789")
    with fsspec.open("memory://data.bwz", compression="infer") as file:
        assert (file.seek(7), file.read()) == (7, b"789")
    memory.rm("/data.bwz")


def test_the_open_of_a_file_system_infers_it_too(tmp_path):
    path = tmp_path / "data.bwz"
    with fsspec.filesystem("file").open(str(path), "wb", compression="infer") as file:
        file.write(b"data")
    assert bwzip.decompress(path.read_bytes()) == b"data"


def test_pandas_reads_and_writes_through_fsspec(tmp_path):
    pandas = pytest.importorskip("pandas")
    path = tmp_path / "table.csv.bwz"
    table = pandas.DataFrame({"number": range(300), "word": ["a", "b, c", "d"] * 100})
    with fsspec.open(str(path), "wb", compression="infer") as file:
        table.to_csv(file, index=False)
    assert bwzip.decompress(path.read_bytes()).startswith(b"number,word\n0,a\n")
    for mode in "rb", "rt":
        with fsspec.open(str(path), mode, compression="infer") as file:
            assert pandas.read_csv(file).equals(table)
    assert pandas.read_csv(f"local://{path}", storage_options={"compression": "infer"}).equals(
        table
    )
