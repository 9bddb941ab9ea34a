import numpy as np
import pytest
import samples
from filters import rigs
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.filters.lz77 import search, triples
from bwzip.filters.lz77.efforts import EFFORTS
from bwzip.filters.lz77.items import REPEAT
from bwzip.filters.numbers import write_lists
from bwzip.format.constants import Stage
from bwzip.format.fields import Cursor
from bwzip.runtime.arrays import KIB, MIB, as_bytes
from bwzip.runtime.scratch import CHUNK


def side_of(listed):
    """Code (literals, length, distance) triples."""
    rows, position = [], 0
    for literals, length, distance in listed:
        position += literals + length
        rows.append((position - length, position, distance))
    return rigs.contents(triples.write_groups([np.array(rows, REPEAT)]))


def repeats_in(side, size):
    return np.concatenate(list(triples.read_groups(Cursor([as_bytes(side)], len(side)), size)))


def expand(listed, text):
    """The definition of the filter."""
    output, used = bytearray(), 0
    for literals, length, distance in listed:
        output += text[used : used + literals]
        used += literals
        output += samples.periodic(length, bytes(output[-distance:][:length]))
    return bytes(output + text[used:])


def check_undo(listed, spare=0, **means):
    text = samples.noise(sum(literals for literals, _, _ in listed) + spare)
    expected = expand(listed, text)
    assert rigs.undo(Stage.LZ77, side_of(listed), text, len(expected), **means) == expected


@st.composite
def valid_triples(draw):
    sizes = st.integers(0, 40) | st.integers(CHUNK - 3, CHUNK + 3) | st.integers(0, 100_000)
    listed, position = [], 0
    for _ in range(draw(st.integers(1, 8))):
        literals, length = max(draw(sizes), not position), draw(sizes) + 1
        distance = min(draw(sizes | st.integers(0, position)) + 1, position + literals)
        listed.append((literals, length, distance))
        position += literals + length
    return listed


@settings(derandomize=True, deadline=None, max_examples=60)
@given(valid_triples(), st.integers(0, 3), st.sampled_from([0, 80 * MIB]))
def test_undo_equals_the_definition_across_chunks_in_ram_and_on_disk(listed, spare, memory):
    check_undo(listed, spare, memory=memory)


def test_a_repeat_may_overlap_itself():
    assert rigs.undo(Stage.LZ77, side_of([(3, 3, 2)]), b"ban!", 7) == b"banana!"


@pytest.mark.parametrize("count", [triples.GROUP, triples.GROUP + 1, 2 * triples.GROUP + 5])
def test_many_triples_with_recent_near_and_new_distances(count):
    rng = np.random.default_rng(count)
    distances = rng.choice([1, 2, 17, 64, 65, 66, 130, *range(500, 900, 25)], count).tolist()
    lengths, literals = rng.integers(1, 110, count).tolist(), rng.integers(0, 3, count).tolist()
    check_undo(list(zip([900, *literals[1:]], lengths, distances, strict=True)))


def test_positions_and_distances_have_forty_bits():
    side = side_of([((1 << 39) + 5, (1 << 39) - 5, (1 << 39) + 1)])
    assert repeats_in(side, 1 << 40).tolist() == [((1 << 39) + 5, 1 << 40, (1 << 39) + 1)]


@pytest.mark.parametrize(
    ("listed", "text", "size", "message"),
    [
        ([(3, 3, 4)], b"ban", 6, "distance"),
        ([(0, 3, 1)], b"", 3, "distance"),
        ([(3, 3, 0)], b"ban", 6, "distance"),
        ([(3, 3, -5)], b"ban", 6, "distance"),
        ([(3, 4, 2)], b"ban", 6, "length goes past the end"),
        ([(3, 1 << 41, 2)], b"ban", 6, "length goes past the end"),
        ([(3, 3, 2)], b"ba", 6, "text is cut short"),
        ([(3, 3, 2)], b"ban", 7, "text is cut short"),
        ([(3, 3, 2)], b"bana", 6, "text has 1 bytes too many"),
    ],
)
def test_triples_that_do_not_fit_are_refused(listed, text, size, message):
    with pytest.raises(BWZError, match=message):
        rigs.undo(Stage.LZ77, side_of(listed), text, size)


