"""What one run of `bwzip` is to do, once conflicts between its flags are settled."""

from dataclasses import dataclass
from enum import StrEnum

from bwzip.options import Options


class Mode(StrEnum):
    """The values are the keys of the flags that select them."""

    COMPRESS = "compress"
    DECOMPRESS = "decompress"
    TEST = "test"
    LIST = "list"


@dataclass(frozen=True, kw_only=True)
class Settings:
    mode: Mode
    options: Options
    output: str | None  # `-` for standard output, and None where it is named after the input.
    keep: bool
    force: bool
    recursive: bool
    sync: bool
    sparse: bool
    verify: bool
    recover: bool
    json: bool
    flush_timeout: float | None  # Seconds.
    progress: bool | None  # None shows a bar only for slow work on a terminal.
    verbosity: int  # -1 for -q, and otherwise the count of -v.
