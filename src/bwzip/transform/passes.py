"""The pass loop (the paper's section 3, Figure 1), for any payload.

Blocks are taken from right to left. After each pass, the payload holds one item for each suffix
from the block's start on, in sorted order, without the empty suffix. Text and gt bits are only
ever scanned, from right to left.

    the paper      T_h+1    T_h ... T_1    new and old suffixes       bwt_ext
    here           block    tail           the block's, the tail's    the payload, a `Partial`
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

from bwzip.runtime.arrays import Array, Bytes, allocate, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.transform import gt
from bwzip.transform.block import Block, Wanted
from bwzip.transform.gaps import Gaps, count_ranks
from bwzip.transform.halves import sort_block
from bwzip.transform.plan import BYTES, Costs, PassPlan, block_memory, merge_memory
from bwzip.transform.ranks import RankTables, ReadPart, rank_suffixes
from bwzip.transform.samples import SampledRows

_SORT_STEPS = 3  # Sorting a byte takes about as long as this many steps of the gap scan.


class Text(Protocol):
    """A text in chunks, all of one size but the last. A `Tape` is one."""

    size: int

    def __len__(self) -> int: ...
    def chunk_size(self, index: int) -> int: ...
    def read(self, index: int) -> Bytes: ...
    def close(self) -> None: ...


class Pass(NamedTuple):
    """What a payload needs to take in the block at `start`. Its blank holds the byte before it."""

    start: int
    block: Block
    gaps: Gaps

    @property
    def memory(self) -> int:
        """What this holds, with the chunks of its merge."""
        has_positions, has_tail = self.block.positions is not None, self.gaps.total > 0
        return merge_memory(self.block.size, has_positions, has_tail)


def run_passes(
    text: Text,
    job: Job,
    share: float,
    absorb: Callable[[Pass], None],
    costs: Costs = BYTES,
    sampled: SampledRows | None = None,
) -> Pass:
    """Give each pass to `absorb`, but return the last, whose merge is the result. Closes `text`."""
    plan = PassPlan.of(text.size, job.free, job.threads, costs)
    loop = _Loop(text, job, share, plan, costs.keep_positions, sampled)
    *inner, leftmost = loop.blocks
    need = block_memory(min(plan.chunks * text.chunk_size(0), text.size), plan.threads, costs)
    for chunks in inner:
        with job.reserve(need):
            this_pass = loop.run(chunks)
            with job.recycling():
                absorb(this_pass)
            del this_pass
    # The only block needs no room beside the text, which it then replaces.
    whole = None if inner else loop.take_whole()
    with job.reserve(need):
        last = loop.run(leftmost, whole)
    loop.close()
    return last


class _Loop:
    """Steps 1 to 3, and what one pass leaves to the next: the gt bits of the tail."""

    def __init__(
        self,
        text: Text,
        job: Job,
        share: float,
        plan: PassPlan,
        keep_positions: bool,
        sampled: SampledRows | None,
    ) -> None:
        self._text, self._job, self._plan = text, job, plan
        self._keep_positions, self._sampled = keep_positions, sampled
        self._chunk_size = text.chunk_size(0)
        ends = range(len(text), 0, -plan.chunks)
        self.blocks = [range(max(end - plan.chunks, 0), end) for end in ends]
        steps = sum(max(text.size - end * self._chunk_size, 0) for end in ends)
        self._advance = job.meter(share, steps + _SORT_STEPS * text.size)
        self._tail_bits = job.tape()  # The paper's gt: for each chunk of the tail, last first.
        self._next_bits = allocate(0)  # Its gt_h: those of the tail's first block, in one array.

    def run(self, chunks: range, text: Bytes | None = None) -> Pass:
        """Make the pass for the block of these chunks, whose `text` may be loaded already."""
        job, start = self._job, chunks.start * self._chunk_size
        text = self._load(chunks) if text is None else text
        samples = self._sampled.of_block(start, len(text)) if self._sampled else None

        gt_bits = self._compare_with_tail(text, chunks.stop)
        wanted = Wanted(self._keep_positions, samples)
        block = sort_block(text, gt_bits, wanted, job, self._plan.threads)
        self._advance(_SORT_STEPS * len(text))
        if start:
            with job.timed("sort"):
                against_tail = gt.all_set(len(text)) if gt_bits is None else gt_bits
                self._next_bits = gt.against_own(text, against_tail, 0)
            del against_tail
        del text, gt_bits

        with job.recycling():
            gaps = self._scan_tail(block, chunks)
        if self._sampled and samples:
            self._sampled.add_block(samples, block.size, self._chunk_size, gaps)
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
            at = (index - chunks.start) * self._chunk_size
            loaded[at : at + self._text.chunk_size(index)] = self._text.read(index)

        with self._job.recycling():
            for _ in self._job.map("read", load, chunks, self._plan.threads):
                pass
        return loaded

    def _compare_with_tail(self, text: Bytes, end: int) -> Bytes | None:
        if end == len(self._text):
            return None
        following = self._load(range(end, end + self._plan.chunks))
        following_bits, self._next_bits = self._next_bits, allocate(0)
        with self._job.timed("sort"):
            return gt.against_next(text, following, following_bits)

    def _scan_tail(self, block: Block, chunks: range) -> Gaps:
        """Find the gaps, and replace the gt bits by those of block and tail against the block."""
        old_bits, new_bits = self._tail_bits, self._job.tape()
        is_last_pass, end = chunks.start == 0, self._text.size

        def use_ranks(ranks: Array) -> None:
            nonlocal end
            # A chunk's gt bits are shifted by one: each is of the suffix after its byte.
            own, of_next = ranks[:-1], ranks[1:]
            end -= len(own)
            if not is_last_pass:
                new_bits.append(gt.from_ranks(of_next, block.first))
            if self._sampled:
                self._sampled.move_down(end, own)
            self._advance(len(own))

        gaps = Gaps.none(block.size)
        if len(old_bits):
            tables, readers = RankTables.of(block, self._job), self._readers(old_bits)
            ranks = rank_suffixes(
                tables, readers, self._chunk_size, 0, self._job, self._plan.threads
            )
            gaps = count_ranks(block.size, ranks, self._job, use_ranks)
        for index in () if is_last_pass else reversed(chunks):
            at = (index - chunks.start) * self._chunk_size
            new_bits.append(gt.cut(self._next_bits, at + 1, self._text.chunk_size(index)))
        self._tail_bits = new_bits
        old_bits.close()
        return gaps

    def _readers(self, bits: Tape) -> Iterator[ReadPart]:
        def read(index: int, gt_bits: Bytes) -> tuple[Bytes, Bytes]:
            return self._text.read(index), gt_bits

        for count in range(len(bits)):
            yield partial(read, len(self._text) - 1 - count, bits.take(count))
