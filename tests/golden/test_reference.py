"""The reference decoder against the document's examples, and against what bwzip writes today."""

import ast
import re
import sys
from pathlib import Path

import pytest
import reference
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import bwt, coding
from reference.fields import Fields, xxh3
from reference.queues import RangeDecoder

import bwzip
from bwzip.coding import chunked
from bwzip.runtime.arrays import as_bytes

FOLDER = Path(__file__).parent
DOCUMENT = (FOLDER.parent.parent / "docs" / "format.md").read_text("utf-8")


def test_it_imports_only_xxhash_and_the_standard_library():
    imported = set()
    for path in Path(reference.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"reference", "xxhash"}


def test_the_example_stream_is_the_golden_one():
    dump = DOCUMENT.split("### Example")[1].split("```")[1]
    data = bytes.fromhex("".join(line[:28] for line in dump.splitlines()))
    assert data == (FOLDER / "good-stored.bwz").read_bytes()


def test_the_example_chunk_decodes():
    chunk = bytes.fromhex(re.search(r"this `chunk`:\s+`(.+?)`", DOCUMENT)[1])
    assert coding.decode_chunk(Fields(chunk), 2, 100) == b"a" * 60 + b"b" * 30 + b"a" * 10


def test_the_smaller_examples_hold():
    assert xxh3(b"") == (0x2D06800538D394C2).to_bytes(8, "little")
    assert Fields(b"\xac\x02").varint("example") == 300
    assert bwt.invert(b"annbaa", 4) == b"banana"
    symbols = RangeDecoder([0x5DFF1D37, 0xD88E3802]).decode(
        [8 << 20, 4 << 20, 3 << 20, 1 << 20], 24
    )
    assert list(symbols) == [0, 1, 2, 3, 3, 2, 1, 0] * 3
    assert reference.read_psi((FOLDER / "good-banana.psi").read_bytes())[1] == [4, 0, 5, 6, 3, 1, 2]


@pytest.mark.parametrize("model", [1, 2, 3, 5])
def test_frames_too_large_for_golden_files_are_cut_into_the_same_chunks(model):
    for size in (mib * 2**20 + more for mib in (4, 8, 16, 48, 2048) for more in (-1, 0, 1)):
        assert coding.chunk_sizes(model, size)[0] == chunked(model).chunk_size(size)


@pytest.mark.parametrize("model", [1, 2, 3, 5])
def test_it_reads_runs_too_long_for_golden_files(model):
    data = b"a" * (2**22 + 1) + b"ba" * 9 + b"b" * 70_000 + b"ab" * 9
    packed = chunked(model).encode_chunk(as_bytes(data)).tobytes()
    assert coding.decode_chunk(Fields(packed), model, len(data)) == data


@pytest.mark.parametrize("level", [1, 9])
def test_it_reads_the_hard_inputs_as_written_today(level):
    streams = [bwzip.compress(data, level) for data in samples.HARD.values()]
    assert reference.decompress(b"".join(streams)) == b"".join(samples.HARD.values())


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    st.lists(st.tuples(st.binary(min_size=1, max_size=6), st.integers(1, 400)), max_size=8),
    st.integers(1, 9),
)
def test_it_reads_whatever_is_written_today(periods, level):
    data = b"".join(period * count for period, count in periods)
    assert reference.decompress(bwzip.compress(data, level, frame_size=3000)) == data
