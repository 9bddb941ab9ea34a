import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.coding import decode_chunk
from reference.fields import Fields

from bwzip.coding.tokens import FAST
from bwzip.coding.tokens.trios import read_trios, write_trios
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import MIB, as_bytes

BYTES = st.integers(0, 3) | st.integers(0, 255)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.lists(BYTES, min_size=1), min_size=1, max_size=5))
def test_trios_give_their_queues_and_at_most_two_symbols_more(queues):
    fields = write_trios(np.concatenate(queues).astype(np.uint8), [*map(len, queues)])
    cursor = Cursor([as_bytes(fields)], len(fields))
    symbols, lengths = read_trios(cursor, len(queues))
    assert cursor.left == 0
    for queue, padded in zip(queues, np.split(symbols, np.cumsum(lengths))[:-1], strict=True):
        assert padded[: len(queue)].tolist() == queue
        assert len(padded) - len(queue) <= 2


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.lists(st.tuples(BYTES, st.integers(1, 9) | st.integers(1, 600)), min_size=30))
def test_the_reference_decoder_reads_any_runs(runs):
    data = b"".join(bytes([byte]) * length for byte, length in runs).ljust(MIB)
    assert decode_chunk(Fields(FAST.encode_chunk(as_bytes(data)).tobytes()), 1, MIB) == data
