"""Writes a searchable frame, from the BWT and the sampled rows that the passes leave.

The BWT waits on a tape, since its totals and its Huffman codes must be known before any chunk.
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from bwzip.coding.searchable import huffman
from bwzip.coding.searchable._writing import write_groups
from bwzip.coding.searchable.outline import Outline, in_batches
from bwzip.coding.searchable.parts import PartChecks, group_part
from bwzip.coding.searchable.preamble import Directory, Preamble
from bwzip.coding.searchable.samples import marks_by_chunk, places_of
from bwzip.format.fields import varint
from bwzip.format.searchable import CONTEXTS, PART_CHECK_SIZE, TOKENS, PageLayout
from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import KIB, MIB, Array, Bytes, allocate, as_bytes, rechunk
from bwzip.runtime.job import Job, ending
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.runtime.tape_writer import TapeWriter

# A step of a query decodes a quarter of a page on average, after reading its group, and a line
# takes a step for each byte of a passage. Halving either size adds 5% to 13% to a file of source.
LAYOUT = PageLayout(page_shift=12, group_shift=16, chunk_shift=21, sample_shift=8)

_SMALLEST_FOR_CONTEXTS = 1 * MIB  # In a smaller frame their codes cost more than they save.
_TRIAL_GROUPS = 64  # The codes are fitted to so many groups, evenly spread.
_LAST_MARK = np.array([2**64 - 1], np.uint64)


class _ChunkContents(NamedTuple):
    """All that goes into a chunk's groups."""

    bwt: Bytes
    marks: Array
    sample_groups: Array
    line_feeds: Array
    lines_before: int


class _WrittenGroups(NamedTuple):
    """The groups of a chunk, without their checks yet."""

    data: Bytes
    sizes: Array
    counts: Array  # Of the chunk's bytes.
    frequencies: Array  # Of its tokens, for each code.


def memory(size: int) -> int:
    """What one thread needs: a chunk, and its groups twice, if they come out larger than it."""
    return 4 * min(size, LAYOUT.chunk_size) + 256 * KIB


