"""How the budget shapes an inversion by scan. The number of rounds does not depend on it."""

from typing import NamedTuple, Self

from bwzip.inversion.entries import Word, record_size, word_for
from bwzip.runtime.arrays import KIB, MIB

# Bytes of text for each substring, in multiples of log2(n); that is also the number of rounds.
# More substrings would save scans, but leave more pieces, which take as much scratch as the text.
_SPACING = 3
_BUCKETS = 512  # With more, their pages get small, so ranges and windows grow instead.


class Plan(NamedTuple):
    slots: int  # Substrings that grow at once.
    word: Word
    threads: int
    chunk: int  # Rows that are read at once; a multiple of 64.
    batch: int  # Headers that a thread extends at once, beside a quarter as many starts.
    marks: int  # Bytes of marks that stay in memory.
    column: int  # Bytes for the log of one round.
    headers: int  # Bytes for headers; the others go to scratch.
    slot_shift: int  # Assembly takes 2**slot_shift slots at a time,
    window_shift: int  # and puts together 2**window_shift bytes of text at a time.

    @classmethod
    def of(cls, size: int, memory: int, threads: int, slots: int = 0) -> Self:
        slots = slots or usual_slots(size)
        rounds = most_rounds(size, slots)
        word = word_for(rounds * slots)
        chunk = 4 * MIB if memory >= 48 * MIB else MIB  # Smaller ones spend their time in Python.
        batch = chunk // 4 // record_size(word)
        while threads > 1 and batch_memory(chunk, threads) > memory // 2:
            threads -= 1
        memory = max(memory - batch_memory(chunk, threads), MIB)
        marks, column = min(size // 8 + chunk, memory // 6), min(slots, memory // 3)
        strands = min(max(4 * MIB // rounds, 2 * slots // _BUCKETS), memory // 4 // rounds) or 1
        window = min(max(2 * MIB, 2 * size // _BUCKETS), max(memory // 8, 64 * KIB))
        shifts = strands.bit_length() - 1, window.bit_length() - 1
        headers = memory - marks - column
        return cls(slots, word, threads, chunk, batch, marks, column, headers, *shifts)


def usual_slots(size: int) -> int:
    return size // (_SPACING * size.bit_length()) + 1


def most_rounds(size: int, slots: int) -> int:
    """Until the last rounds, a slot idles no more often than any slot reads a byte."""
    return 2 * size // slots + 8


def batch_memory(chunk: int, threads: int) -> int:
    """Each thread has a chunk with its tables; each batch under way has marks and records."""
    return threads * chunk * 5 // 4 + (threads + 2) * chunk
