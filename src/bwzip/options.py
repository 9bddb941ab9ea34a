"""The caller's choices, checked and completed. Importing this loads neither numpy nor a stage."""

import operator
import os
import re
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias, get_args

from bwzip.format.constants import MAX_FRAME, Stage
from bwzip.levels import DEFAULT_LEVEL, LEVELS, Level
from bwzip.runtime import machine

Size: TypeAlias = int | str
Folder: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Inversion: TypeAlias = Literal["auto", "scan"]

MIN_MEMORY = 128 << 20

_MAX_DEFAULT_MEMORY = 1 << 30
_INVERSIONS = get_args(Inversion)
# The sizes of searchable frames. A query visits every frame, so they should be large. But larger
# ones take more passes to build, and one with many matches is decoded whole.
_LEAST_SEARCHABLE, _MOST_SEARCHABLE = 64 << 20, 256 << 20
_UNITS = "kmgtp"
_SIZE = rf"(?ai)(?=\.?\d)(\d{{0,30}})(?:\.(\d{{1,30}}))? *(?:([{_UNITS}])i?)?b?"


def parse_size(size: Size) -> int:
    """Return the bytes in a size such as 4096, "512M" or "1.5GiB". Units are powers of 1024."""
    if not isinstance(size, str):
        if operator.index(size) < 0:
            raise ValueError(f"{size} is not a size; it must not be negative")
        return operator.index(size)
    found = re.fullmatch(_SIZE, size.strip())
    if not found or (found[2] and not found[3]):
        raise ValueError(f"{size!r} is not a size; write it like 512M, 2G or 1.5GiB")
    whole, fraction, unit = found.groups("")
    shift = 10 * (_UNITS.index(unit.lower()) + 1) if unit else 0
    return (int(whole + fraction) << shift) // int(10 ** len(fraction))


@dataclass(frozen=True)
class Options:
    """Build these with `of`. Only `level`, `frame_size` and `searchable` shape the output."""

    level: int
    memory: int
    threads: int
    temp_dir: str
    frame_size: int
    searchable: bool = False
    inversion: Inversion = "auto"
    max_size: int | None = None

    @classmethod
    def of(
        cls,
        level: int = DEFAULT_LEVEL,
        *,
        memory: Size | None = None,
        threads: int | None = None,
        temp_dir: Folder | None = None,
        frame_size: Size | None = None,
        searchable: bool = False,
        inversion: Inversion = "auto",
        max_size: Size | None = None,
    ) -> Self:
        level = operator.index(level)
        if level not in LEVELS:
            raise ValueError("compresslevel must be between 1 and 9")
        if inversion not in _INVERSIONS:
            raise ValueError(f"inversion must be 'auto' or 'scan', not {inversion!r}")
        return cls(
            level=level,
            memory=_memory(memory),
            threads=_threads(threads),
            temp_dir=_temp_dir(temp_dir),
            frame_size=_frame_size(frame_size, _recipe(level, searchable)),
            searchable=bool(searchable),
            inversion=inversion,
            max_size=None if max_size is None else parse_size(max_size),
        )

    @property
    def recipe(self) -> Level:
        """What the frames are encoded with."""
        return _recipe(self.level, self.searchable)


def _recipe(level: int, searchable: bool) -> Level:
    if not searchable:
        return LEVELS[level]
    frame_size = min(max(LEVELS[level].frame_size, _LEAST_SEARCHABLE), _MOST_SEARCHABLE)
    return LEVELS[level]._replace(frame_size=frame_size, model=Stage.SEARCHABLE_MODEL)


def _memory(memory: Size | None) -> int:
    if memory is None:
        return max(MIN_MEMORY, min(_MAX_DEFAULT_MEMORY, machine.usable_memory() // 4))
    if (size := parse_size(memory)) < MIN_MEMORY:
        raise ValueError(f"memory must be at least {MIN_MEMORY >> 20}M, not {memory}")
    return size


def _threads(threads: int | None) -> int:
    count = 0 if threads is None else operator.index(threads)
    if count < 0:
        raise ValueError(f"threads must be 1 or more, or 0 for every core, not {count}")
    return count or machine.usable_cores()


def _temp_dir(temp_dir: Folder | None) -> str:
    if temp_dir is None:
        return os.environ.get("TMPDIR") or "/var/tmp"  # /tmp is often RAM.
    return os.fsdecode(temp_dir)


def _frame_size(frame_size: Size | None, level: Level) -> int:
    if frame_size is None:
        return level.frame_size
    if isinstance(frame_size, str) and frame_size.lower() == "whole":
        return MAX_FRAME
    if not 1 <= (size := parse_size(frame_size)) <= MAX_FRAME:
        raise ValueError(f"frame size must be from 1 to 1T, or 'whole', not {frame_size}")
    return size
