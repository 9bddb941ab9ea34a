"""Print digests of what bwzip writes at each level, to compare two platforms or two Pythons.

    python scripts/fingerprint.py [FILE]...

The inputs are the originals of the golden files, joined; a text of random words; and each FILE.
Every output is also decompressed and compared with its input.
"""

import hashlib
import random
import sys
from pathlib import Path

import bwzip

GOLDEN = Path(__file__).resolve().parents[1] / "tests" / "golden"
LARGEST_ORIGINAL = 300_000  # Of each golden file, no more is taken: an emulator is slow.
WORDS = 600_000  # About 3 MB. The low levels use their own models only on an input this large.

# The options for writing and for reading.
WAYS = {
    **{f"-{level}": ({"compresslevel": level}, {}) for level in range(1, 10)},
    "--searchable": ({"searchable": True}, {}),
    "-1 --inversion scan": ({"compresslevel": 1}, {"inversion": "scan"}),
}


def golden_originals() -> bytes:
    files = sorted(GOLDEN.glob("good-*.bwz"))
    return b"".join(bwzip.decompress(file.read_bytes())[:LARGEST_ORIGINAL] for file in files)


def random_words() -> bytes:
    """The filters leave little of the golden files to sort and code, but all of this."""
    words = (GOLDEN.parents[1] / "docs" / "design.md").read_bytes().split()
    chance = random.Random(0)  # Of its methods, only `random` gives the same in every Python.
    return b" ".join(words[int(len(words) * chance.random())] for _ in range(WORDS))


def main(paths: list[Path]) -> None:
    inputs = [("golden", golden_originals()), ("words", random_words())]
    inputs += [(path.name, path.read_bytes()) for path in paths]
    for name, original in inputs:
        for way, (writing, reading) in WAYS.items():
            packed = bwzip.compress(original, **writing)
            if bwzip.decompress(packed, **reading) != original:
                sys.exit(f"{name} did not come back with {way}")
            print(hashlib.sha256(packed).hexdigest()[:16], f"{len(packed):10}", name, way)


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
