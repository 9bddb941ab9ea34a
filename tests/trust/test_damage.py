"""Cuts and flips of coded streams. Those of the bare container are in container/test_layout.py."""

import bisect
import contextlib
import io
import random
import re

import forge
import pytest
import samples
from streamlike import Trickle
from trust import rigs

import bwzip
from bwzip.options import Options
from bwzip.pipeline.recovery import Loss, recover


def restore(data, **options):
    """Return what was written, and the error if there was one."""
    target = io.BytesIO()
    try:
        bwzip.decompress_stream(Trickle(data), target, memory="128M", **options)
    except bwzip.BWZError as error:
        return target.getvalue(), error
    return target.getvalue(), None


def check_refusal(damaged, position, text, offsets, frame_size, **options):
    """Exactly the frames before the damage come out, and the message says where it is."""
    written, error = restore(damaged, **options)
    number = bisect.bisect(offsets, position)
    assert written == text[: max(number - 1, 0) * frame_size], position
    assert error, position
    if number:
        place = f"at offset {offsets[number - 1]}"
        names = rf"(frame {number}|end record) {place}:|record {place}, after frame {number - 1}:"
        assert re.match(names, str(error)), (position, error)


def test_every_cut_and_flip_of_a_small_coded_stream_is_refused(record_property):
    text = samples.fibonacci(400)
    data = bwzip.compress(text, frame_size=200)
    assert len(data) < 200
    sound = text, forge.offsets(data), 200
    for position in range(len(data)):
        check_refusal(data[:position], position, *sound, threads=1)
        for bit in range(8):
            check_refusal(forge.flip(data, position, bit), position, *sound, threads=1)
    record_property("cuts", len(data))
    record_property("flips", 8 * len(data))


def read_file(data, keep):
    with bwzip.open(io.BytesIO(data), threads=1) as file:
        while piece := file.read1():
            keep(piece)


def read_incrementally(data, keep):
    decompressor = bwzip.BWZDecompressor(threads=1)
    for start in range(0, len(data), 7):
        keep(decompressor.decompress(data[start : start + 7]))
    if not decompressor.eof:
        raise EOFError


@pytest.mark.parametrize("read", [read_file, read_incrementally])
def test_files_and_decompressors_release_only_a_true_prefix(read, record_property):
    data = forge.stream(b"one", b"two")
    for position in range(len(data)):
        for damaged in data[:position], forge.flip(data, position, position % 8):
            pieces = []
            with pytest.raises((bwzip.BWZError, EOFError)):
                read(damaged, pieces.append)
            assert b"onetwo".startswith(b"".join(pieces))
    record_property("cuts", len(data))
    record_property("flips", len(data))


FRAME = 140_000  # Large enough for threads.


@pytest.fixture(scope="module")
def large():
    text = samples.source(3 * FRAME)
    return text, bwzip.compress(text, frame_size=FRAME)


@pytest.fixture(params=["by look-up", "by packed look-up", "by scan"])
def _either_inversion(request, large):
    by_scan = request.param == "by scan"
    ways = {"by scan": rigs.rounds(8), "by packed look-up": rigs.packed_look_up()}
    with ways.get(request.param, contextlib.nullcontext()):
        stats = bwzip.decompress_stream(io.BytesIO(large[1]), io.BytesIO())
        assert (stats.rounds > stats.frames) == by_scan
        yield


@pytest.mark.usefixtures("_either_inversion")
def test_a_sample_of_cuts_and_flips_of_a_large_stream_is_refused(large, record_property):
    (text, data), rng, count = large, random.Random(1), 8 * rigs.WIDEN
    for position in rng.choices(range(len(data)), k=count):
        for damaged in data[:position], forge.flip(data, position, rng.randrange(8)):
            check_refusal(damaged, position, text, forge.offsets(data), FRAME, threads=2)
    record_property("cuts", count)
    record_property("flips", count)


@pytest.mark.usefixtures("_either_inversion")
def test_flips_behind_a_repaired_body_check_never_give_other_bytes(large, record_property):
    (text, data), rng, count = large, random.Random(2), 25 * rigs.WIDEN
    start, end = data.index(forge.checksums(text[:FRAME])), forge.offsets(data)[1] - 4
    for _ in range(count):
        position = int((end - start) * rng.random() ** 4)  # Most fields are near the front.
        body = forge.flip(data[start:end], position, rng.randrange(8))
        written, error = restore(forge.Stream().frame(text[:FRAME], body).end())
        assert text.startswith(written)
        assert str(error).startswith("frame 1 at offset 4: ") if error else len(written) == FRAME
    record_property("flips", count)


def rescue(data):
    target = io.BytesIO()
    _, losses = recover(io.BytesIO(data), target, Options.of())
    return target.getvalue(), losses


def test_recovery_loses_only_the_frame_of_a_wiped_sector(large):
    text, data = large
    for number, offset in enumerate(forge.offsets(data)[:-1]):
        start, end = number * FRAME, (number + 1) * FRAME
        damaged = data[:offset] + bytes(4096) + data[offset + 4096 :]
        assert rescue(damaged) == (text[:start] + text[end:], [Loss(start, end)])


def test_recovery_reports_a_loss_even_where_a_stored_stream_takes_the_place_of_its_host():
    inner = forge.stream(b"inner one", b"inner two")
    host = forge.stream(b"first", inner, b"last")
    shift = host.index(inner)
    for start in range(len(host) - shift):
        assert rescue(host[:start] + host[start + shift :])[1], start
