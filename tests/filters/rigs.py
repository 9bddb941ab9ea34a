"""Ways to drive the filters, and inputs that give them work."""

import tempfile

import numpy as np
import samples

from bwzip import filters
from bwzip.levels import LEVELS
from bwzip.runtime.arrays import MIB, as_bytes, rechunk
from bwzip.runtime.scratch import CHUNK

BY_EFFORT = {level.effort: level for level in reversed(LEVELS.values())}  # The lowest of each.


def job(memory=256 * MIB, threads=1):
    return samples.job(tempfile.gettempdir(), memory, threads)


def contents(pieces):
    return b"".join(piece.tobytes() for piece in pieces)


def apply(data, effort=2, **means):
    """Return the steps, as (number, size, side), and the text."""
    with job(**means) as running:
        raw = running.tape_of(rechunk([as_bytes(data)], CHUNK))
        steps, text = filters.apply(raw, BY_EFFORT[effort], running, 1)
        return [(number, size, contents(side)) for number, size, side in steps], contents(text)


def apply_one(number, data, effort=2, **means):
    """Try one filter alone, and check that it is undone. Return its side data or None, and text."""
    with job(**means) as running:
        raw = running.tape_of(rechunk([as_bytes(data)], CHUNK))
        side, text, _ = filters.FILTERS[number].load().apply(raw, BY_EFFORT[effort], running, 1)
        side, text = None if side is None else contents(side), contents(text)
    assert (text if side is None else undo(number, side, text, len(data), **means)) == data
    return side, text


def undo(number, side, text, size, **means):
    with job(**means) as running:
        step = filters.Step(number, len(text), running.tape_of([as_bytes(side)]))
        return contents(filters.undo(step, rechunk([as_bytes(text)], 70_001), size, running, 1))


def round_trip(data, effort=2, **means):
    """Check that undoing gives `data`, and return what `apply` does."""
    steps, text = apply(data, effort, **means)
    restored, sizes = text, [len(data), *(size for _, size, _ in steps)]
    assert sizes[-1] == len(text)
    for (number, _, side), size in zip(steps[::-1], sizes[-2::-1], strict=True):
        restored = undo(number, side, restored, size, **means)
    assert restored == data
    return steps, text


def numbers_of(steps):
    return [number for number, _, _ in steps]


def bases(size, seed=0):
    return samples.noise(size, seed, 4).translate(b"ACGT" * 64)


def mutated(data, every, seed=0):
    """Change one byte in about `every`."""
    rng = np.random.default_rng(seed)
    copy = as_bytes(data).copy()
    places = rng.integers(0, len(copy), len(copy) // every)
    copy[places] = rng.permutation(copy[places])
    return copy.tobytes()


def folded(data, width, ending=b"\n"):
    return b"".join(data[i : i + width] + ending for i in range(0, len(data), width))


def crowded_sequence():
    """Many anchors, diagonals and short matches."""
    once = samples.noise(CHUNK // 4, 0, 20).translate(bytes(range(65, 97)) * 8)
    return b"".join(mutated(once, 9, seed) for seed in range(8))


def many_folds():
    """Lines so short that a stretch has more folds than its side data may list."""
    lines = np.full((2 * CHUNK // 27, 27), ord("\n"), np.uint8)
    lines[:, :24] = as_bytes(bases(24 * len(lines))).reshape(-1, 24)
    lines[:, 25] = ord("A")
    return folded(bases(2400), 24) + lines.tobytes()


def program(size, seed=0, relative=True):
    """An ELF header, then filler, calls of 20 functions and loads of 20 variables."""
    rng = np.random.default_rng(seed)
    code, targets = bytearray(b"\x7fELF\2\1\1" + bytes(5000)), rng.integers(0, size, 40).tolist()
    while len(code) < size:
        code += rng.integers(0x40, 0x60, 20, np.uint8).tobytes() + b"\xe8"
        code += (targets[rng.integers(20)] - len(code) - 4).to_bytes(4, "little", signed=True)
        code += b"\x48\x8b\x05"
        operand = targets[rng.integers(20, 40)] - relative * (len(code) + 4)
        code += operand.to_bytes(4, "little", signed=True)
    return bytes(code[:size])


def arm64_program(size, seed=0, origin=0):
    """Functions that call one of 20 others, and take the address of one of 20 pages.

    The first instruction has the address `origin`, which counts instructions.
    """
    rng = np.random.default_rng(seed)
    words = rng.integers(0, 1 << 12, (size // 32, 8), np.uint32) | np.uint32(0xF9400000)  # LDR.
    here = origin + np.arange(words.size).reshape(words.shape)
    callees, pages = rng.choice(rng.integers(0, 1 << 20, 20), (2, len(words)))
    pages = (pages - here[:, 4] // 1024) % 2**21
    words[:, 2] = 0x94000000 | (callees - here[:, 2]) % 2**26  # BL.
    words[:, 4] = 0x90000000 | pages % 4 << 29 | pages // 4 << 5  # ADRP.
    words[:, 7] = 0xD65F03C0  # RET.
    return words.astype("<u4").tobytes()


def database(size, seed=0):
    """Entries of 47 or 48 bytes. Each is the one before it with three other bytes."""
    rng = np.random.default_rng(seed)
    count = size // 47 + 1
    values = rng.integers(0, 256, (count, 48), np.uint8)
    values[:, ::8] = 0
    changed = np.zeros((count, 48), bool)
    changed[np.arange(count)[:, None], rng.integers(0, 48, (count, 3))] = True
    latest = np.maximum.accumulate(changed * np.arange(count)[:, None])
    kept = np.arange(48) < rng.choice([47, 48], (count, 1))
    return np.take_along_axis(values, latest, 0)[kept].tobytes()[:size]


def damaged(side, count, seed=0):
    """Yield cuts of `side`, and copies with one to three bytes changed."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        copy = bytearray(side)
        for place in rng.integers(0, len(side), rng.integers(1, 4)):
            copy[place] ^= 1 << rng.integers(8)
        yield bytes(copy if rng.integers(8) else side[: rng.integers(len(side))])
