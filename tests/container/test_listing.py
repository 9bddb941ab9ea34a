import io

import forge
import pytest
import samples
from streamlike import Counting, Trickle

from bwzip import BWZError
from bwzip.container.listing import Summary, summarize

JOINED = forge.stream(b"one", b"two", b"three") + bytes(5000) + forge.stream() + forge.stream(b"4")


@pytest.mark.parametrize("kind", [io.BytesIO, Trickle])
@pytest.mark.parametrize("padding", [0, 9000])
def test_all_streams_are_counted(kind, padding):
    data = JOINED + bytes(padding)
    assert summarize(kind(data)) == Summary(len(data), uncompressed=12, frames=4, streams=3)


def test_bodies_are_not_read_if_the_file_can_seek():
    file = Counting(forge.stream(*[samples.noise(100_000)] * 5))
    assert summarize(file)[1:] == (500_000, 5, 1, False)
    assert file.consumed < 10_000


def test_the_stream_starts_where_the_file_stands():
    file = io.BytesIO(b"header" + JOINED)
    file.seek(6)
    assert summarize(file) == Summary(len(JOINED), 12, 4, 3)


def test_every_truncation_is_an_error_even_at_the_end_of_a_stored_stream():
    data = forge.stream(b"first", forge.stream(b"inner"), b"last")
    for size in range(len(data)):
        with pytest.raises(BWZError, match=r"truncated|empty"):
            summarize(io.BytesIO(data[:size]))


def test_damage_to_the_end_record_never_gives_other_numbers():
    data = forge.stream(b"one", b"two")
    end = forge.offsets(data)[-1]
    unseen = []
    for position in range(end, len(data)):
        try:
            summary = summarize(io.BytesIO(forge.flip(data, position)))
        except BWZError:
            continue
        assert summary == Summary(len(data), 6, 2, 1)
        unseen.append(position - len(data))
    assert unseen == [-5, -4, -3, -2]  # Only the frames themselves can refute frames_check.


@pytest.mark.parametrize("index", [(4, 3, 25, 2), (4, 3, 99, 3), (4, 3, 0, 3), (4, 3, 25)])
def test_a_forged_index_is_refused(index):
    data = forge.Stream().frame(b"one").frame(b"two").end(index=forge.varint(*index))
    with pytest.raises(BWZError, match="index does not match"):
        summarize(io.BytesIO(data))
