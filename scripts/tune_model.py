"""Look for better constants for a mixing model, on any files.

    python scripts/tune_model.py default a.txt b.bin --check c.json d.db

It moves one number at a time for as long as the geometric mean of the packed sizes falls, and
prints the result for src/bwzip/format/models.py. The files after --check are only measured,
before and after, to show whether the gain carries over. A file named twice counts twice.
Released constants are part of the format: new ones need a new model number.
"""

import argparse
import dataclasses
import math
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydivsufsort import bw_transform

from bwzip.coding import mixing
from bwzip.format.models import DEFAULT_CONSTANTS, STRONG_CONSTANTS, Constants
from bwzip.runtime.arrays import KIB, Bytes

MODELS = {"default": DEFAULT_CONSTANTS, "strong": STRONG_CONSTANTS}

# The lowest value, the highest and the step. Within these limits no tally can overflow.
RANGES = {
    "rank.set_rates": (0, 12, 1),
    "rank.bias_rates": (0, 12, 1),
    "length.set_rates": (0, 12, 1),
    "length.bias_rates": (0, 12, 1),
    "decays": (1, 11, 1),
    "priors": (0, 11, 1),
    "slopes": (0, 12, 2),
    "mean_rates": (0, 11, 1),
    "chance_rates": (0, 11, 1),
    "rank.lane_rates": (0, 8, 1),
    "length.lane_rates": (0, 8, 1),
    "rank.start": (-128, 128, 4),
    "length.start": (-128, 128, 4),
}
SLICES = 8  # A sample comes from this many places in a BWT, whose parts differ widely.
LEAST_GAIN = 1e-5


def sample(path: Path, size: int) -> Bytes:
    bwt: Bytes = bw_transform(np.fromfile(path, np.uint8))[1]
    if len(bwt) <= size:
        return bwt
    return np.concatenate([part[: size // SLICES] for part in np.array_split(bwt, SLICES)])


def packed_size(bwt: Bytes, tuning: Constants) -> int:
    model = dataclasses.replace(mixing.DEFAULT, start=partial(mixing.MixingCoder, tuning))
    return len(model.encode_chunk(bwt))


def score(samples: list[Bytes], tuning: Constants) -> float:
    return sum(math.log(packed_size(bwt, tuning)) for bwt in samples) / len(samples)


def numbers_of(tuning: Any, name: str) -> tuple[int, ...]:
    for field in name.split("."):
        tuning = getattr(tuning, field)
    return tuple(tuning)


def replaced(tuning: Any, name: str, numbers: tuple[int, ...]) -> Any:
    field, _, inner = name.partition(".")
    value = replaced(getattr(tuning, field), inner, numbers) if inner else numbers
    return tuning._replace(**{field: value})


def walk(tuning: Constants, name: str, index: int, direction: int) -> Iterator[Constants]:
    """Yield `tuning` with one number moved further and further."""
    low, high, step = RANGES[name]
    numbers = list(numbers_of(tuning, name))
    while low <= numbers[index] + direction * step <= high:
        numbers[index] += direction * step
        yield replaced(tuning, name, tuple(numbers))


def tune(samples: list[Bytes], tuning: Constants, seconds: float) -> Constants:
    """Go through all numbers again and again, until none moves or the time is up."""
    deadline = time.monotonic() + seconds
    best, before = score(samples, tuning), None
    places = [(name, index) for name in RANGES for index in range(len(numbers_of(tuning, name)))]
    while tuning != before:
        before = tuning
        for name, index in places:
            if time.monotonic() > deadline:
                return tuning
            start = tuning
            for direction in 1, -1:
                for trial in walk(start, name, index, direction):
                    if (result := score(samples, trial)) > best - LEAST_GAIN:
                        break
                    print(f"{name} = {numbers_of(trial, name)}: {result - best:+.3%}", flush=True)
                    tuning, best = trial, result
                if tuning != start:
                    break
    return tuning


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--check", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--sample", type=int, default=4096, help="KiB of each BWT, up to 8192")
    parser.add_argument("--minutes", type=float, default=10)
    options = parser.parse_args()
    if not 1 <= options.sample <= 8192:
        parser.error("--sample must be from 1 to 8192")
    paths = dict.fromkeys(options.files + options.check)
    for path in paths:
        if not path.is_file() or not path.stat().st_size:
            parser.error(f"{path} is empty or not a file")

    samples = {path: sample(path, options.sample * KIB) for path in paths}
    old = MODELS[options.model]
    new = tune([samples[path] for path in options.files], old, 60 * options.minutes)
    for path, bwt in samples.items():
        before, after = packed_size(bwt, old), packed_size(bwt, new)
        role = "tuned" if path in options.files else "check"
        print(f"{role} {before:>11,} {after:>11,} {after / before - 1:+.2%} {path}")
    print(f"{options.model.upper()}_CONSTANTS = {new}")


if __name__ == "__main__":
    main()
