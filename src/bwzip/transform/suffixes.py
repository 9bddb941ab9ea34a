"""Suffix sorting by the sorter, which knows nothing of the tail: the bytes are renamed first."""

import numpy as np

from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.transform import sorter
from bwzip.transform._gt import drop_seconds, gather, rename, restore
from bwzip.transform.block import Block, allocate_bwt


def sort_suffixes(text: Bytes, greater: Bytes | None, keep_positions: bool) -> Block:
    """Sort a block on one thread, in the order that its suffixes have in the whole text.

    `greater` has their bits against the end of the block, or is None if the text ends there.
    """
    counts, last = count_bytes(text), int(text[-1])
    codes, extra = _codes(counts, last)
    if keep_positions or (extra and greater is not None):
        order = _suffix_array(text) if greater is None else _order(text, greater, codes, extra)
        padded = allocate_bwt(len(text), last)
        first = gather(text, order, padded)
        return Block(padded, len(text), first, last, counts, [order] if keep_positions else None)
    # The sorter's own BWT saves the cache miss that gathering has for each byte.
    padded, originals = allocate_bwt(len(text), last), np.arange(256, dtype=np.uint8)
    bwt = padded[: len(text)]
    if greater is not None:
        rename(text, greater, codes, bwt, allocate(0, np.uint64))
        present = np.flatnonzero(counts)
        originals[codes[present]], originals[codes[256]] = present, last
    first = sorter.sort_suffixes(text if greater is None else bwt, empty(len(text), np.int32), bwt)
    if greater is not None:
        restore(bwt, 0, originals)
    return Block(padded, len(text), first, last, counts, None)


def plain_bwt(text: Bytes) -> tuple[int, Bytes]:
    bwt = empty(len(text))
    first = sorter.sort_suffixes(text, empty(len(text), np.int32), bwt)
    bwt[1 : first + 1] = bwt[:first]
    bwt[0] = text[-1]
    return first + 1, bwt


def _suffix_array(text: Bytes) -> Array:
    order = empty(len(text), np.int32)
    sorter.sort_suffixes(text, order)
    return order


def _order(text: Bytes, greater: Bytes, codes: Array, extra: int) -> Array:
    renamed = empty(len(text) + extra)
    seconds = allocate(len(renamed) // 64 + 1 if extra else 0, np.uint64)
    order = _suffix_array(renamed[: rename(text, greater, codes, renamed, seconds)])
    del renamed
    if len(order) > len(text):
        ones = np.bitwise_count(seconds)
        drop_seconds(order, seconds, np.cumsum(ones, dtype=np.uint32) - ones)
    return order[: len(text)]


def _codes(counts: Array, last: int) -> tuple[Array, int]:
    """Return the codes for `rename`, and how many of the block's bytes may need two.

    The last byte splits into a lower and a higher value, so there may be 257. Then the rarest
    neighbours share a first byte, since a 16-bit alphabet would double the time of the sort.
    """
    counts = np.insert(counts, last, counts[last])
    codes = np.arange(257, dtype=np.uint16)
    if counts.all():
        pair = int(np.argmin(counts[:-1] + counts[1:]))
        codes[pair + 1 :] -= 1
        codes[pair : pair + 2] += np.array([1 << 8, 2 << 8], np.uint16)
        extra = int(counts[pair : pair + 2].sum())
    else:
        codes[int(np.argmin(counts)) + 1 :] -= 1
        extra = 0
    return np.append(np.delete(codes, last + 1), codes[last + 1]), extra
