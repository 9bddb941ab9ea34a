"""The paper's gt bits: which suffixes are greater than a given one.

Bits are packed lowest first. Those of a block have one more than it has bytes, for the suffix that
follows it. The bit that compares a suffix with itself is never read.
"""

import numpy as np

from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.transform._gt import compare, flag_above


def all_set(size: int) -> Bytes:
    """The bits of `size` bytes against the empty suffix."""
    bits = allocate(size // 8 + 1)
    bits.fill(0xFF)
    return bits


def cut(bits: Bytes, start: int, count: int) -> Bytes:
    """Return `count` bits from `start`. The last byte may hold more."""
    part, shift, size = bits[start >> 3 :], start & 7, (count + 7) >> 3
    if not shift:
        return part[:size]
    moved: Bytes = np.right_shift(part[:size], shift)
    moved[: len(part) - 1] |= part[1 : size + 1] << 8 - shift
    return moved


def count_set(bits: Bytes, count: int) -> int:
    whole, rest = divmod(count, 8)
    return int(np.bitwise_count(bits[:whole]).sum()) + (int(bits[whole]) % (1 << rest)).bit_count()


def from_ranks(ranks: Array, row: int) -> Bytes:
    """The bits against the suffix in a sorted list's `row`, of others with these ranks in it."""
    out = _whole_words(len(ranks))
    flag_above(ranks, row, out)
    return out[: (len(ranks) + 7) // 8]


def against_next(text: Bytes, following: Bytes, following_bits: Bytes) -> Bytes:
    """Compare the suffixes of a block with the one that follows it.

    `following` is the next block, with its bits against its own start. It is at least as long as
    `text`, or it is all that follows.
    """
    return _compare(text, all_set(len(text)), following, following_bits)


def against_own(text: Bytes, bits: Bytes, position: int) -> Bytes:
    """Compare the suffixes of a block with that at `position`, given their `bits` at its end."""
    return _compare(text, bits, text[position:], cut(bits, position, len(text) - position + 1))


def _whole_words(bits: int) -> Bytes:
    return empty((bits + 63) // 64 * 8)


def _compare(text: Bytes, text_bits: Bytes, pattern: Bytes, pattern_bits: Bytes) -> Bytes:
    out = _whole_words(len(text) + 1)
    compare(text, text_bits, pattern, pattern_bits, allocate(len(pattern), np.uint32), out)
    return out[: len(text) // 8 + 1]
