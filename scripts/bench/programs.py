"""The programs that are measured, as command lines."""

import os
import shlex
import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from bwzip.options import parse_size

THREADS = 2
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
QUICK_REPEATS = 5  # For runs so short that one says little, and several cost little.


@dataclass(frozen=True)
class Program:
    """Commands are split as a shell splits them. Then these words are replaced by files:

    IN, the input; OUT, without which the output is standard output; IN.bwt or the like, which
    `Inputs` derives from the original; and MADE, the output of the program `after`.
    """

    label: str  # Results are saved under it, so no two programs share one.
    forward: str
    backward: str | None = None  # Must restore the original from the output of `forward`.
    expected: str | None = None  # The suffix of the derived file that the output must equal.
    agrees_with: "Program | None" = None  # A program whose output it must equal.
    after: "Program | None" = None
    suffix: str = ".out"
    budget: int | None = None
    least_repeats: int = 1
    lasting: bool = False  # Its saved result holds for as long as the input is the same.
    good_statuses: tuple[int, ...] = (0,)
    tools: tuple[str, ...] = ()  # What it starts, beside its first word.

    @property
    def prerequisites(self) -> list["Program"]:
        return [program for program in (self.after, self.agrees_with) if program]

    @property
    def installed(self) -> bool:
        tools = shlex.split(self.forward)[0], *self.tools
        return all(shutil.which(tool, path=SEARCH_PATH) for tool in tools) and all(
            program.installed for program in self.prerequisites
        )


def peer(label: str, decompress: str) -> Program:
    return Program(label, f"{label} -c IN", f"{decompress} -d -c IN")


def bwzip(
    level: int = 6, memory: str = "1G", threads: int = THREADS, writing: str = "", reading: str = ""
) -> Program:
    """The budget is always given, since the default depends on the machine.

    `writing` and `reading` are further options for each direction.
    """
    resources = f"-M {memory} -T{threads}"
    options = f"-{level} {writing} {reading} {resources}"
    return Program(
        label=" ".join(f"bwzip {options}".replace("-M 1G", "").replace(f"-T{THREADS}", "").split()),
        forward=f"bwzip -vv -c -{level} {writing} {resources} IN",
        backward=f"bwzip -vv -dc {reading} {resources} IN",
        budget=parse_size(memory),
    )


def indexer(
    forward: str, backward: str | None, memory: str, expected: str | None = None, suffix: str = ""
) -> Program:
    options = f"-vv -M {memory} -T{THREADS} -o OUT"
    return Program(
        label=f"bwzip-index {forward} -M {memory}" + (f" -o OUT{suffix}" if suffix else ""),
        forward=f"bwzip-index {forward} {options}",
        backward=backward and f"bwzip-index {backward} {options}",
        expected=expected,
        suffix=suffix or ".out",
        budget=parse_size(memory),
    )


def child(task: str, *arguments: str, source: str = "IN") -> str:
    """The command for a task of child.py."""
    script = str(Path(__file__).with_name("child.py"))
    return shlex.join([sys.executable, script, task, source, *arguments])


def one_way(program: Program) -> Program:
    return replace(program, label=f"{program.label}, one way", backward=None)


def size_only(peer: Program) -> Program:
    """The size of a peer's output depends on neither bwzip nor the machine, so one run will do."""
    return replace(peer, label=f"{peer.label}, size only", backward=None, lasting=True)


def repeated(program: Program) -> Program:
    return replace(program, least_repeats=QUICK_REPEATS)


LEVELS = {level: bwzip(level) for level in range(1, 10)}
FASTEST, QUICK, DEFAULT, BEST = LEVELS[1], LEVELS[4], LEVELS[6], LEVELS[9]

GZIP = peer("gzip -6", "gzip")
BZIP2 = peer("bzip2 -9", "bzip2")
LBZIP2 = peer(f"lbzip2 -n{THREADS}", f"lbzip2 -n{THREADS}")
BZIP3 = peer(f"bzip3 -j{THREADS}", f"bzip3 -j{THREADS}")
BZIP3_LARGE = peer("bzip3 -b64", "bzip3")
BZIP3_BEST = peer("bzip3 -b511", "bzip3")
XZ = peer("xz -9", "xz")
ZSTD = peer(f"zstd -19 --long=31 -T{THREADS}", "zstd --long=31")

QUICK_PEERS = [each for each in (BZIP2, LBZIP2, BZIP3) if each.installed]
SLOW_PEERS = [each for each in (XZ, ZSTD) if each.installed]
