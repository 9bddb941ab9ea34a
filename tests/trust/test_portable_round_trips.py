"""Whole round trips without SIMD. Kernels choose theirs when imported, so this needs a process."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import samples

import bwzip
from bwzip.levels import LEVELS

CHILD = """
import contextlib, io, pickle, sys

import pytest
from trust import rigs

import bwzip
from bwzip.inversion import direct
from bwzip.inversion.scan import chunks


def with_constant(module, name, value):
    stack = contextlib.ExitStack()
    stack.enter_context(pytest.MonkeyPatch.context()).setattr(module, name, value)
    return stack


WAYS = {
    "one walk": (lambda: with_constant(direct, "LARGEST", 1 << 30), "auto"),
    "plain table": (lambda: with_constant(direct, "LARGEST", 0), "auto"),
    "packed table": (rigs.packed_look_up, "auto"),
    "packed chunks": (lambda: with_constant(chunks, "PACKED_EIGHTHS", 99), "scan"),
    "counted chunks": (lambda: with_constant(chunks, "PACKED_EIGHTHS", 0), "scan"),
}

results = []
for text, options in pickle.load(sys.stdin.buffer):
    packed, restored = bwzip.compress(text, **options), {}
    for way, (rig, inversion) in WAYS.items():
        with rig():
            target = io.BytesIO()
            stats = bwzip.decompress_stream(io.BytesIO(packed), target, inversion=inversion)
        restored[way] = target.getvalue() == text, stats.rounds > 1
    results.append((packed, restored))
pickle.dump(results, sys.stdout.buffer)
"""

TEXT = samples.source(70_000) + samples.noise(5000) * 2
# A short chunk gets the default model at any level.
LONG_TEXT, LONG_CASES = samples.source(1_400_000), [{"compresslevel": 1}, {"compresslevel": 4}]
CASES = [*({"compresslevel": level} for level in LEVELS), {"searchable": True}]


def text_for(options):
    return LONG_TEXT if options in LONG_CASES else TEXT


@pytest.fixture(scope="module")
def results():
    path = os.pathsep.join([str(Path(samples.__file__).parent), *sys.path])
    output = subprocess.check_output(
        [sys.executable, "-c", CHILD],
        input=pickle.dumps([(text_for(options), options) for options in CASES]),
        env=os.environ | {"BWZIP_NO_SIMD": "1", "PYTHONPATH": path},
    )
    return pickle.loads(output)


@pytest.mark.parametrize("options", CASES, ids=str)
def test_portable_kernels_write_the_same_file_and_read_it_by_each_inversion(options, results):
    packed, restored = results[CASES.index(options)]
    assert packed == bwzip.compress(text_for(options), **options)
    assert restored == {  # Whether the text came back, and whether that took rounds.
        "one walk": (True, False),
        "plain table": (True, False),
        "packed table": (True, False),
        "packed chunks": (True, True),
        "counted chunks": (True, True),
    }
