"""docs/packages.md, with the real packages."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import bwzip

PAGE = (Path(__file__).parents[1] / "docs" / "packages.md").read_text("utf-8")
TABLE = b"city,height\nOslo,23\nLima,154\n"


def test_the_examples_run_as_one_program_and_write_compressed_files(tmp_path):
    for package in "pandas", "fsspec", "distributed", "pyarrow", "smart_open", "zarr":
        pytest.importorskip(package)
    examples = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
    assert len(examples) == PAGE.count("```py") > 0
    # Dask's workers would import a script again. With -c, only `preload` tells them of bwzip.
    subprocess.run([sys.executable, "-c", "\n".join(examples)], cwd=tmp_path, check=True)
    originals = {"table.csv": TABLE, "copy-0.csv": TABLE, "notes.txt": b"first line\n"}
    for name, original in originals.items():
        assert bwzip.decompress((tmp_path / f"{name}.bwz").read_bytes()) == original


def test_pandas_still_needs_its_warning(tmp_path):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("bwzip.fsspec")
    path = tmp_path / "table.csv.bwz"
    pandas.DataFrame({"city": ["Oslo", "Lima"], "height": [23, 154]}).to_csv(path, index=False)
    assert path.read_bytes() == TABLE


def test_smart_open_writes_text(tmp_path):
    smart_open = pytest.importorskip("smart_open")
    smart_open.register_compressor(".bwz", bwzip.open)
    with smart_open.open(path := tmp_path / "notes.bwz", "w") as file:
        file.write("first line\n")
    assert bwzip.decompress(path.read_bytes()) == b"first line\n"


def test_smart_open_completes_appends_and_seeks(tmp_path):
    smart_open = pytest.importorskip("smart_open")
    smart_open.register_compressor(".bwz", bwzip.open)
    path = tmp_path / "data.bwz"
    for mode, data in ("wb", b"01234"), ("ab", b"56789"):
        with smart_open.open(path, mode) as file:
            file.write(data)
    assert bwzip.decompress(path.read_bytes()) == b"0123456789"
    with smart_open.open(path, "rb") as file:
        assert (file.seek(7), file.read()) == (7, b"789")