def encode(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    rows: Tape,
    outline: Outline,
    checksums: bytes,
    job: Job,
    share: float,
) -> Iterator[Bytes]:
    """Yield what follows `stage`. `rows` has the row of each sampled position, in their order."""
    layout, checks = outline.layout, PartChecks.of(checksums)
    stored, totals = _store(bwt, job)
    threads = job.threads_within(job.free // 2, memory(size))
    with job.reserve(threads * memory(size)):
        lengths = _choose_codes(stored, layout, threads, job)
        words = np.stack([*map(huffman.code_words, lengths)])
    advance = job.meter(share, size)

    def work(chunk: _ChunkContents) -> _WrittenGroups:
        groups = _write(chunk, layout, size, words)
        advance(len(chunk.bwt))
        return groups

    written, chunk_sizes = TapeWriter(job), np.zeros(layout.chunks(size), np.int64)
    before = np.zeros(256, np.int64)
    with job.reserve(threads * memory(size) + 3 * CHUNK):
        chunks = _chunks(stored, primary, rows, outline, job)
        with ending(chunks), ending(job.map("encode", work, chunks, threads)) as results:
            for number, groups in enumerate(results):
                directory = Directory(before, groups.counts, groups.sizes)
                spelled = as_bytes(directory.spell(checks, number, totals))
                _add_checks(groups, layout.groups(number * layout.chunk_size), checks)
                written.write(spelled)
                written.write(groups.data)
                chunk_sizes[number] = len(spelled) + len(groups.data)
                before += groups.counts
    preamble = Preamble(
        checks, size, layout, primary, outline.landmarks, totals, lengths, chunk_sizes
    ).spell()
    yield as_bytes(varint(len(preamble)) + preamble)
    yield from written.finish().drain()


def _store(bwt: Iterable[Bytes], job: Job) -> tuple[Tape, Array]:
    writer, totals = TapeWriter(job), np.zeros(256, np.int64)
    with ending(bwt) as pieces:
        for piece in pieces:
            totals += count_bytes(piece)
            writer.write(piece)
    return writer.finish(), totals


def _choose_codes(bwt: Tape, layout: PageLayout, threads: int, job: Job) -> Bytes:
    """Return the lengths of the code words, from a trial that only counts the tokens."""
    codes = CONTEXTS if bwt.size >= _SMALLEST_FOR_CONTEXTS else 1
    stride = -(-layout.groups(bwt.size) // _TRIAL_GROUPS)
    no_words = np.zeros((codes, TOKENS), np.uint32)

    def count_tokens(start: int) -> Array:
        group = bwt.read(start // CHUNK)[start % CHUNK :][: layout.group_size]
        blank = np.zeros(layout.samples(len(group)), np.uint32)
        chunk = _ChunkContents(group, _LAST_MARK[:0], blank, blank.astype(np.uint16), 0)
        return _write(chunk, layout, bwt.size, no_words).frequencies

    frequencies = np.zeros((codes, TOKENS), np.int64)
    starts = range(0, bwt.size, stride * layout.group_size)
    for counted in job.map("encode", count_tokens, starts, threads):
        frequencies += counted
    if stride > 1:  # The other groups may have any token.
        frequencies = 4 * frequencies + 1
    return np.stack([*map(huffman.code_lengths, frequencies)])


def _chunks(
    bwt: Tape, primary: int, rows: Tape, outline: Outline, job: Job
) -> Iterator[_ChunkContents]:
    layout, lines_before = outline.layout, 0
    samples = layout.samples(layout.chunk_size)
    with ending(marks_by_chunk(rows, primary, bwt.size, layout, job)) as all_marks:
        for data, marks, own_rows, line_feeds in zip(
            rechunk(bwt.drain(), layout.chunk_size),
            all_marks,
            in_batches(rows, np.int64, samples),
            in_batches(outline.line_feeds.drain(), np.uint16, samples),
            strict=True,
        ):
            groups = (places_of(own_rows, primary) >> layout.group_shift).astype(np.uint32)
            yield _ChunkContents(data, marks, groups, line_feeds, lines_before)
            lines_before += int(line_feeds.sum())
    rows.close()


def _write(
    chunk: _ChunkContents, layout: PageLayout, frame_size: int, words: Array
) -> _WrittenGroups:
    size = len(chunk.bwt)
    sizes = np.zeros(layout.groups(size), np.int64)
    counts, frequencies = count_bytes(chunk.bwt), np.zeros(words.shape, np.int64)
    out = allocate(_most_bytes(size, len(chunk.marks), layout))  # Only what is used is resident.
    write_groups(
        layout,
        frame_size,
        words,
        frequencies,
        chunk.bwt,
        counts,
        np.concatenate([chunk.marks, _LAST_MARK]),
        chunk.sample_groups,
        chunk.line_feeds,
        chunk.lines_before,
        out,
        sizes,
    )
    return _WrittenGroups(out[: sizes.sum()], sizes, counts, frequencies)


def _most_bytes(size: int, marks: int, layout: PageLayout) -> int:
    """A bound on the groups of a chunk, from the widest that each field can be."""
    for_runs, for_mark, for_sample, for_count, for_page, for_group = 3, 10, 5, 5, 16, 2 * KIB
    pages = -(-size >> layout.page_shift)
    return (
        size * for_runs
        + marks * for_mark
        + layout.samples(size) * for_sample
        + min(size, 256 * pages) * for_count
        + pages * for_page
        + layout.groups(size) * for_group
    )


def _add_checks(groups: _WrittenGroups, first: int, checks: PartChecks) -> None:
    view, sizes = groups.data.data, groups.sizes.tolist()
    for index, (size, end) in enumerate(zip(sizes, accumulate(sizes), strict=True)):
        fields = view[end - size : end - PART_CHECK_SIZE]
        view[end - PART_CHECK_SIZE : end] = checks.compute(group_part(first + index), fields)
