"""What one run of `bwzip` is to do, once conflicts between its options are settled."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypedDict


class Mode(StrEnum):
    """The values name the parameters that select them."""

    COMPRESS = "compress"
    DECOMPRESS = "decompress"
    TEST = "test"
    LIST = "listing"


class Resources(TypedDict):
    """The keywords that every function of the library takes."""

    memory: int | None
    threads: int
    temp_dir: str | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`output` is `-` for standard output, and None where it is named after the input."""

    mode: Mode
    level: int
    resources: Resources
    frame_size: str | None
    output: str | None
    keep: bool
    force: bool
    verify: bool
    max_size: int | None
    recover: bool
    progress: bool | None
