"""The inputs by name: files of the corpus, parts of them, generated data and derived files."""

import gzip
import os
import re
import shutil
import tarfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pydivsufsort

CORPUS = Path(__file__).resolve().parents[2] / "corpus"
MIB = 1 << 20

MAIN = ["english", "proteins", "genomes", "source100", "binary", "html"]
LARGE = [*MAIN, "dna"]
EVERYDAY = [
    *["flights", "weather", "orbit", "cities", "reads", "sqlite", "geoid"],
    *["grid", "geoip", "audio", "floats", "arm64", "generated"],
]
EVERYDAY_TAR = "everyday.tar"
HARD = ["zeros", "period", "fibonacci", "random-twice"]


def part(name: str, size: int, offset: int = 0) -> str:
    return f"{name}[{offset}:{offset + size}]"


START_UP = part("english", 1000)  # So little that a command does nothing but start.


def _noise(size: int, values: int = 256) -> bytes:
    return np.random.default_rng(0).integers(0, values, size, np.uint8).tobytes()


def _fibonacci(size: int) -> bytes:
    shorter, longer = b"a", b"ab"
    while len(longer) < size:
        shorter, longer = longer, longer + shorter
    return longer[:size]


def _table(size: int) -> bytes:
    """Comma-separated measurements: five columns, each a random walk of six digits."""
    random, columns, digits = np.random.default_rng(0), 5, 6
    fields = np.full((size // (columns * (digits + 1)), columns, digits + 1), ord(","), np.uint8)
    fields[:, -1, -1] = ord("\n")
    for column in range(columns):
        walk = random.integers(-(3**column), 3**column + 1, len(fields)).cumsum()
        for place in range(digits):
            fields[:, column, digits - 1 - place] = ord("0") + walk // 10**place % 10
    return fields.tobytes()


_GENERATED: dict[str, tuple[int, Callable[[int], bytes]]] = {
    "zeros": (100 * MIB, bytes),
    "period": (100 * MIB, lambda size: (b"abcab" * (size // 5 + 1))[:size]),
    "fibonacci": (100 * MIB, _fibonacci),
    "random": (100 * MIB, _noise),
    "random-twice": (100 * MIB, lambda size: _noise(size // 2) * 2),
    "random2": (128 * MIB, lambda size: _noise(size // 2, 128) * 2),  # As the paper's Random2.
    "table": (10**9, _table),
}


class Inputs:
    """Makes files in `folder` when they are first asked for. `cut` caps their size."""

    def __init__(self, folder: Path, cut: int | None) -> None:
        self.folder = folder
        self._cut = cut or 1 << 62
        self._made: dict[tuple[str, str], Path] = {}

    def path(self, name: str, suffix: str = "") -> Path:
        """A name that is an absolute path stands for itself. A suffix asks for a derived file."""
        if (name, suffix) not in self._made:
            fresh = self.temporary(suffix)
            made = _derive(self.path(name), fresh) if suffix else self._make(name, fresh)
            self._made[name, suffix] = made
        return self._made[name, suffix]

    def temporary(self, suffix: str = "") -> Path:
        """A name for a new file, which `clear` deletes."""
        return self.folder / f"file-{os.urandom(8).hex()}{suffix}"

    def clear(self) -> None:
        for path in self.folder.glob("file-*"):
            path.unlink()
        self._made.clear()

    def _make(self, name: str, fresh: Path) -> Path:
        if name in _GENERATED:
            full, generate = _GENERATED[name]
            fresh.write_bytes(generate(min(full, self._cut)))
            return fresh
        if name == EVERYDAY_TAR:
            return self._archive(EVERYDAY, fresh)
        source, start, size = locate(name)
        if size is None and source.stat().st_size <= self._cut:
            return source
        with source.open("rb") as file:
            file.seek(start)
            fresh.write_bytes(file.read(min(size or self._cut, self._cut)))
        return fresh

    def _archive(self, names: list[str], fresh: Path) -> Path:
        with tarfile.open(fresh, "w") as archive:
            for name in names:
                member = tarfile.TarInfo(name)  # With no time and no owner, which would vary.
                member.size = self.path(name).stat().st_size
                with self.path(name).open("rb") as file:
                    archive.addfile(member, file)
        return fresh


def locate(name: str) -> tuple[Path, int, int | None]:
    """The file that `name` is read from, with the offset and the size if it is a part."""
    if found := re.fullmatch(r"([\w.]+)\[(\d+):(\d+)\]", name):
        return CORPUS / found[1], int(found[2]), int(found[3]) - int(found[2])
    return CORPUS / name, 0, None


def is_missing(name: str) -> bool:
    if name == EVERYDAY_TAR:
        return any(map(is_missing, EVERYDAY))
    return name not in _GENERATED and not locate(name)[0].is_file()


def _derive(original: Path, fresh: Path) -> Path:
    """The BWT and the suffix array come from pydivsufsort, as an oracle."""
    with fresh.open("wb") as out:
        if fresh.suffix == ".gz":
            with original.open("rb") as file, gzip.open(out, "wb", compresslevel=6) as packed:
                shutil.copyfileobj(file, packed)
        elif fresh.suffix == ".bwt":
            primary, bwt = pydivsufsort.bw_transform(np.fromfile(original, np.uint8))
            out.writelines([int(primary).to_bytes(8, "little"), bwt.data])
        else:
            positions = pydivsufsort.divsufsort(np.fromfile(original, np.uint8))
            out.write(positions.astype("<i4", copy=False).data)
    return fresh
