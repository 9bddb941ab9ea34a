"""The programs that are measured, as command lines."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from bwzip.options import parse_size

THREADS = 2
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])


@dataclass(frozen=True)
class Program:
    """Commands are split at spaces. Then these words are replaced by files:

    IN and OUT, without which the output is standard output; and IN.bwt or the like, which `Inputs`
    derives from the original. `backward` must restore the original from the output of `forward`,
    and that output must equal the derived file `expected`.
    """

    label: str
    forward: str
    backward: str | None = None
    expected: str | None = None
    suffix: str = ".out"
    budget: int | None = None

    @property
    def installed(self) -> bool:
        return shutil.which(self.forward.split()[0], path=SEARCH_PATH) is not None


def peer(label: str, decompress: str) -> Program:
    return Program(label, f"{label} -c IN", f"{decompress} -d -c IN")


def bwzip(level: int = 6, memory: str = "1G", frame: str = "", threads: int = THREADS) -> Program:
    """The budget is always given, since the default depends on the machine."""
    shape = f"-{level} --frame-size {frame}" if frame else f"-{level}"
    means = f"-M {memory} -T{threads}"
    return Program(
        label=f"bwzip {shape} {means}".replace(" -M 1G", "").replace(f" -T{THREADS}", ""),
        forward=f"bwzip -vv -c {shape} {means} IN",
        backward=f"bwzip -vv -dc {means} IN",
        budget=parse_size(memory),
    )


def indexer(
    forward: str, backward: str | None, memory: str, expected: str | None = None, suffix: str = ""
) -> Program:
    means = f"-vv -M {memory} -T{THREADS} -o OUT"
    return Program(
        label=f"bwzip-index {forward} -M {memory}" + (f" -o OUT{suffix}" if suffix else ""),
        forward=f"bwzip-index {forward} {means}",
        backward=backward and f"bwzip-index {backward} {means}",
        expected=expected,
        suffix=suffix or ".out",
        budget=parse_size(memory),
    )


BZIP2 = peer("bzip2 -9", "bzip2")
LBZIP2 = peer(f"lbzip2 -n{THREADS}", f"lbzip2 -n{THREADS}")
BZIP3 = peer(f"bzip3 -j{THREADS}", f"bzip3 -j{THREADS}")
BZIP3_BEST = peer("bzip3 -b511", "bzip3")
XZ = peer("xz -9", "xz")
ZSTD = peer(f"zstd -19 --long=31 -T{THREADS}", "zstd --long=31")

QUICK_PEERS = [each for each in (BZIP2, LBZIP2, BZIP3) if each.installed]
SLOW_PEERS = [each for each in (BZIP3_BEST, XZ, ZSTD) if each.installed]
