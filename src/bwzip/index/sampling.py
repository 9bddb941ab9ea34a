"""Sampled positions: as the payload of the passes (Theorem 5), and as starts for the inversion."""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.index._psi import renumber
from bwzip.index.integers import AT_ONCE
from bwzip.inversion import scan
from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.scan.log import assemble
from bwzip.inversion.scan.plan import Plan, usual_slots
from bwzip.inversion.ranking import rank_pieces
from bwzip.inversion.entries import (
    CELL,
    END,
    LENGTH,
    POSITION,
    ROW,
    SLOT,
    START,
    Word,
    as_records,
    record_size,
    word_for,
)
from bwzip.inversion.scan.rounds import Seeds, run_rounds
from bwzip.runtime.arrays import Array, Bytes, as_bytes, rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.transform import POSITIONS, PartialInScratch, Pass, Text, run_passes

_DENSE = 4  # Up to this many times log2(n), a step is also a tolerable number of rounds.


def sampled_rows(text: Text, step: int, job: Job, share: float) -> Iterator[Array]:
    """Return the rows of every `step`th suffix, in chunks. The passes run in this call."""
    size, word = text.size, word_for(text.size + 1)
    count, width = -(-size // step), np.dtype(word).itemsize
    pairs = PartialInScratch(job, None)  # Of a row and a sample's number, sorted by row.

    def merged(current: Pass) -> Iterator[Array]:
        before = current.gaps.running_totals(word)
        old = (_renumbered(chunk.view(word).reshape(-1, 2), before) for chunk in pairs.drain())
        return _merge_sorted(old, _new_pairs(current, before, step))

    def absorb(current: Pass) -> None:
        pairs.replace(merged(current), current.start)

    last = run_passes(text, job, share, absorb, POSITIONS.merging(width))
    with job.reserve(last.memory + width * last.block.size):
        absorb(last)
    records = (np.pad(chunk.view(word).reshape(-1, 2), ((0, 0), (0, 2))) for chunk in pairs.drain())
    return (chunk[:, ROW] for chunk in _sorted_by(SLOT, count, records, count, word, job))


def _renumbered(pairs: Array, before: Array) -> Array:
    out = pairs.copy()
    renumber(pairs[:, ROW], before, out[:, ROW])
    return out


def _new_pairs(current: Pass, before: Array, step: int) -> Iterator[Array]:
    assert current.block.positions is not None
    parts = rechunk(map(as_bytes, current.block.positions), 4 * AT_ONCE)
    for at, part in zip(range(0, current.block.size, AT_ONCE), parts, strict=True):
        absolute = part.view(np.int32).astype(np.int64) + current.start
        numbers = absolute // step
        chosen = np.flatnonzero(numbers * step == absolute)
        rows = before[at + chosen].astype(np.int64) + at + chosen + 1
        yield np.column_stack([rows, numbers[chosen]]).astype(before.dtype)


def _merge_sorted(*streams: Iterable[Array]) -> Iterator[Array]:
    """Merge streams of pairs by row, into chunks of a good size for a tape."""
    sources = [filter(len, stream) for stream in streams]
    heads = {source: head for source in sources if (head := next(source, None)) is not None}
    ready: list[Array] = []
    while heads:
        bound = min(head[-1, ROW] for head in heads.values())
        for source, head in list(heads.items()):
            count = int(np.searchsorted(head[:, ROW], bound, "right"))
            ready.append(head[:count])
            rest = head[count:] if count < len(head) else next(source, None)
            if rest is None:
                del heads[source]
            else:
                heads[source] = rest
        if not heads or sum(map(len, ready)) >= AT_ONCE // 4:
            pairs, ready = np.concatenate(ready), []
            pairs = pairs[np.argsort(pairs[:, ROW], kind="stable")]
            yield from np.array_split(pairs, -(-2 * len(pairs) // AT_ONCE))


def _sorted_by(
    field: int, limit: int, records: Iterable[Array], count: int, word: Word, job: Job
) -> Iterator[Array]:
    """Sort records by a field whose values are below `limit`, and must all differ."""
    shift = max(job.free // 8 // record_size(word), 1).bit_length() - 1
    ranges = (limit >> shift) + 1
    pool = Pool.for_ranges(job, job.free // 4, [ranges], count, word)
    with job.reserve(pool.memory + 3 * min(1 << shift, count) * record_size(word)):
        buckets = Ranges(pool, ranges, lambda chunk: chunk[:, field] >> shift)
        for chunk in records:
            buckets.add(chunk)
        for index in range(ranges):
            if buckets.size(index) > 1 << shift:
                raise Seeds.misfit()
            chunk = buckets.gather(index, np.empty((buckets.size(index), 4), word))
            chunk = chunk[np.argsort(chunk[:, field])]
            if (chunk[1:, field] == chunk[:-1, field]).any():
                raise Seeds.misfit()
            yield from np.array_split(chunk, 4 * len(chunk) // AT_ONCE + 1)
        buckets.close()


def invert_from_samples(
    bwt: Iterable[Bytes], size: int, primary: int, samples: Iterable[Array], step: int, job: Job
) -> Iterator[Bytes]:
    """Start a substring at each sample, and at the end of the text in place of sample 0.

    Each then reaches the sample before it in `step` rounds, and its position is known. Where that
    would take too many rounds, others start between them and are ranked as usual.
    """
    count, dense = -(-size // step), step <= _DENSE * size.bit_length()
    plan = Plan.of(size, job.free, job.threads, count if dense else max(count, usual_slots(size)))
    headers = _headers(samples, size, primary, dense, plan.word)
    seeds = job.tape_of(_sorted_by(ROW, size + 1, headers, count, plan.word, job))
    chunks = scan.load(bwt, size, primary, plan, job)
    sown = Seeds((as_records(chunk, plan.word) for chunk in seeds.drain()), count, not dense)
    pieces, log = run_rounds(chunks, size, primary, sown, plan, job, scan.ROUNDS_SHARE)
    total = pieces.size // record_size(plan.word)
    if dense:
        placed = _placed_by_slot(pieces, size, step, plan.word)
    else:
        ranked = rank_pieces(
            pieces, plan.word, size, scan.cells(log, plan), job, scan.RANKING_SHARE
        )
        placed = _confirmed(ranked, count, step)
    yield from assemble(placed, total, log, size, plan, job, scan.ASSEMBLY_SHARE)


def _headers(
    samples: Iterable[Array], size: int, primary: int, dense: bool, word: Word
) -> Iterator[Array]:
    """Without list ranking, a header has in place of its start the row at which it must end."""
    done = previous = 0
    for rows in samples:
        is_first = np.arange(done, done + len(rows)) == 0
        if ((rows < 1) | (rows > size) | ((rows == primary) != is_first)).any():
            raise Seeds.misfit()
        headers = np.zeros((len(rows), 4), word)
        headers[:, ROW] = rows = np.where(is_first, 0, rows)
        headers[:, SLOT] = np.arange(done, done + len(rows))
        headers[:, START] = np.append(word(previous), rows[:-1]) if dense else rows
        done, previous = done + len(rows), int(rows[-1])
        yield headers[~is_first]
    yield np.array([[0, 0, previous * dense, 0]], word)


def _placed_by_slot(pieces: Tape, size: int, step: int, word: Word) -> Iterator[Array]:
    for chunk in pieces.drain():
        placed = as_records(chunk, word).copy()
        is_last = placed[:, CELL] == 0
        lengths = np.where(is_last, (size - 1) % step + 1, step)
        if ((placed[:, START] != placed[:, END]) | (placed[:, LENGTH] != lengths)).any():
            raise Seeds.misfit()
        placed[:, POSITION] = np.where(is_last, size, placed[:, CELL] * step)
        yield placed


def _confirmed(ranked: Iterable[Array], count: int, step: int) -> Iterator[Array]:
    for placed in ranked:
        sampled = placed[(placed[:, CELL] > 0) & (placed[:, CELL] < count)]
        if (sampled[:, POSITION] != sampled[:, CELL] * step).any():
            raise Seeds.misfit()
        yield placed
