"""The golden files of the medium model, good and bad."""

from collections.abc import Iterator, Mapping
from itertools import product

from forge import varint

from golden import bad, good, parts, texts
from golden.parts import coded, frame, sized

MIB = 1 << 20
MEDIUM = 5
_QUEUES, _LENGTH_QUEUE, _LONG_QUEUE = 61, 30, 60
_FULL_TABLE = sized(bytes(16))  # Equal weights make each pair of symbols a phrase.
_PAIRS = list(product(range(16), repeat=2))


def segment(symbols: Mapping[int, int], extra_bits: bytes, spare_pairs: int = 0) -> bytes:
    """A segment after `rest`, in which some queues have one symbol, and 0 to fill its phrase."""
    queues = [[_PAIRS.index((symbols[q], 0))] if q in symbols else [] for q in range(_QUEUES)]
    queues[0] += [0] * spare_pairs
    frequency = (2**24 - 2048) // len(_PAIRS) + 1
    words = parts.queues(queues, [frequency] * len(_PAIRS))
    return _FULL_TABLE * _QUEUES + words + sized(extra_bits)


def one_run(extra_bits: bytes, spare_pairs: int = 0) -> bytes:
    """A run of `first_byte`, whose length is 2**19 + 1, plus 19 extra bits."""
    return segment({0: 14, _LENGTH_QUEUE + 1: 15, _LONG_QUEUE: 10}, extra_bits, spare_pairs)


def framed(fields: bytes) -> bytes:
    """A stream that claims to hold a MiB of `a`, as a single segment."""
    return frame(b"a" * MIB, varint(MEDIUM, MIB), sized(b"a\0" + fields))


def good_cases() -> Iterator[good.Case]:
    text = texts.padded(texts.varied(1500) + texts.sweep(), MIB)
    data = frame(text, coded(text, MEDIUM))
    yield "model-5.bwz", "the shortlist model, on its smallest chunk", data, text
    text = texts.padded(texts.prose(900), MIB)
    data = frame(text, coded(text, MEDIUM, most_symbols=600))
    yield "model-5-segments.bwz", "the model carries on across segments", data, text
    text = texts.padded(texts.prose(150), MIB - 1)
    data = frame(text, coded(text, MEDIUM))
    yield "model-5-mixed.bwz", "the largest chunk that model 5 mixes", data, text
    data = framed(one_run(b"\xff\xff\x07", spare_pairs=2))
    yield "model-5-oddities.bwz", "levels of 0, and whole phrases left over", data, b"a" * MIB


def bad_cases() -> Iterator[bad.Case]:
    for name, purpose, data, message in _refused():
        yield f"bad-shortlist-{name}.bwz", purpose, framed(data), message


def _refused() -> Iterator[tuple[str, str, bytes, str]]:
    yield "table-size", "a table of 17 symbols", sized(bytes(17)), "table_size is 17, outside 0..16"
    # With empty tables each phrase has seven symbols, and no words mean phrase 0.
    phrases = bytes(_QUEUES) + varint(1, MIB // 7 + 1, 0)
    yield "phrases", "one phrase too many", phrases, "the phrases hold too many symbols"
    fields = one_run(b"")[:-1] + varint(MIB + 1)
    yield "extra-size", "too large a field", fields, "extra_size is 1048577, outside 0..1048576"
    yield "run-short", "a queue runs out", one_run(b"\xfe\xff\x07"), bad.MISFIT
    yield "left-over", "seven symbols are left", one_run(b"\xff\xff\x07", 3), bad.MISFIT
    fields = one_run(b"\xff\xff\x07\0")
    yield "extra-unused", "a byte that no run reads", fields, "extra_size does not match the runs"
    fields = one_run(b"\xff\xff\x0f")
    yield "padding", "an unused extra bit is set", fields, "extra_bits are not padded with zeros"
