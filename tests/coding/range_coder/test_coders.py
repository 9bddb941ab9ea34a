"""The built-in coder against constriction, and both against the decoder of docs/format.md."""

import importlib.util
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Refusal
from reference.queues import RangeDecoder

from bwzip.coding.range_coder import TOTAL, external
from bwzip.coding.range_coder.built_in import BuiltInCoder
from bwzip.errors import BWZError, InternalError

BUILT_IN = BuiltInCoder()
CONSTRICTION = external.find_constriction()
CODERS = [coder for coder in (BUILT_IN, CONSTRICTION) if coder]
each_coder = pytest.mark.parametrize("coder", CODERS, ids=lambda coder: coder.name)
needs_constriction = pytest.mark.skipif(
    not importlib.util.find_spec("constriction"), reason="constriction is not installed"
)
quick = settings(max_examples=100, deadline=None, derandomize=True)


def encode(coder, queues):
    prepared = [(symbols, coder.distribution(frequencies)) for symbols, frequencies in queues]
    return coder.encode(prepared, sum(len(symbols) for symbols, _ in queues)).tolist()


def decode(coder, words, queues):
    """Return as many symbols as `queues` have, or None if the words are refused."""
    rooms = [(np.zeros_like(symbols), coder.distribution(table)) for symbols, table in queues]
    try:
        coder.decode(np.array(words, np.uint32), rooms)
    except BWZError:
        return None
    return [symbols.tolist() for symbols, _ in rooms]


def decode_by_reference(words, queues):
    decoder = RangeDecoder(words)
    try:
        return [list(decoder.decode(table.tolist(), len(symbols))) for symbols, table in queues]
    except Refusal:
        return None


@st.composite
def queue(draw):
    """Symbols and frequencies, even or skewed. The symbols may follow them or ignore them."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    alphabet = draw(st.sampled_from([2, 3, 40, 256, 4096]))
    weights = random.random(alphabet) ** draw(st.sampled_from([0, 1, 10, 1000])) + 1e-30
    frequencies = 1 + (weights / weights.sum() * (TOTAL - alphabet - 1)).astype(np.int64)
    frequencies[frequencies.argmax()] += TOTAL - frequencies.sum()
    chances = frequencies / TOTAL if draw(st.booleans()) else None
    symbols = random.choice(alphabet, draw(st.integers(0, 200)), p=chances)
    return symbols.astype(np.uint8 if alphabet <= 256 else np.uint16), frequencies


@quick
@given(st.lists(queue(), max_size=4))
def test_the_coders_write_the_same_words_and_read_them_back(queues):
    words = encode(BUILT_IN, queues)
    expected = [symbols.tolist() for symbols, _ in queues]
    assert decode_by_reference(words, queues) == expected
    for coder in CODERS:
        assert encode(coder, queues) == words
        assert decode(coder, words, queues) == expected


@quick
@given(
    st.lists(st.sampled_from([0, 2**32 - 1]) | st.integers(0, 2**32 - 1), max_size=30),
    st.lists(queue(), max_size=3),
)
def test_any_words_give_the_symbols_of_the_format_or_its_refusal(words, queues):
    expected = decode_by_reference(words, queues)
    for coder in CODERS:
        assert decode(coder, words, queues) == expected


@needs_constriction
def test_the_coders_end_alike_after_every_symbol():
    symbols = np.random.default_rng(0).integers(0, 4, 1000, np.uint8)
    frequencies, endings = np.array([8, 4, 3, 1]) << 20, set()
    for length in range(len(symbols)):
        words = encode(BUILT_IN, [(symbols[:length], frequencies)])
        assert encode(CONSTRICTION, [(symbols[:length], frequencies)]) == words
        endings.add(words[-1:] == [0])
    assert endings == {False, True}


@pytest.mark.parametrize("number", [[5, *[0] * 8, 1 << 31], [4, *[2**32 - 1] * 8, 1 << 31]])
def test_a_carry_passes_through_many_words_or_never_comes(number):
    frequencies = np.array(external.TRIAL_FREQUENCIES)
    symbols = list(RangeDecoder(number).decode(frequencies.tolist(), 600))
    for length in range(0, 601, 20):
        queues = [(np.array(symbols[:length], np.uint8), frequencies)]
        words = encode(BUILT_IN, queues)
        assert decode_by_reference(words, queues) == [symbols[:length]]
        assert encode(CODERS[-1], queues) == words
    assert words[:9] == number[:9]


@each_coder
def test_the_first_and_last_target_of_every_symbol_give_it(coder):
    frequencies = np.array([1] * 300 + [1 << 14, TOTAL - (1 << 14) - 600] + [1] * 300)
    distribution, scale = coder.distribution(frequencies), (2**64 - 1) >> 24
    decoded = np.zeros(1, np.uint16)
    for symbol, end in enumerate(accumulate(frequencies.tolist())):
        for point in scale * (end - int(frequencies[symbol])), scale * end - 1:
            coder.decode(np.array(divmod(point, 2**32), np.uint32), [(decoded, distribution)])
            assert decoded[0] == symbol


@pytest.mark.parametrize("length", [*range(1, 12), 100_000])
def test_the_rarest_symbol_has_room_for_its_words(length):
    queues = [(np.ones(length, np.uint8), np.array([TOTAL - 1, 1]))]
    words = encode(BUILT_IN, queues)
    assert len(words) >= 3 * length // 4
    assert decode(CODERS[-1], words, queues) == [[1] * length]


@each_coder
def test_words_may_lie_at_any_address(coder):
    packed = b"?" + np.array(external.TRIAL_WORDS, np.uint32).tobytes()
    decoded = np.zeros(len(external.TRIAL_SYMBOLS), np.uint8)
    distribution = coder.distribution(np.array(external.TRIAL_FREQUENCIES))
    coder.decode(np.frombuffer(packed, np.uint32, offset=1), [(decoded, distribution)])
    assert decoded.tolist() == external.TRIAL_SYMBOLS


@pytest.mark.parametrize("frequencies", [[TOTAL, 0], [TOTAL, 1], [TOTAL + 1, -1], [128] * 2**17])
def test_the_kernel_gets_no_table_that_it_could_overrun(frequencies):
    with pytest.raises(InternalError, match="not a distribution"):
        BUILT_IN.distribution(np.array(frequencies))


def test_a_symbol_outside_its_distribution_is_not_written():
    with pytest.raises(InternalError, match="symbol that its distribution lacks"):
        encode(BUILT_IN, [(np.array([0, 2], np.uint8), np.array([1, TOTAL - 1]))])


@needs_constriction
def test_a_thread_that_keeps_its_turn_with_constriction_stops_no_other():
    queues = [(np.arange(20_000).astype(np.uint8), np.full(256, TOTAL // 256))]
    with CONSTRICTION._turns.take():
        assert decode(CONSTRICTION, encode(CONSTRICTION, queues), queues) == [queues[0][0].tolist()]
