"""How the budget shapes an inversion by scan. The number of rounds does not depend on it."""

from typing import NamedTuple, Self

from bwzip.inversion.entries import TAPE_CHUNK, entry_size
from bwzip.runtime.arrays import KIB, MIB
from bwzip.runtime.words import Word, word_for

# Bytes of text for each slot, in multiples of log2(n). The paper has 1. The rounds are that many,
# and about 7% more since slots idle. More slots would save rounds, but leave more pieces to rank.
_SPACING = 3
# In one round, new substrings start in at most one of so many of a chunk's rows.
ROWS_PER_START = 16
_LAST_ROUNDS = 9  # With fewer unmarked rows than idle slots, two are left. The rest is a margin.

_LARGE_CHUNK, _SMALL_CHUNK = 4 * MIB, MIB  # Small ones spend more of their time in Python.
_MEMORY_FOR_LARGE_CHUNKS = 48 * MIB
_BATCHES_PER_CHUNK = 4  # In bytes: a batch's headers are a quarter of a chunk.
_POOL_OVERHEAD = 3 * MIB  # The half-empty slabs of the headers' buckets, and the pool's buffers.

_MOST_BUCKETS = 512  # With more, their spills get small, so ranges and windows grow while they can.
_CACHED_RANGE = 8 * MIB  # Of the log. Assembly reads from one of these in any order,
_CACHED_WINDOW = 2 * MIB  # and writes to one of these, of the text.
_LEAST_WINDOW = 64 * KIB


class ScanPlan(NamedTuple):
    slots: int  # Substrings that grow at once: the size of the paper's set S.
    word: Word
    threads: int
    chunk: int  # Rows that are read at once; a multiple of 64.
    batch: int  # Arriving headers that a thread extends at once.
    column: int  # Bytes of memory for the log of one round,
    headers: int  # for the headers,
    marks: int  # and for the marks. What does not fit goes to scratch.
    slot_shift: int  # Assembly reads the log of 2**slot_shift slots at a time,
    window_shift: int  # and puts together 2**window_shift bytes of text at a time.

    @classmethod
    def of(cls, size: int, memory: int, threads: int, slots: int = 0) -> Self:
        """Plan for a text of `size` bytes, with the usual number of slots unless one is given."""
        slots = slots or usual_slots(size)
        rounds = most_rounds(size, slots)
        word = word_for(rounds * slots)  # It must hold every address in the log.

        # First the threads get their buffers, from up to half of the memory.
        chunk = _LARGE_CHUNK if memory >= _MEMORY_FOR_LARGE_CHUNKS else _SMALL_CHUNK
        while threads > 1 and _buffer_memory(chunk, threads) > memory // 2:
            threads -= 1
        left = max(memory - _buffer_memory(chunk, threads), MIB)

        # The rest keeps what a round rewrites, beginning with what is dearest to keep on disk.
        column = min(slots, left // 3)
        headers = min(slots * entry_size(word) + _POOL_OVERHEAD, left - column)
        marks = left - column - headers

        return cls(
            slots=slots,
            word=word,
            threads=threads,
            chunk=chunk,
            batch=chunk // _BATCHES_PER_CHUNK // entry_size(word),
            column=column,
            headers=headers,
            marks=marks,
            slot_shift=_floor_log2(_slots_per_range(slots, rounds, left)),
            window_shift=_floor_log2(_window_size(size, left)),
        )

    @property
    def slot_ranges(self) -> range:
        """The first slot of each range."""
        return range(0, self.slots, 1 << self.slot_shift)


def usual_slots(size: int) -> int:
    return size // (_SPACING * size.bit_length()) + 1


def most_rounds(size: int, slots: int) -> int:
    """An upper bound, which sizes the log's addresses and its buffers."""
    reading = size // slots  # If every slot read a byte in every round.
    # A slot idles for a round when its piece ends, or when it loses its start to an older
    # substring. Either takes a byte of its own: the piece's first, or the one in that row.
    idling = reading
    # A slot also waits if its chunk has had all its starts for the round. ROWS_PER_START such
    # rounds mark a whole chunk. Twice that allows for chunks that take turns.
    waiting = 2 * ROWS_PER_START
    return reading + idling + waiting + _LAST_ROUNDS


def _buffer_memory(chunk: int, threads: int) -> int:
    """About what the rounds need for the data that is under way."""
    chunks_with_tables = threads * chunk * 6 // 5
    batches = (threads + 1) * chunk * 2 // 5  # With the new substrings, and the bytes read.
    arrivals_starts_and_pieces = chunk
    return chunks_with_tables + batches + arrivals_starts_and_pieces + 4 * TAPE_CHUNK


def _slots_per_range(slots: int, rounds: int, memory: int) -> int:
    wanted = max(_CACHED_RANGE // rounds, 2 * slots // _MOST_BUCKETS)
    affordable = memory // 3 // rounds
    return max(min(wanted, affordable), 1)


def _window_size(size: int, memory: int) -> int:
    wanted = max(_CACHED_WINDOW, 2 * size // _MOST_BUCKETS)
    affordable = max(memory // 8, _LEAST_WINDOW)
    return min(wanted, affordable)


def _floor_log2(number: int) -> int:
    return number.bit_length() - 1
