"""The kernels choose their SIMD when they are imported, so the portable ones need a process."""

import os
import re
import subprocess
import sys
from pathlib import Path

import samples
from oracles import fast_bwt

CHILD = """
import sys

import samples
from bwzip.runtime.arrays import as_bytes, rechunk
from bwzip.index import bwt_in_place
from bwzip.inversion.scan import invert_by_scan
from bwzip.transform import transform

text = sys.stdin.buffer.read()
with samples.job(sys.argv[1], memory=0) as job, samples.blocks_of(2):
    primary, pieces = transform(job.tape_of(rechunk([as_bytes(text)], 20_000)), job, 1)
    bwt = b"".join(map(bytes, pieces))
with samples.job(sys.argv[1]) as job:
    restored = b"".join(map(bytes, invert_by_scan([as_bytes(bwt)], len(bwt), primary, job, 1)))
in_place = bytearray(text)
assert bwt_in_place(in_place, memory="300K") == primary
sys.stdout.buffer.write(b"%d" % primary + bwt + in_place + restored)
"""


def without_simd(*arguments, given=b""):
    path = os.pathsep.join([str(Path(samples.__file__).parent), *sys.path])
    environment = os.environ | {"BWZIP_NO_SIMD": "1", "PYTHONPATH": path}
    return subprocess.check_output([sys.executable, *arguments], input=given, env=environment)


def test_without_simd_the_sorter_passes_its_tests_of_hard_texts():
    tests = Path(__file__).parent / "sorter" / "test_sorter.py"
    output = without_simd("-m", "pytest", tests, "-k", "test_hard_texts and induc")
    assert re.search(rb"\d+ passed", output)


def test_without_simd_the_passes_and_rounds_give_the_same_bytes(tmp_path):
    text = samples.source(100_000) + samples.noise(60_000)
    output = without_simd("-c", CHILD, tmp_path, given=text)
    primary, bwt = fast_bwt(text)
    assert output == b"%d" % primary + bwt + bwt + text
