"""Writes runs of zeros as holes, which a file system need not store."""

import fcntl
import os
import stat
from collections.abc import Iterator
from itertools import groupby, pairwise

_DISK_BLOCK = 4096  # On most file systems a hole is made of whole blocks of this size.
_ZEROS = bytes(_DISK_BLOCK)


def can_have_holes(descriptor: int) -> bool:
    """Say whether bytes that are skipped from here on will read as zeros.

    They won't if older bytes lie there, or if every write goes to the end.
    """
    status = os.fstat(descriptor)
    return (
        stat.S_ISREG(status.st_mode)
        and not fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND
        and os.lseek(descriptor, 0, os.SEEK_CUR) == status.st_size
    )


def write(descriptor: int, data: memoryview) -> None:
    """Add `data` to a file that `can_have_holes`. Call `finish` after the last piece."""
    for run, is_zero in _runs(data, os.lseek(descriptor, 0, os.SEEK_CUR)):
        if is_zero:
            os.lseek(descriptor, len(run), os.SEEK_CUR)
            continue
        while run:
            run = run[os.write(descriptor, run) :]


def finish(descriptor: int) -> None:
    """Give a file that ends in a hole its full size, by writing its last zero.

    Truncating it to that size would cut off what another process has added through a shared
    descriptor in the meantime.
    """
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    if position > os.fstat(descriptor).st_size:
        os.pwrite(descriptor, b"\0", position - 1)


def _runs(data: memoryview, offset: int) -> Iterator[tuple[memoryview, bool]]:
    """Cut data that goes to `offset` at the disk's blocks, into runs of zeros and of other data.

    Zeros at either end count however few they are: with the next write's they may fill a block.
    """

    def is_zero(block: tuple[int, int]) -> bool:
        start, end = block
        return _ZEROS.startswith(data[start:end])

    cuts = [0, *range(_DISK_BLOCK - offset % _DISK_BLOCK, len(data), _DISK_BLOCK), len(data)]
    start = 0
    for are_zero, blocks in groupby(pairwise(cuts), is_zero):
        *_, (_, end) = blocks
        yield data[start:end], are_zero
        start = end
