"""The entries that the inversion sorts. Each is a row of four words in a two-dimensional array.

header    ROW, SLOT, START, BORN           a growing substring, which reads its next byte in ROW
piece     ADDRESS, LENGTH, START, END      a finished one: it grew from row START up to row END
member    ADDRESS, LENGTH, PARENT, OFFSET  a piece within a merged piece
placed    ADDRESS, LENGTH, POSITION, 0     a piece that ends just before POSITION in the text
fragment  TARGET, then a size and bytes    a part of a piece, on its way to position TARGET

A header's START and ROW are the paper's components (i) and (ii), and it was BORN in that round.
Substrings grow leftwards, so the first starts at row 0, the empty suffix. The last ends at the
primary index, which is written as row 0 too. ADDRESS tells where in the log a piece's bytes are.

entries.pxd gives the kernels the same names.
"""

import numpy as np

from bwzip.runtime.arrays import KIB, Array, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.tape_writer import TapeWriter
from bwzip.runtime.words import Word

FIELDS = 4

ROW, SLOT, START, BORN = range(FIELDS)
ADDRESS, LENGTH, END = 0, 1, 3
POSITION = 2
TARGET = 0

TAPE_CHUNK = 256 * KIB  # Of a tape of entries. Several are written at once, so this is small.


def entry_size(word: Word) -> int:
    return FIELDS * np.dtype(word).itemsize


def as_entries(data: Bytes, word: Word) -> Array:
    return data.view(word).reshape(-1, FIELDS)


def entry_writer(job: Job) -> TapeWriter:
    return TapeWriter(job, TAPE_CHUNK)
