"""Inputs for the tests: generated, or taken from files that every Python installation has."""

import contextlib
import functools
import random
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from bwzip.runtime.arrays import MIB
from bwzip.runtime.job import Job
from bwzip.transform.plan import PassPlan


def noise(size, seed=0, values=256):
    return np.random.default_rng(seed).integers(0, values, size, np.uint8).tobytes()


def periodic(size, period=b"abcab"):
    return (period * (size // len(period) + 1))[:size]


def fibonacci(size):
    shorter, longer = b"a", b"ab"
    while len(longer) < size:
        shorter, longer = longer, longer + shorter
    return longer[:size]


@functools.cache
def source(size):
    """Real text: the start of the standard library's modules, repeated if they are too few."""
    text = bytearray()
    for path in sorted(Path(sysconfig.get_path("stdlib")).glob("*.py")):
        text += path.read_bytes()
        if len(text) >= size:
            break
    return periodic(size, bytes(text))


def all_values(copies=3):
    values = list(range(256)) * copies
    random.Random(0).shuffle(values)
    return bytes(values)


HARD = {
    "empty": b"",
    "one byte": b"x",
    "banana": b"banana",
    "zeros": bytes(300),
    "top bytes": b"\xff" * 300,
    "periodic": periodic(301),
    "fibonacci": fibonacci(377),
    "all values": all_values(),
    "long repeat": noise(150, values=4) * 3,
    "rising": bytes(range(256)),
    "falling": bytes(range(255, -1, -1)),
    "source": source(700),
}


LARGE = {  # Each takes a size.
    "source": source,
    "zeros": bytes,
    "periodic": periodic,
    "fibonacci": fibonacci,
    "noise twice": lambda size: noise(size // 2) * 2,
}


def job(folder, memory=80 * MIB, threads=1):
    return Job(memory, threads, str(folder))


@contextlib.contextmanager
def blocks_of(chunks):
    """Make the transform take this many chunks in a pass, whatever the budget."""
    with pytest.MonkeyPatch.context() as patch:
        if chunks:
            patch.setattr(PassPlan, "of", lambda _, __, threads, *___: PassPlan(chunks, 0, threads))
        yield
