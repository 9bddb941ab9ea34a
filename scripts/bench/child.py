"""Programs for what has no command: `child.py TASK INPUT [ARGUMENT]...` writes to standard output.

A task that is only a part of its process times itself, and says "timed SECONDS" on standard error.
Each task imports only what it needs, since its memory and its start-up may be what is measured.
"""

import contextlib
import importlib
import json
import marshal
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

CALLS = 500  # Of a function that takes about a millisecond.
FILES = 1000
CHUNK_ROWS = 256


@contextlib.contextmanager
def timed(clock: Callable[[], float] = time.perf_counter, calls: int = 1) -> Iterator[None]:
    start = clock()
    yield
    print(f"timed {(clock() - start) / calls}", file=sys.stderr)


def write_bwt(primary: int, bwt: memoryview) -> None:
    sys.stdout.buffer.writelines([int(primary).to_bytes(8, "little"), bwt])


def load_text(path: Path):
    """By itself, this shows the memory that `in_place` and `divbwt` need before they start."""
    import numpy as np

    for module in "pydivsufsort", "bwzip.index":
        importlib.import_module(module)
    return np.fromfile(path, np.uint8)


def in_place(path: Path) -> None:
    from bwzip.index import bwt_in_place

    text = load_text(path)
    with timed():
        primary = bwt_in_place(text.data)
    write_bwt(primary, text.data)


def divbwt(path: Path) -> None:
    """On one thread, and into the same kind of memory pages as the block sorter has."""
    os.environ["OMP_NUM_THREADS"] = "1"
    from pydivsufsort.dll import libdivsufsort

    from bwzip.runtime.arrays import empty

    text = load_text(path)
    with timed():
        bwt, order = empty(len(text)), empty(len(text), "i4")
        primary = libdivsufsort.divbwt(text.ctypes, bwt.ctypes, order.ctypes, len(text))
    write_bwt(primary, bwt.data)


def block_sorter(path: Path) -> None:
    from bwzip.transform import transform_array

    text = load_text(path)
    with timed():
        primary, bwt = transform_array(text)
    write_bwt(primary, bwt.data)


def imports(path: Path) -> None:
    for module in "numpy", "typer":
        importlib.import_module(module)


def call(path: Path, name: str) -> None:
    """The processor time of one call of a function such as bz2.compress, after a first call."""
    module, _, attribute = name.partition(".")
    function, data = getattr(importlib.import_module(module), attribute), path.read_bytes()
    sys.stdout.buffer.write(function(data))
    with timed(time.process_time, CALLS):
        for _ in range(CALLS):
            function(data)


def compress_many(path: Path, command: str, suffix: str) -> None:
    """Cut the input into files, and compress them in one call. The output lists the results."""
    data = path.read_bytes()
    files = [data[len(data) * k // FILES : len(data) * (k + 1) // FILES] for k in range(FILES)]
    sys.stdout.buffer.write(marshal.dumps(_convert([command], files, "", suffix)))


def decompress_many(path: Path, command: str, suffix: str) -> None:
    files = marshal.loads(path.read_bytes())
    sys.stdout.buffer.writelines(_convert([command, "-d"], files, suffix, ""))


def _convert(command: list[str], files: list[bytes], before: str, after: str) -> list[bytes]:
    """Run `command` on files with the suffix `before`, and return those with the suffix `after`."""
    with tempfile.TemporaryDirectory() as folder:
        for number, data in enumerate(files):
            Path(folder, f"{number}{before}").write_bytes(data)
        os.sync()  # Else a command that syncs would pay for writing its inputs too.
        with timed():
            subprocess.run([*command, *sorted(os.listdir(folder))], cwd=folder, check=True)
        return [Path(folder, f"{number}{after}").read_bytes() for number in range(len(files))]


def count(path: Path, pattern: str) -> None:
    """A count in an open Searcher that has answered one other question."""
    import bwzip

    with bwzip.Searcher(path) as searcher:
        searcher.count("?")
        with timed():
            found = searcher.count(pattern)
    print(found)


def zarr_chunks(path: Path, codec: str, header: str, dtype: str, row: str) -> None:
    """Store an array in Zarr with the codec of this configuration, and write out its chunks."""
    import numcodecs
    import numpy as np
    import zarr

    importlib.import_module("bwzip.numcodecs")
    values = np.fromfile(path, dtype, offset=int(header))
    rows = values[: len(values) - len(values) % int(row)].reshape(-1, int(row))
    compressor = numcodecs.get_codec(json.loads(codec))
    with tempfile.TemporaryDirectory() as folder:
        chunks = (CHUNK_ROWS, int(row))
        zarr.create_array(folder, data=rows, chunks=chunks, compressors=compressor, zarr_format=2)
        if zarr.open_array(folder)[:].tobytes() != rows.tobytes():
            sys.exit("the array came back changed")
        sys.stdout.buffer.writelines(map(Path.read_bytes, sorted(Path(folder).glob("*.0"))))


TASKS = [
    load_text,
    in_place,
    divbwt,
    block_sorter,
    imports,
    call,
    compress_many,
    decompress_many,
    count,
    zarr_chunks,
]

if __name__ == "__main__":
    name, path, *arguments = sys.argv[1:]
    {task.__name__: task for task in TASKS}[name](Path(path), *arguments)