@pytest.mark.parametrize(
    "lists",
    [
        {0: [18], 8: [3], 13: [2]},
        {0: [1], 8: [3]},
        {0: [1], 8: [3], 13: [2, 2]},
        {0: [17], 8: [3], 14: [2]},
    ],
    ids=["unknown kind", "no length", "two lengths", "no distance"],
)
def test_lists_that_are_no_triples_are_refused(lists):
    numbers = np.array([number for one in lists.values() for number in one])
    bounds = np.cumsum([0, *(len(lists.get(index, [])) for index in range(17))])
    with pytest.raises(BWZError, match="do not spell"):
        rigs.undo(Stage.LZ77, b"\1" + write_lists(numbers, bounds), b"ban", 6)


def test_a_triple_after_the_end_of_the_frame_is_refused():
    with pytest.raises(BWZError, match="side has"):
        rigs.undo(Stage.LZ77, side_of([(3, 3, 2)]) * 2, b"ban", 6)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(valid_triples(), st.integers(0, 3), st.sampled_from([4, 20, 256]))
def test_whatever_is_found_is_exact(listed, effort, values):
    text = samples.noise(sum(literals for literals, _, _ in listed), 1, values)
    rigs.round_trip(rigs.mutated(expand(listed, text)[: 5 * MIB // 4], 300), effort)


@pytest.mark.parametrize("effort", range(4))
@pytest.mark.parametrize("period", [b"\0", b"abcab", samples.noise(1000)], ids=len)
def test_periodic_data_all_but_vanishes(period, effort):
    steps, text = rigs.round_trip(samples.periodic(3 * MIB + 1, period), effort)
    assert len(text) + len(steps[0][2]) < 16 * KIB


@pytest.mark.parametrize("effort", range(4))
@pytest.mark.parametrize("values", [128, 256])
def test_noise_twice_leaves_exactly_one_copy(values, effort):
    once = samples.noise(MIB + 12_345, 0, values)
    [(_, _, side)], text = rigs.round_trip(once * 2, effort)
    assert text == once
    assert repeats_in(side, 2 * len(once)).tolist() == [(len(once), 2 * len(once), len(once))]


def test_a_copy_is_found_after_the_table_has_turned_over_many_times(monkeypatch):
    monkeypatch.setattr(search, "EFFORTS", [effort._replace(table_size=4096) for effort in EFFORTS])
    once = samples.noise(4 * MIB)
    _, text = rigs.round_trip(once * 2)
    assert len(text) < 1.02 * len(once)


def test_a_copy_with_point_changes_resumes_at_its_distance():
    once = rigs.bases(200_000)
    [(_, _, side)], text = rigs.round_trip(once + rigs.mutated(once, 30))
    repeats = repeats_in(side, 2 * len(once))
    assert len(text) < 1.08 * len(once)
    assert (repeats["distance"] == len(once)).mean() > 0.99
    assert len(side) < 1.5 * len(repeats)


def test_a_short_repeat_goes_from_a_sequence_but_stays_in_text():
    def twice(data):
        return data + b"".join(data[i : i + 60] for i in range(len(data) - 100, 0, -500))

    sequence, words = (
        rigs.bases(100_000),
        samples.noise(4000, 0, 26).translate(bytes(range(65, 97)) * 8),
    )
    starts = np.random.default_rng(0).zipf(1.3, 17_000) % 700 * 5
    text = b" ".join(words[start : start + 5] for start in starts)
    assert len(rigs.round_trip(twice(sequence))[1]) < len(sequence) + 2000
    assert rigs.round_trip(twice(text))[0] == []


@pytest.mark.parametrize("limit", ["_DENSE_ANCHORS", "_DIAGONALS", "_MATCHES"])
def test_a_full_array_costs_repeats_but_no_data(monkeypatch, limit):
    once = rigs.bases(CHUNK // 2 + 9)
    data = once + rigs.mutated(once, 15) + rigs.mutated(once, 15, 1)[7:] + once[99:]
    _, best = rigs.apply(data)
    monkeypatch.setattr(search, limit, 2)
    assert len(rigs.round_trip(data)[1]) > len(best)


def test_a_false_hit_is_never_taken_on_trust(monkeypatch):
    real = search._anchors.look_up

    def look_up(anchors, *rest):
        hits = real(anchors, *rest)
        anchors[:hits] -= np.uint64(1)
        return hits

    monkeypatch.setattr(search._anchors, "look_up", look_up)
    assert rigs.round_trip(samples.noise(50_000) * 2)[0] == []
