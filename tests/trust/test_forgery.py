"""Valid checks over huge claims are refused at little cost in memory, scratch and work."""

import io

import forge
import pytest
import samples
from cli.programs import assert_lines, create, folder, linux_only, run
from filters import rigs as filter_rigs
from oracles import fast_bwt
from trust import rigs

import bwzip
from bwzip import coding, filters
from bwzip.format.constants import Stage
from bwzip.runtime.arrays import MIB, as_bytes

TEXT = samples.source(3000)


def coded(bwt, model=Stage.DEFAULT_MODEL):
    with filter_rigs.job() as job:
        return filter_rigs.contents(coding.encode([as_bytes(bwt)], len(bwt), model, job, 1))


def claim(size, *parts):
    """A stream with a frame of `size` bytes, and as many checksums as that calls for."""
    body = bytes(8 * -(-size // forge.SPAN)) + b"".join(parts)
    return forge.Stream().frame(b"", body, size=size).end()


def claims():
    (_, inner_size, side), *_ = filter_rigs.apply(samples.noise(2000) * 9)[0]
    for size in 6 << 20, 1 << 32, 1 << 40:
        yield claim(size, forge.varint(0), TEXT)
        for model in coding.MODELS:
            yield claim(size, forge.varint(model, size), coded(TEXT, model))
        for number in filters.FILTERS:
            yield claim(size, forge.varint(number, 0, 0, 0))
            yield claim(size, forge.varint(number, size, len(side)), side, forge.varint(0))
            yield claim(
                size, forge.varint(number, inner_size, len(side)), side, bytes(inner_size + 1)
            )
        yield forge.Stream().frame(b"x", size=size, body_size=size).end()


@linux_only
def test_huge_claims_are_refused_one_after_another_under_tight_limits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {f"{number}.bwz": data for number, data in enumerate(claims())}
    create(files)
    limits = {"AS": 384 * MIB, "FSIZE": 8 * MIB, "CPU": 60}
    done = run(["bwzip", "-dT2", "-M128M", *files], status=2, limits=limits)
    assert_lines(done, *(rf"^bwzip: {name}: frame 1 at offset 4: " for name in files))
    assert folder() == files


@pytest.mark.parametrize("size", [1 << 20, 1 << 40])
def test_max_size_refuses_a_claim_before_its_body_is_read(size):
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    source = Pipe(claim(size, bytes(MIB)))
    with pytest.raises(bwzip.BWZError, match=r"--max-size \(max_size= in Python\)"):
        bwzip.decompress_stream(source, io.BytesIO(), max_size=size - 1)
    assert source.tell() <= 64 << 10


@pytest.mark.parametrize(
    "bwt", [b"a" * 3000, bytes(sorted(TEXT)), fast_bwt(TEXT)[1][::-1]], ids=len
)
def test_a_frame_with_several_cycles_is_refused_by_look_up_and_by_scan(bwt):
    data = claim(len(bwt), forge.varint(Stage.DEFAULT_MODEL, 7), coded(bwt))
    refusal = r"^frame 1 at offset 4: .*several cycles"
    with pytest.raises(bwzip.BWZError, match=refusal):
        bwzip.decompress(data)
    with rigs.rounds(), pytest.raises(bwzip.BWZError, match=refusal):
        bwzip.decompress(data)
