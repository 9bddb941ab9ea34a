"""The fuzz targets of the transform. Each takes any bytes, and compares with pydivsufsort.

The first two bytes choose the way, so that a short text is treated as only large ones would be.
With BWZIP_NO_SIMD=1 in the environment, the portable kernels are fuzzed.
"""

import contextlib
import random
import tempfile
from collections.abc import Iterator
from unittest import mock

import numpy as np
import pydivsufsort

from bwzip.runtime.arrays import MIB, Bytes, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.transform import halves, transform
from bwzip.transform.plan import PassPlan
from bwzip.transform.sorter import abridged, base, naming, room, sort_suffixes

_MASKS = 255, 3, 1, 0x83  # Few letters make long repeats, and so a deep recursion.
_RESERVES = room.RESERVE, 513, 600, 2000  # From the least that holds the buckets of bytes.
_SHORTCUTS = (naming, "by_sorting"), (abridged.Abridged, "fits"), (base, "sort_by_comparing")


def seeds() -> Iterator[bytes]:
    rng, shorter, fibonacci = random.Random(0), b"a", b"ab"
    while len(fibonacci) < 2500:
        shorter, fibonacci = fibonacci, fibonacci + shorter
    words = [rng.randbytes(rng.randrange(1, 14)) for _ in range(30)]
    repeated = b"".join(rng.choices(words, k=400))
    for text in b"mississippi", bytes(200), bytes(range(256)) * 3, fibonacci, repeated:
        yield from (rng.randbytes(2) + text for _ in range(3))


def _split(data: bytes) -> tuple[int, int, Bytes]:
    """Return two numbers that choose the way, and a text of one byte or more."""
    first, second, *_ = data = data.ljust(3, b"\0")
    return first // len(_MASKS), second, as_bytes(data[2:]) & _MASKS[first % len(_MASKS)]


def sort(data: bytes) -> None:
    reserve, forbidden, text = _split(data)
    expected, order = pydivsufsort.divsufsort(text), np.empty(len(text), np.int32)
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.object(base, "SMALL", 2))
        stack.enter_context(mock.patch.object(room, "RESERVE", _RESERVES[reserve % len(_RESERVES)]))
        for bit, (owner, name) in enumerate(_SHORTCUTS):
            if forbidden >> bit & 1:
                stack.enter_context(mock.patch.object(owner, name, return_value=None))
        first_row, bwt = sort_suffixes(text, order), text.copy()
        assert np.array_equal(order, expected)
        assert sort_suffixes(bwt, order, bwt) == first_row == expected.argmin()
    bwt[first_row] = text[-1]
    assert np.array_equal(bwt, text[expected - 1])


def run_passes(data: bytes) -> None:
    threads, passes, text = _split(data)
    plan = PassPlan(chunks=2, passes=0, threads=threads % 2 + 1)
    chunk_size = len(text) // (passes % 5 + 1) + 1
    with (
        Job(80 * MIB, plan.threads, tempfile.gettempdir()) as job,
        mock.patch.object(PassPlan, "of", return_value=plan),
        mock.patch.object(halves, "MIN_HALF", 1),
    ):
        primary, pieces = transform(job.tape_of(rechunk([text], chunk_size)), job, 1)
        bwt = np.concatenate(list(pieces))
    expected_primary, expected = pydivsufsort.bw_transform(text)
    assert primary == expected_primary
    assert np.array_equal(bwt, expected)
