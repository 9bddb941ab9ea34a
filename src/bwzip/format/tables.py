"""The constants of the records filter and the columns filter, as in docs/format.md."""

from enum import IntEnum

from bwzip.format.constants import Stage

MAX_TABLE_SPANS = 256  # In one stretch.

# Stage 23, records.
MAX_WIDTH = 1 << 12  # Of a record, in bytes.
MAX_WORD_SIZE = 8
MAX_LAGS = 3
MAX_LAG = 1 << 16  # In words.
APART_MODEL = Stage.DEFAULT_MODEL  # Of the parts that are coded apart, at every level.


class Form(IntEnum):
    """How the residuals of a group are cut into parts."""

    INTERLEAVED = 0
    PLANES = 1
    MAGNITUDES = 2


# Stage 24, columns.
MAX_COLUMNS = 1 << 10
MIN_MARKS = 2  # One for the end of a row, and one for a delimiter.
MAX_MARKS = 256
