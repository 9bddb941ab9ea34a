"""Recognises data that nothing will shrink, at a small part of the cost of trying."""

import numpy as np

from bwzip.filters import _randomness
from bwzip.native._counts import add_counts
from bwzip.native.quick_codec import QUICK_CODEC
from bwzip.runtime.arrays import KIB, MIB, Array, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Codec, Tape

_SMALLEST = 16 * KIB  # Less says too little, and is quickly sorted.
_TOLERANCE = 256  # A saving of one part in so many is given up.
_PAIRS = 200_000  # About how many are counted in a chunk.
_SAMPLES = 1 << 19  # Strings, in the whole frame.
_MARK = 0x5A  # Strings that follow this byte are sampled, so all copies of a string are.


def _excess(counts: Array) -> int:
    """About how many bits uneven `counts` would save, beyond chance: chi-square over 2 ln 2."""
    total, classes = int(counts.sum()), len(counts)
    chi_square = int(np.square(counts, dtype=np.int64).sum()) * classes // max(total, 1) - total
    return (chi_square - classes) * 3 // 4


def _pack(chunk: Bytes) -> Bytes:
    counts = np.zeros(256, np.int64)
    add_counts(chunk, counts)
    return QUICK_CODEC.pack(chunk) if _excess(counts) > len(chunk) // 8 else chunk


# Packing is at its slowest on bytes with even counts, and a tape keeps what did not shrink.
PACK_UNLESS_EVEN = Codec(_pack, QUICK_CODEC.unpack)


def is_random(text: Tape, job: Job) -> bool:
    """Say whether neither pairs of bytes in any stretch nor longer strings are predictable."""
    if text.size < _SMALLEST:
        return False
    thinning = text.size // (256 * _SAMPLES) + 1

    def examine(index: int) -> tuple[int, Array]:
        chunk, counts = text.read(index), np.zeros(1 << 16, np.uint32)
        stride = max(len(chunk) // _PAIRS, 1)
        _randomness.count_pairs(chunk, 256 * stride, counts)
        return min(_excess(counts) * stride, 8 * len(chunk)), _strings(chunk, thinning)

    threads = job.threads_within(job.free // 4, 4 * MIB)
    with job.reserve((32 + 4 * threads) * min(text.size, CHUNK)):
        saving, strings = 0, bytearray()
        for bits, sample in job.map("filter", examine, range(len(text)), threads):
            saving += bits
            if saving > max(8 * text.size // _TOLERANCE, 1024):
                return False
            strings += sample.tobytes()
        return not _recur(np.sort(np.frombuffer(strings, np.int64)), thinning)


def _strings(chunk: Bytes, thinning: int) -> Array:
    """Return the five bytes after each mark as a number, if `thinning` divides its first two."""
    marks = np.flatnonzero(chunk[:-5] == _MARK)[: CHUNK // 128]
    strings = np.zeros(len(marks), np.int64)
    for offset in range(1, 6):
        strings = strings << 8 | chunk[marks + offset]
    kept: Array = strings[(strings >> 24) % thinning == 0]
    return kept[: CHUNK // 128 // thinning + 1]


def _recur(strings: Array, thinning: int) -> bool:
    """Say whether sorted strings share two, three or five bytes more often than by chance."""
    for length in (2, 3, 5):
        changes = np.flatnonzero(np.diff(strings >> 8 * (5 - length), prepend=-1, append=-1))
        counts = np.diff(changes)
        pairs = int((counts * (counts - 1)).sum()) // 2
        expected = len(strings) ** 2 * thinning >> 8 * length + 1
        if pairs > expected + expected // 32 + len(strings) // _TOLERANCE + 8:
            return True
    return False
