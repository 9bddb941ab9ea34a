"""The tables with which docs/design.md explains the rounds are those of a real inversion."""

import re
from pathlib import Path

import numpy as np
import pytest
from inversion.ways import scan
from oracles import naive_bwt, naive_order

from bwzip.inversion import scan as by_scan
from bwzip.inversion._ranking import contract
from bwzip.inversion.entries import ADDRESS, FIELDS, ROW, SLOT, as_entries
from bwzip.inversion.scan.chunks import Chunks

TEXT, SLOTS = b"mississippi", 3


@pytest.fixture(scope="module")
def tables():
    """The fields of each table in the section, under the first word of its heading."""
    page = (Path(__file__).parents[2] / "docs" / "design.md").read_text("utf-8")
    section = page.split("\n## The inversion\n")[1].split("\n## ")[0]
    found = {}
    for table in re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE):
        lines = [line.split("|")[1:-1] for line in table.splitlines()]
        heading, _, *body = [[field.strip(" `") for field in line] for line in lines]
        found[heading[0]] = body
    return found


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    """Each slot's steps as (row, byte, lf), the pieces, and the position of each address."""
    steps, pieces, positions = [[] for _ in range(SLOTS)], [], {}

    def extend(chunks, index, headers, read, buffer, real=Chunks.extend):
        rows = headers[:, ROW].tolist()
        real(chunks, index, headers, read, buffer)
        for row, byte, header in zip(rows, read.tolist(), headers.tolist(), strict=True):
            steps[header[SLOT]].append((row, chr(byte), header[ROW]))

    def place_pieces(tape, word, *others, real=by_scan.place_pieces):
        pieces.extend(piece for chunk in tape for piece in as_entries(chunk, word).tolist())
        for placed in real(tape, word, *others):
            positions.update((address, end) for address, _, end, _ in placed.tolist())
            yield placed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Chunks, "extend", extend)
        patch.setattr(by_scan, "place_pieces", place_pieces)
        assert scan(*naive_bwt(TEXT), tmp_path_factory.getbasetemp(), SLOTS) == TEXT
    return steps, sorted(pieces, key=lambda piece: piece[ADDRESS]), positions


def test_the_bwt_and_its_lf(tables, traced):
    order, (bwt, lf) = naive_order(TEXT), tables["row"]
    assert bwt[1:] == [chr(TEXT[position - 1]) if position else "" for position in order]
    assert lf[1:] == [str(order.index(position - 1)) if position else "" for position in order]
    assert all(lf[1 + row] == str(to) for steps in traced[0] for row, _, to in steps)


def test_the_rounds(tables, traced):
    steps, _, _ = traced
    for number, (name, *fields) in enumerate(tables["round"]):
        assert name == str(number)
        for own, field in zip(steps, fields, strict=True):
            if number < len(own):
                assert field == "row {}: {} → {}".format(*own[number])
            else:
                assert field == (f"row {own[-1][-1]} is marked" if number == len(own) else "idle")
    assert len(tables["round"]) == max(map(len, steps)) + 1


def test_the_pieces(tables, traced):
    _, pieces, positions = traced
    expected = []
    for address, length, start, end in pieces:
        position = positions[address]
        own = TEXT[position - length : position].decode()
        expected.append([*map(str, (address, start, end, length, position)), own])
    assert tables["slot"] == expected


def test_list_ranking_in_two_windows(tables, traced):
    _, pieces, _ = traced
    merged_piece, waiting = 100, np.array(pieces[:2], np.uint32)  # Its address, beyond the log.
    for window, (rows, _, shown, offsets) in enumerate(tables["window of rows"]):
        low, high = map(int, rows.split(" to "))
        members, merged = np.zeros((2, len(waiting), FIELDS), np.uint32)
        table = np.zeros(9, np.uint32)
        counts = contract(waiting, low, high + 1, merged_piece + window, table, members, merged)
        assert counts == (2, 1)
        _, length, start, end = merged[0].tolist()
        assert shown.endswith(f"from row {start} to row {end}, {length} bytes")
        assert re.findall(r"\d+", offsets) == [str(offset) for *_, offset in members.tolist()]
        waiting = np.array([merged[0], pieces[2]], np.uint32)
