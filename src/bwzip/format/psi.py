"""The constants of the delta-coded Ψ file, which docs/indexes.md specifies."""

MAGIC = b"\xb7PS"
VERSION = 1
CHECK_SIZE = 8
GROUP = 1 << 16  # Values under one check.
MAX_ROWS = (1 << 44) - 1
MAX_CODE_SIZE = 7  # The bytes of one delta's code.
