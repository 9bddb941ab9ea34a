import importlib
import importlib.metadata
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import bwzip

numcodecs = pytest.importorskip("numcodecs")
BWZ = importlib.import_module("bwzip.numcodecs").BWZ

GRID = np.arange(6000, dtype="<f4").reshape(60, 100)
BUFFERS = {
    "bytes": b"to be or not to be" * 20,
    "empty": b"",
    "rows": GRID,
    "columns": np.asfortranarray(GRID),
    "dates": np.arange(100).astype("datetime64[s]"),
    "text": np.array(["a", "bc"] * 50),
    "records": np.zeros(30, [("flag", "?"), ("value", ">i4")]),
}


@pytest.mark.parametrize("name", BUFFERS)
def test_a_buffer_becomes_an_ordinary_stream_and_comes_back(name):
    buffer = BUFFERS[name]
    is_array = isinstance(buffer, np.ndarray)
    original = buffer.tobytes("A") if is_array else buffer
    packed = BWZ(3).encode(buffer)
    assert packed == bwzip.compress(original, 3)
    assert BWZ().decode(np.frombuffer(packed, np.uint8)) == original
    out = np.empty_like(buffer) if is_array else bytearray(len(buffer))
    BWZ().decode(packed, out)
    assert (out.tobytes("A") if is_array else out) == original


@pytest.mark.parametrize(("size", "message"), [(99, "max_size"), (101, "100 bytes, not 101")])
def test_a_chunk_of_another_size_is_refused(size, message):
    with pytest.raises(bwzip.BWZError, match=message):
        BWZ().decode(bwzip.compress(bytes(100)), bytearray(size))


def test_the_addresses_of_objects_are_not_taken_for_data():
    with pytest.raises(TypeError, match="object"):
        BWZ().encode(np.array(["a", None], object))


def test_the_configuration_is_the_level():
    codec = BWZ(np.int64(2))
    assert json.dumps(codec.get_config()) == '{"id": "bwzip", "level": 2}'
    assert numcodecs.get_codec(codec.get_config()) == pickle.loads(pickle.dumps(codec)) == codec
    assert repr(BWZ()) == "BWZ(level=6)"
    with pytest.raises(ValueError, match="between 1 and 9"):
        BWZ(10)


@pytest.fixture
def stored(tmp_path):
    zarr = pytest.importorskip("zarr")
    path = tmp_path / "grid.zarr"
    zarr.create_array(path, data=GRID, chunks=(30, 100), compressors=BWZ(), zarr_format=2)
    return path


def test_zarr_stores_each_chunk_as_a_stream_and_notices_damage(stored):
    chunk = stored / "1.0"
    assert bwzip.decompress(chunk.read_bytes()) == GRID[30:].tobytes()
    chunk.write_bytes(chunk.read_bytes()[:-1])
    array = importlib.import_module("zarr").open_array(stored)
    assert (array[:30] == GRID[:30]).all()
    with pytest.raises(bwzip.BWZError):
        array[30:]


def test_zarr_finds_the_codec_without_an_import(stored):
    if not any(importlib.metadata.distributions(name="bwzip")):
        pytest.skip("only an installed bwzip has entry points")
    reader = "import sys, zarr; sys.stdout.buffer.write(zarr.open_array(sys.argv[1])[:].tobytes())"
    assert subprocess.check_output([sys.executable, "-c", reader, stored]) == GRID.tobytes()
