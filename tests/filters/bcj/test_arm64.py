import numpy as np
import pytest
import reference.filters
import samples
from filters import rigs
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.filters.bcj import _arm64
from bwzip.format.constants import Stage
from bwzip.format.fields import varint
from bwzip.format.filters import MAX_SPANS
from bwzip.runtime.arrays import as_bytes
from bwzip.runtime.scratch import CHUNK

ELF = b"\x7fELF\2\1\1".ljust(4096, b"\0")


def apply(data, **means):
    return rigs.apply_one(Stage.ARM64_BCJ, data, **means)


def distinct_calls_and_pages(code):
    """Count them in the filtered form of `rigs.arm64_program`, whose ends a span may miss."""
    functions = np.frombuffer(code, ">u4").reshape(-1, 8)[16:-16]
    return len(set(functions[:, 2])), len(set(functions[:, 4]))


@pytest.mark.parametrize("offset", range(4))
def test_equal_targets_become_equal_bytes_at_any_offset_in_an_archive(offset):
    code, before = rigs.arm64_program(64_000, origin=1024), bytes(1000 + offset) + ELF
    assert min(distinct_calls_and_pages(code)) > 250
    _, text = apply(before + code)
    assert distinct_calls_and_pages(text[len(before) :]) == (20, 20)


@pytest.mark.parametrize("origin", [200, 400, 808])
def test_the_code_shows_where_its_pages_begin_if_the_frame_has_no_header(origin):
    _, text = apply(rigs.arm64_program(200_000, origin=origin))
    assert distinct_calls_and_pages(text) == (20, 20)


def test_an_instruction_across_the_edge_of_a_stretch_spoils_no_other():
    code, before = rigs.arm64_program(64_000, origin=1024), bytes(CHUNK - 32_002 - 4096) + ELF
    _, text = apply(before + code)
    assert distinct_calls_and_pages(text[len(before) :]) == (20, 20)


def test_two_copies_of_a_program_stay_copies():
    once = ELF + rigs.arm64_program(CHUNK * 3 // 4, origin=1024)
    steps, text = rigs.round_trip(once + bytes(777) + once, 0)
    assert rigs.numbers_of(steps) == [Stage.ARM64_BCJ, Stage.LZ77]
    assert len(text) < len(once) + 4000


def test_more_spans_than_a_stretch_may_have_come_back():
    side, _ = apply((rigs.arm64_program(2048) + bytes(1025)) * 330)
    assert side.startswith(varint(MAX_SPANS))


def test_the_output_is_the_same_for_every_budget_and_thread_count():
    data = rigs.arm64_program(2 * CHUNK + 4096)
    assert apply(data, memory=0) == apply(data, threads=3)


def not_yet_linked():
    functions = np.frombuffer(rigs.arm64_program(64_000), "<u4").reshape(-1, 8).copy()
    functions[:, 2] = 0x94000000
    return functions.tobytes()


@pytest.mark.parametrize(
    "data",
    [samples.noise(200_000), rigs.program(40_000), not_yet_linked(), b"\xc0\3\x5f\xd6" * 9000],
    ids=["noise", "x86", "calls not yet linked", "only returns"],
)
def test_other_data_is_left_alone(data):
    assert apply(data) == (None, data)


EDGES = [0, 1, 2**13 - 1, 2**13, 2**26 - 2**13 - 1, 2**26 - 2**13, 2**26 - 1]
LOW_BITS = st.sampled_from(EDGES) | st.integers(0, 2**26 - 1)
OPCODES = st.sampled_from([0b000101, 0b100101, 0b100100, 0b111100]) | st.integers(0, 63)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.tuples(OPCODES, LOW_BITS), min_size=1), st.binary(max_size=3), LOW_BITS)
def test_both_decoders_restore_any_instructions_at_any_address(instructions, spare, address):
    words = [opcode << 26 | rest for opcode, rest in instructions]
    code = np.array(words, "<u4").tobytes() + spare
    text = as_bytes(code).copy()
    _arm64.make_absolute(text, address)
    step = Stage.ARM64_BCJ, b"".join(map(varint, [1, 0, len(code), address])), text.tobytes()
    assert rigs.undo(*step, len(code)) == reference.filters.undo(*step, len(code)) == code
