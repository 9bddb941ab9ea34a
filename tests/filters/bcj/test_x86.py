import re

import pytest
import samples
from filters import rigs
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.filters.bcj._headers import last_header
from bwzip.format.constants import Stage
from bwzip.format.fields import varint
from bwzip.runtime.arrays import as_bytes
from bwzip.runtime.scratch import CHUNK


def side_of(*fields):
    return b"".join(map(varint, fields))


def distinct_fields(opcode, data):
    return len(set(re.findall(opcode + b"(....)", data, re.DOTALL)))


def test_calls_and_operands_with_one_target_become_equal():
    data = rigs.program(40_000)
    steps, text = rigs.round_trip(data, 0)
    assert rigs.numbers_of(steps)[0] == Stage.X86_BCJ
    for opcode in rb"[@-_]{20}\xe8", b"\x48\x8b\x05":
        assert distinct_fields(opcode, data) > 900
        assert distinct_fields(opcode, text) <= 21


def test_operands_that_are_absolute_already_stay():
    steps, text = rigs.round_trip(rigs.program(40_000, relative=False), 0)
    assert rigs.numbers_of(steps)[0] == Stage.X86_BCJ
    assert distinct_fields(b"\x48\x8b\x05", text) == 20


def test_two_copies_of_a_program_stay_copies_across_stretches():
    once = rigs.program(CHUNK * 3 // 4 + 1)
    steps, text = rigs.round_trip(once + bytes(777) + once)
    assert rigs.numbers_of(steps) == [Stage.X86_BCJ, Stage.LZ77]
    assert len(text) < len(once) + 2000


HEADERS = [b"\x7fELF\1\1\1", b"\x7fELF\2\1\1", b"PE\0\0\x4c\1", b"PE\0\0\x64\x86"]
HEADERS += [b"PE\0\0\x64\xaa"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(HEADERS), st.integers(0, 1), st.integers(2, 7))))
def test_the_last_whole_header_is_found(parts):
    data = b"".join(header[start:end] for header, start, end in parts)
    assert last_header(as_bytes(data)) == max(map(data.rfind, HEADERS))


@pytest.mark.parametrize(
    "data",
    [samples.noise(200_000), b"".join(b"\xe8\0\0\0\0%d" % i for i in range(9000))],
    ids=["noise", "calls not yet linked"],
)
def test_other_data_is_left_alone(data):
    assert Stage.X86_BCJ not in rigs.numbers_of(rigs.round_trip(data)[0])


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.sampled_from(b"\xe8\x8b\x05\x00\xff\x0f\x10\xf0\xef"), max_size=40).map(bytes))
def test_overlapping_opcodes_and_fields_are_exact(tangle):
    data = rigs.program(9000) + tangle + b"\xe8\0\0\0\0" + tangle
    assert Stage.X86_BCJ in rigs.numbers_of(rigs.round_trip(data, 0)[0])


@pytest.mark.parametrize(
    ("text", "operands", "expected"),
    [
        ("e8 05010000", 0, "e8 04000000"),
        ("e8 00000000", 0, "e8 fffeffff"),
        ("e8 000000f0", 0, "e8 fffeff0f"),
        ("e8 00000010", 0, "e8 00000010"),
        ("90 e8 050100", 0, "90 e8 050100"),
        ("8b0d 05010000", 1, "8b0d 03000000"),
        ("8b0d 05010000", 0, "8b0d 05010000"),
        ("8b4d 05010000", 1, "8b4d 05010000"),
    ],
)
def test_undo_takes_the_address_from_fields_within_reach(text, operands, expected):
    text = bytes.fromhex("e8" + text)
    side = side_of(1, 1, len(text) - 1, 0x100, operands)
    assert rigs.undo(Stage.X86_BCJ, side, text, len(text)) == bytes.fromhex("e8" + expected)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ((257,), "span_count is 257"),
        ((1, 9), "span_gap is 9"),
        ((1, 3, 6), "span_size is 6"),
        ((2, 0, 8, 0, 0, 0, 1), "span_size is 1"),
        ((1, 0, 8, 1 << 29), "address is 536870912"),
        ((1, 0, 8, 0, 2), "operands is 2"),
        ((0, 0), "side has 1 bytes too many"),
    ],
)
def test_bad_side_data_is_refused(fields, message):
    with pytest.raises(BWZError, match=message):
        rigs.undo(Stage.X86_BCJ, side_of(*fields), bytes(8), 8)
