"""Arrays whose memory the budget can count on, and the regrouping of byte streams.

malloc keeps freed blocks of up to 32 MiB, for each thread, so resident memory would drift above
what is in use. Large arrays therefore get anonymous pages of their own, which are given up with
the last reference.
"""

import mmap
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from bwzip.runtime import pages

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from numpy.typing import DTypeLike

Bytes: TypeAlias = np.ndarray[Any, np.dtype[np.uint8]]
Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

KIB = 1 << 10
MIB = 1 << 20
GIB = 1 << 30

_OWN_PAGES = 64 * KIB  # Below this, a system call costs more than malloc can waste.


def allocate(count: int, dtype: "DTypeLike" = np.uint8) -> Array:
    """Return `count` zeros. Pages become resident only when they are written."""
    size = count * np.dtype(dtype).itemsize
    if size < _OWN_PAGES:
        return np.zeros(count, dtype)
    return np.frombuffer(pages.fresh(size), dtype)


def empty(count: int, dtype: "DTypeLike" = np.uint8) -> Array:
    """Return `count` items of any value, on pages that may be resident already."""
    size = count * np.dtype(dtype).itemsize
    if size < _OWN_PAGES:
        return np.empty(count, dtype)
    borrowed = pages.used_or_fresh(size)
    array = np.frombuffer(borrowed, dtype, count)  # Every view has this array as its base.
    pages.reuse_after(array, borrowed)
    return array


def tight_copy(data: Bytes) -> Bytes:
    """Return a copy with no spare pages, which would add up where many copies are kept.

    So would the memory that malloc keeps, so even a small copy gets its own pages if it fills them.
    """
    size = len(data)
    if _OWN_PAGES // 16 <= size < _OWN_PAGES and not size % mmap.PAGESIZE:
        copy = np.frombuffer(pages.fresh(size), np.uint8)
    else:
        copy = (empty if pages.rounded(size) == size else allocate)(size)
    copy[:] = data
    return copy


def as_bytes(data: "ReadableBuffer | Array") -> Bytes:
    """View any contiguous buffer as bytes, without a copy."""
    if isinstance(data, np.ndarray) and data.flags.c_contiguous:
        return np.asarray(data).reshape(-1).view(np.uint8)
    return np.frombuffer(cast(bytes, data), np.uint8)


def join(pieces: Iterable[Bytes], size: int) -> Bytes:
    """Concatenate pieces that hold `size` bytes in all, keeping only one of them at a time."""
    whole = empty(size)
    filled = 0
    for piece in pieces:
        whole[filled : filled + len(piece)] = piece
        filled += len(piece)
    return whole[:filled]


def rechunk(pieces: Iterable[Bytes], size: int) -> Iterator[Bytes]:
    """Regroup pieces into chunks of `size` bytes and a shorter last one, none of them empty.

    A chunk that lies within one piece is a view of it.
    """
    chunk, filled = allocate(0), 0
    for piece in pieces:
        while len(piece):
            part, piece = piece[: size - filled], piece[size - filled :]
            if len(part) == size:
                yield part
                continue
            if not filled:
                chunk = empty(size)
            chunk[filled : filled + len(part)] = part
            filled = (filled + len(part)) % size
            if not filled:
                yield chunk
    if filled:
        yield chunk[:filled]
