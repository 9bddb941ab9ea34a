"""The tables of "The transform" in docs/design.md, made from the arrays of the real steps."""

import re
from pathlib import Path

import numpy as np
import pytest
import samples

from bwzip.runtime.arrays import as_bytes, rechunk
from bwzip.transform import POSITIONS, merge, passes, run_passes, transform_array
from bwzip.transform.sorter import _lms, naming, recursion, room
from bwzip.transform.sorter import buckets as buckets_module

TEXT, BLOCK = "mississippi", 6
TAIL = len(TEXT) - BLOCK
PAGE = (Path(__file__).parents[2] / "docs" / "design.md").read_text("utf-8")
TABLES = [
    [line.split() for line in table.splitlines()]
    for table in re.findall(r"^```\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
]


def assert_shown(*lines):
    assert [" ".join(map(str, line)).split() for line in lines] in TABLES


def record(patch, module, name):
    """Return a list that gets the arguments of each call of a function, as they were before it."""
    calls, real = [], getattr(module, name)

    def recording(*arguments):
        calls.append([each.copy() if isinstance(each, np.ndarray) else each for each in arguments])
        return real(*arguments)

    patch.setattr(module, name, recording)
    return calls


@pytest.fixture
def two_passes(tmp_path, monkeypatch):
    """Both passes, the gt bits of the second block, and the tail's ranks from its end on."""
    steps, ranks, real = [], [], passes.rank_suffixes
    sorts = record(monkeypatch, passes, "sort_block")

    def rank_suffixes(*arguments):
        for piece in real(*arguments):
            ranks.extend(piece[-2::-1].tolist())
            yield piece

    monkeypatch.setattr(passes, "rank_suffixes", rank_suffixes)
    with samples.job(tmp_path) as job, samples.blocks_of(BLOCK):
        text = job.tape_of(rechunk([as_bytes(TEXT.encode())], 1))
        steps.append(run_passes(text, job, 1, steps.append, POSITIONS))
    steps[1].block.bwt[steps[1].block.first] = ord("#")
    return *steps, np.unpackbits(sorts[1][1], count=TAIL, bitorder="little"), ranks


def letters(array):
    return array.tobytes().decode()


def test_the_sorted_blocks_and_the_gt_bits(two_passes):
    first, second, gt_bits, _ = two_passes
    for start, block, _ in first, second:
        positions = np.concatenate(block.positions) + start
        rows = [(row, at, TEXT[at:], letters(block.bwt)[row]) for row, at in enumerate(positions)]
        assert_shown(["row position suffix BWT"], *rows)
    assert_shown(["position", *range(TAIL)], ["byte", *TEXT[:TAIL]], ["gt bit", *gt_bits])


def test_the_ranks_are_the_sums_of_the_lemma(two_passes):
    _, second, _, ranks = two_passes
    rows, block = [], TEXT[:TAIL]
    for length, (previous, rank) in enumerate(zip([0, *ranks], ranks, strict=False), 1):
        suffix = TEXT[-length:]
        smaller = sum(byte < suffix[0] for byte in block)
        query = letters(second.block.bwt[:previous]).count(suffix[0])
        gt_bit = int(suffix[0] == block[-1] and suffix[1:] > TEXT[TAIL:])
        assert rank == smaller + query + gt_bit
        rows.append((suffix, suffix[0], smaller, query, gt_bit, rank))
    assert_shown(["suffix c C Rank gt rank"], *rows)


def test_the_gaps_and_the_merge(two_passes):
    first, second, _, _ = two_passes
    old, new, gaps = first.block.bwt, second.block.bwt, second.gaps
    taken = map(letters, np.split(old, gaps.low.cumsum()))
    assert_shown(["gaps", *gaps.low], ["tail", *taken], ["block", *letters(new)])
    assert f"That reads `{letters(next(merge(gaps, [old], [new])))}`" in PAGE
    primary, bwt = transform_array(as_bytes(TEXT.encode()))
    assert f"BWT is `{letters(bwt)}`, and the blank's row, {primary}," in PAGE


def test_the_names_and_the_induced_order(monkeypatch):
    text, order = as_bytes(TEXT.encode()), np.empty(len(TEXT), np.int32)
    count = _lms.list_lms(text, order)
    assert order[-count:].tolist() == [1, 4, 7]
    naming.by_hashing(text, count, order, room.reserve_for(len(text)))
    places = range(len(TEXT))
    types = ["S" if TEXT[at:] < TEXT[at + 1 :] else "L" for at in places]
    assert_shown(
        ["position", *places], ["byte", *TEXT], ["type", *types], ["name", *order[-count:]]
    )

    scans = record(monkeypatch, buckets_module, "induce")
    recursion.sort_bytes(text, order, None)
    before = [position or "." for position in scans[-1][3]]
    assert_shown(["bucket", *sorted(TEXT)], ["before", *before], ["after", *order])
