"""The numbers of the container and of the stages, by their names in docs/format.md.

A number that has been released never changes its meaning. The constants of the models, the filters
and the Ψ file are in the modules beside this one. Importing this does not load numpy.
"""

from enum import IntEnum

MAGIC = b"\xb7WZ"
VERSION = 1
OPENING = MAGIC + bytes([VERSION])  # The first bytes of every stream.

MARKER = 0xB7  # The first byte of every record. Its `kind` follows.
END = 0x45
FRAME = 0x46
SKIPPABLE = range(0x80, 0x100)

CHECK_SIZE = 4  # The bytes of `header_check`, `body_check` and `frames_check`.
MAX_VARINT = (1 << 64) - 1
MAX_VARINT_BYTES = 10

MAX_FRAME = 1 << 40
CHECKSUM_SIZE = 8
CHECKSUM_INTERVAL = 4 << 20  # A frame has one checksum for each so many bytes of its original.


class Stage(IntEnum):
    """The values of a body's `stage` field. Models have 1 to 15, and filters 16 and up.

    4 and 19 are never assigned: golden files use them as the stages of a later release. Any other
    number that is missing here is free.
    """

    STORED = 0
    FAST_MODEL = 1
    DEFAULT_MODEL = 2
    STRONG_MODEL = 3
    MEDIUM_MODEL = 5
    SEARCHABLE_MODEL = 6

    LINES = 16
    LZ77 = 17
    X86_BCJ = 18
    ARM64_BCJ = 20
    TEMPLATES = 21
    RECORDS = 23
    COLUMNS = 24
