import subprocess
import sys

import allocations
import numpy as np
import pytest
import samples

from bwzip import coding
from bwzip.coding.chunks import ChunkedModel
from bwzip.errors import BWZError
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import GIB, KIB, MIB, as_bytes

CHUNKED = [stage for stage, model in coding.MODELS.items() if isinstance(model, ChunkedModel)]

# Two chunks: the first is coded, and the second is stored.
BWT = np.concatenate(
    [np.repeat(as_bytes(samples.noise(32 * KIB)), 32), as_bytes(samples.noise(MIB, seed=1))]
)


def encode(pieces, job, size=2 * MIB, model=Stage.FAST_MODEL):
    return b"".join(piece.tobytes() for piece in coding.encode(pieces, size, model, job, 0.5))


def decode(body, job, size=2 * MIB, model=Stage.FAST_MODEL):
    cursor = Cursor([as_bytes(body)], len(body))
    bwt = b"".join(piece.tobytes() for piece in coding.decode(cursor, size, model, job, 0.5))
    return bwt, cursor.left


def test_the_body_depends_on_neither_threads_nor_memory_nor_pieces(tmp_path):
    body = encode([BWT], samples.job(tmp_path, memory=MIB))
    assert encode(np.array_split(BWT, 7), samples.job(tmp_path, threads=3)) == body
    assert body.endswith(b"\x80\x80\x40" + BWT[MIB:].tobytes())
    assert len(body) < MIB + 50 * KIB


@pytest.mark.parametrize("threads", [1, 3])
def test_decoding_gives_the_bwt_and_stops_at_its_end(threads, tmp_path):
    job = samples.job(tmp_path, threads=threads)
    assert decode(encode([BWT], job) + b"more", job) == (BWT.tobytes(), 4)


def test_both_directions_report_their_share_and_return_their_memory(tmp_path):
    job, steps = samples.job(tmp_path, threads=2), []
    job.report = steps.append
    decode(encode([BWT], job), job)
    assert steps == [0.25] * 4
    assert job.free == 80 * MIB


@pytest.mark.parametrize(("chunks", "threads"), [(1, 1), (1.9, 1), (2, 2), (9, 2)])
def test_as_many_threads_run_as_memory_and_chunks_allow(chunks, threads, tmp_path):
    each = coding.memory(len(BWT), Stage.FAST_MODEL)
    job = samples.job(tmp_path, memory=int(chunks * each), threads=8)
    pieces = coding.encode([BWT], len(BWT), Stage.FAST_MODEL, job, 1)
    next(pieces)
    assert job.memory - job.free == threads * each


@pytest.mark.parametrize(
    ("body", "message"),
    [(b"\0", "packed_size is 0"), (b"\x0b", "packed_size is 11"), (b"\x05abc", "cut short")],
)
def test_a_bad_packed_size_is_refused(body, message, tmp_path):
    with pytest.raises(BWZError, match=message):
        decode(body, samples.job(tmp_path), size=10)


@pytest.mark.parametrize(
    ("size", "model", "expected"),
    [
        (1536 * KIB, Stage.STRONG_MODEL, 1536 * KIB),
        (1536 * KIB + 1, Stage.STRONG_MODEL, 768 * KIB + 1),
        (4 * MIB, Stage.FAST_MODEL, 2 * MIB),
        (4 * MIB + 1, Stage.FAST_MODEL, MIB + 1),
        (8 * MIB, Stage.DEFAULT_MODEL, 4 * MIB),
        (8 * MIB + 1, Stage.DEFAULT_MODEL, 2 * MIB + 1),
        (12 * MIB, Stage.DEFAULT_MODEL, 3 * MIB),
        (16 * MIB, Stage.STRONG_MODEL, 8 * MIB),
        (16 * MIB + 1, Stage.STRONG_MODEL, 4 * MIB + 1),
    ],
)
def test_chunks_are_equal_and_come_in_pairs(size, model, expected):
    assert coding.chunked(model).chunk_size(size) == expected


@pytest.mark.parametrize("model", CHUNKED)
def test_a_thread_fits_the_smallest_budget(model):
    assert coding.memory(1024 * GIB, model) <= 36 * MIB


@pytest.mark.parametrize("model", CHUNKED)
def test_both_directions_allocate_no_more_than_they_reserve(model, tmp_path):
    bwt = np.tile(BWT[:MIB], 2)
    body = as_bytes(encode([bwt], samples.job(tmp_path), model=model))
    job = samples.job(tmp_path, threads=1)
    with allocations.watching(job) as usage:
        assert sum(map(len, coding.encode([bwt], len(bwt), model, job, 1))) == len(body)
        cursor = Cursor([body], len(body))
        assert sum(map(len, coding.decode(cursor, len(bwt), model, job, 1))) == len(bwt)
    assert usage.peak > 2 * MIB
    assert usage.unreserved == 0


@pytest.mark.parametrize(
    ("model", "tables", "most"),
    [
        (Stage.FAST_MODEL, 19, 2**19 // 3),
        (Stage.MEDIUM_MODEL, 61, 2**20),
        (Stage.DEFAULT_MODEL, 0, 2**19),
        (Stage.STRONG_MODEL, 0, 2**19),
    ],
)
def test_the_largest_forged_segment_stays_within_the_working_memory(model, tables, most, tmp_path):
    size, words = 8 * MIB, bytes(4 * most)
    packed = as_bytes(bytes(2 + tables) + varint(1) + varint(most) + varint(most) + words)
    with allocations.watching(samples.job(tmp_path)) as usage, pytest.raises(BWZError):
        coding.chunked(model).decode_chunk(packed, size)
    unseen = len(words)  # constriction's own copy.
    assert len(words) < usage.peak - size <= coding.chunked(model).working_memory - unseen


PEAK = """
import re, sys
import numpy as np
from bwzip import coding

def resident(field):
    with open("/proc/self/status") as status:
        return 1024 * int(re.search(field + r":\\s*(\\d+)", status.read())[1])

model = coding.chunked(int(sys.argv[1]))
data = np.random.default_rng(0).integers(0, 140, 1 << 20, np.uint8)
model.decode_chunk(model.encode_chunk(data[:999]), 999)
before = resident("VmRSS")
packed = model.encode_chunk(data)
assert len(packed) < len(model.decode_chunk(packed, len(data)))
print(resident("VmHWM") - before, model.working_memory + 2 * len(data))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("model", CHUNKED)
def test_a_chunk_of_full_segments_stays_within_its_stated_memory(model):
    output = subprocess.check_output([sys.executable, "-c", PEAK, str(model)])
    peak, stated = map(int, output.split())
    assert MIB < peak <= stated


@pytest.mark.parametrize("model", CHUNKED)
@pytest.mark.parametrize("bwt", [b"a", samples.noise(700), samples.source(700)], ids=len)
def test_a_small_bwt_has_the_same_bytes_without_a_job(bwt, model, tmp_path):
    body = coding.encode_array(as_bytes(bwt), model)
    assert body == encode([as_bytes(bwt)], samples.job(tmp_path), len(bwt), model)
    cursor = Cursor([as_bytes(body + b"more")], len(body) + 4)
    assert (coding.decode_array(cursor, len(bwt), model).tobytes(), cursor.left) == (bwt, 4)
