"""The pass loop (the paper's section 3), for any payload.

Blocks are taken from right to left. After each pass, the payload holds one item for each suffix
from the block's start on, in sorted order, without the empty suffix. Text and gt bits are only
ever scanned, from right to left.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

from bwzip.runtime.arrays import Bytes, allocate, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.transform import gt
from bwzip.transform.block import Block
from bwzip.transform.gaps import Gaps, Piece, scan_gaps
from bwzip.transform.plan import BYTES, Costs, Plan, block_memory
from bwzip.transform.halves import sort_block

_SORT_STEPS = 4  # Sorting a byte takes about as long as this many steps of the gap scan.
_MERGE_MEMORY = 6 * CHUNK  # The chunks on their way in and out.


class Text(Protocol):
    """A text in chunks, all of one size but the last. A `Tape` is one."""

    size: int

    def __len__(self) -> int: ...
    def chunk_size(self, index: int) -> int: ...
    def read(self, index: int) -> Bytes: ...
    def close(self) -> None: ...


class Pass(NamedTuple):
    """What a payload needs to take in the block at `start`. Its hole holds the byte before it."""

    start: int
    block: Block
    gaps: Gaps

    @property
    def memory(self) -> int:
        positions = 0 if self.block.positions is None else 6  # With the gaps between sides.
        return self.block.size * (1 + positions + 2 * bool(self.gaps.total)) + _MERGE_MEMORY


def run_passes(
    text: Text,
    job: Job,
    share: float,
    absorb: Callable[[Pass], None],
    costs: Costs = BYTES,
) -> Pass:
    """Give each pass to `absorb`, but return the last, whose merge is the result. Closes `text`."""
    plan = Plan.of(text.size, job.free, job.threads, costs)
    loop = _Loop(text, job, share, plan, costs.keep_positions)
    *inner, leftmost = loop.blocks
    need = block_memory(min(plan.chunks * text.chunk_size(0), text.size), plan.threads, costs)
    for chunks in inner:
        with job.reserve(need):
            step = loop.run(chunks)
            with job.recycling():
                absorb(step)
            del step
    # The only block needs no room beside the text, which it then replaces.
    whole = None if inner else loop.take_whole()
    with job.reserve(need):
        last = loop.run(leftmost, whole)
    loop.close()
    return last


class _Loop:
    """What one pass leaves to the next: the gt bits of the tail, against the tail's start."""

    def __init__(
        self, text: Text, job: Job, share: float, plan: Plan, keep_positions: bool
    ) -> None:
        self._text, self._job, self._plan = text, job, plan
        self._keep_positions = keep_positions
        self._chunk = text.chunk_size(0)
        ends = range(len(text), 0, -plan.chunks)
        self.blocks = [range(max(end - plan.chunks, 0), end) for end in ends]
        steps = sum(max(text.size - end * self._chunk, 0) for end in ends)
        self._advance = job.meter(share, steps + _SORT_STEPS * text.size)
        self._tail_bits = job.tape()  # For each chunk of the tail, last first.
        self._next_bits = allocate(0)  # Those of the tail's first block, in one array.

    def run(self, chunks: range, text: Bytes | None = None) -> Pass:
        job, start = self._job, chunks.start * self._chunk
        text = self._load(chunks) if text is None else text
        greater = self._compare_with_tail(text, chunks.stop)
        block = sort_block(text, greater, job, self._plan.threads, self._keep_positions)
        self._advance(_SORT_STEPS * len(text))
        if start:
            with job.timed("sort"):
                at_end = gt.all_greater(len(text)) if greater is None else greater
                self._next_bits = gt.against_own(text, at_end, 0)
        del text, greater
        with job.recycling():
            gaps = self._scan(block, chunks)
        if start:
            block.bwt[block.first] = self._text.read(chunks.start - 1)[-1]
        job.collector.count(passes=1)
        return Pass(start, block, gaps)

    def take_whole(self) -> Bytes:
        with self._job.reserve(self._text.size):
            whole = self._load(self.blocks[0])
        self._text.close()
        return whole

    def close(self) -> None:
        self._text.close()
        self._tail_bits.close()

    def _load(self, chunks: range) -> Bytes:
        loaded = empty(sum(map(self._text.chunk_size, chunks)))

        def load(index: int) -> None:
            at = (index - chunks.start) * self._chunk
            loaded[at : at + self._text.chunk_size(index)] = self._text.read(index)

        for _ in self._job.map("read", load, chunks, self._plan.threads):
            pass
        return loaded

    def _compare_with_tail(self, text: Bytes, end: int) -> Bytes | None:
        if end == len(self._text):
            return None
        following = self._load(range(end, end + self._plan.chunks))
        with self._job.timed("sort"):
            return gt.against_next(text, following, self._next_bits)

    def _scan(self, block: Block, chunks: range) -> Gaps:
        """Scan the tail, and replace its bits by those of block and tail against the block."""
        old_bits, new_bits = self._tail_bits, self._job.tape()

        def record(bits: Bytes, size: int) -> None:
            if chunks.start:
                new_bits.append(bits)
            self._advance(size)

        if len(old_bits):
            tail = self._pieces(old_bits)
            gaps = scan_gaps(block, tail, 0, self._job, self._plan.threads, record)
        else:
            gaps = Gaps.none(block.size)
        for index in reversed(chunks if chunks.start else ()):
            at = (index - chunks.start) * self._chunk
            new_bits.append(gt.cut(self._next_bits, at + 1, self._text.chunk_size(index)))
        self._tail_bits = new_bits
        old_bits.close()
        return gaps

    def _pieces(self, bits: Tape) -> Iterator[Piece]:
        def read(index: int, greater: Bytes) -> tuple[Bytes, Bytes]:
            return self._text.read(index), greater

        for count in range(len(bits)):
            yield partial(read, len(self._text) - 1 - count, bits.take(count))
