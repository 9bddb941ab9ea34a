import gzip
import io
from pathlib import Path

import forge
import pytest
import samples

import bwzip
from bwzip import filters
from bwzip.container import records
from bwzip.errors import ForeignError, TooLargeError, UnsupportedError
from bwzip.files.file_objects import IO_SIZE
from bwzip.options import Options
from bwzip.pipeline.recovery import Loss, recover

A, B, C = b"a" * 30, b"b" * 30, b"c" * 20
DATA = forge.stream(A, B, C)
AT = forge.offsets(DATA)
OTHER = forge.stream(b"other", b"stream")
OPTIONS = Options.of()


def rescue(data, **options):
    target = io.BytesIO()
    stats, losses = recover(io.BytesIO(data), target, OPTIONS, **options)
    assert (stats.compressed, stats.uncompressed) == (len(data), target.tell())
    return target.getvalue(), losses


def test_sound_streams_lose_nothing():
    text = samples.source(9000)
    data = DATA + bytes(100) + forge.stream() + bwzip.compress(text, frame_size=4000) + bytes(3)
    assert rescue(data) == (A + B + C + text, [])


def test_a_flip_loses_only_its_frame():
    expected = [(B + C, [Loss(0, 30)]), (A + C, [Loss(30, 60)]), (A + B, [Loss(60, 80)])]
    for number, (kept, losses) in enumerate(expected):
        for position in range(AT[number], AT[number + 1]):
            assert rescue(forge.flip(DATA + OTHER, position)) == (kept + b"otherstream", losses)


def test_a_flip_outside_the_frames_loses_none_of_them():
    data = DATA + OTHER
    for position in [*range(4), *range(AT[3], len(DATA) + 4)]:
        kept, losses = rescue(forge.flip(data, position))
        assert kept == A + B + C + b"otherstream"
        assert losses in ([], [Loss(80, None, followed=True)])


def test_every_truncation_keeps_the_whole_frames_and_reports_the_rest():
    for size in range(AT[3] + 9):
        kept = b"".join([A, B, C][: sum(offset <= size for offset in AT[1:])])
        assert rescue(DATA[:size]) == (kept, [Loss(len(kept), None)])


def test_a_stream_is_found_after_every_truncation_of_a_coded_one():
    text = samples.periodic(900)
    data = bwzip.compress(text, frame_size=300)
    offsets = forge.offsets(data)
    for size in range(4, len(data)):
        kept, losses = rescue(data[:size] + OTHER)
        whole = 300 * sum(offset <= size for offset in offsets[1:])
        assert kept == text[:whole] + b"otherstream", size
        assert losses or whole == 900


@pytest.mark.parametrize("is_ended", [True, False])
def test_a_stream_is_found_after_every_truncation_within_a_filters_side_data(is_ended):
    text = b"".join(b"%d,%d,north\n" % (row, row * row % 9973) for row in range(4000))
    data = bwzip.compress(text * 2)
    assert data[4 + records.parse_header(data[4:], 4).length + 8] in filters.FILTERS
    following = OTHER if is_ended else OTHER[: forge.offsets(OTHER)[-1]]
    for size in [*range(4, 100), *range(100, forge.offsets(data)[1] - 4, 97)]:
        kept, losses = rescue(DATA + data[:size] + following)
        assert kept == A + B + C + b"otherstream", size
        assert losses[0] == Loss(80, None, followed=True)


@pytest.mark.parametrize("is_ended", [True, False])
@pytest.mark.parametrize("streams", [1, 4])
def test_streams_that_reach_beyond_a_cut_stored_frame_are_found(is_ended, streams):
    following = forge.stream(b"short") * (streams - 1) + DATA[: None if is_ended else AT[3]]
    for size in range(AT[1], AT[2]):
        kept, losses = rescue(DATA[:size] + following)
        assert kept == A + b"short" * (streams - 1) + A + B + C, size
        assert losses[0] == Loss(30, None, followed=True)


@pytest.mark.parametrize("text", [A, samples.periodic(900)], ids=["stored", "coded"])
def test_an_unfinished_stream_is_found_after_a_frame_whose_end_became_zeros(text):
    data = forge.stream(A) if text == A else bwzip.compress(text)
    crashed = data[: forge.offsets(data)[1] - 9] + bytes(9)
    assert rescue(crashed + DATA[: AT[3]])[0] == A + B + C


@pytest.mark.parametrize("added", [1, 20, 200])
def test_a_stored_stream_is_not_taken_when_added_bytes_push_it_beyond_its_frame(added):
    host = forge.stream(A, OTHER, C)
    start = host.index(OTHER)
    assert rescue(host[:start] + b"?" * added + host[start:])[0] == A + C


def test_a_stored_stream_is_not_taken_where_it_goes_on_in_the_next_frame():
    for edge in range(1, len(OTHER)):
        host = forge.stream(OTHER[:edge], OTHER[edge:])
        _, second, end = forge.offsets(host)
        damaged = forge.flip(forge.flip(host, second - 1), second + 3)
        assert rescue(damaged[:end])[0] == b"", edge


def test_a_stream_is_found_after_a_cut_searchable_frame_that_is_larger_than_its_original():
    data = bwzip.compress(samples.noise(900), searchable=True)
    assert rescue(data[:100] + OTHER) == (b"otherstream", [Loss(0, None, followed=True)])


def test_streams_with_damaged_end_records_are_all_found():
    broken = forge.flip(DATA, AT[3] + 3)
    assert rescue(broken * 2) == ((A + B + C) * 2, [Loss(80, None, followed=True), Loss(160, None)])


def test_a_cut_stream_between_two_whole_ones_is_a_gap_of_unknown_length():
    gap = Loss(41, None, followed=True)
    assert rescue(OTHER + DATA[: AT[1]] + OTHER) == (b"otherstream" + A + b"otherstream", [gap])


def test_losses_count_through_joined_streams():
    assert rescue(OTHER + forge.flip(DATA, AT[1])) == (b"otherstream" + A + C, [Loss(41, 71)])


@pytest.mark.parametrize("filler", [b"\0", b"?"])
def test_a_stream_whose_start_is_wiped_is_found_from_its_end(filler):
    data = OTHER + filler * (AT[0] + 20) + DATA[AT[0] + 20 :]
    assert rescue(data) == (b"otherstream" + B + C, [Loss(11, 41)])


@pytest.mark.parametrize("patch", [b"", b"inserted bytes"])
def test_frames_are_found_after_bytes_were_removed_or_added(patch):
    assert rescue(DATA[: AT[1] + 20] + patch + DATA[AT[1] + 25 :]) == (A + C, [Loss(30, 60)])


def test_frames_are_found_when_the_head_of_the_file_is_gone():
    assert rescue(DATA[AT[0] + 20 :]) == (B + C, [Loss(0, 30)])


@pytest.mark.parametrize("shift", range(-3, 3))
def test_a_header_is_found_across_the_edge_of_a_read(shift):
    data = forge.stream(bytes(IO_SIZE - 26 + shift), b"found")
    assert rescue(forge.flip(data, 4))[0] == b"found"


def test_bytes_after_the_last_stream_may_have_been_one():
    assert rescue(DATA + b"junk") == (A + B + C, [Loss(80, None)])


def test_the_halves_of_two_streams_do_not_pass_for_one():
    spliced = DATA[: AT[1]] + forge.stream(C + C[:10], A, C)[AT[1] :]
    assert rescue(spliced)[1]


def test_a_forged_frame_is_lost_though_its_record_is_sound():
    data = forge.Stream().frame(A).frame(B, forge.checksums(A) + b"\0" + B).frame(C).end()
    assert rescue(data) == (A + C, [Loss(30, 60)])


@pytest.mark.parametrize("inner", [OTHER, OTHER * 2, b"before" + OTHER + b"after"])
@pytest.mark.parametrize("before", [[], [A]])
@pytest.mark.parametrize("after", [[], [C]])
def test_a_stored_stream_is_not_mistaken_for_its_host(inner, before, after):
    host = forge.stream(*before, inner, *after)
    start, end = forge.offsets(host)[len(before) :][:2]
    for position in range(start, end):
        damaged = forge.flip(host, position)
        assert rescue(damaged)[0] == b"".join(before + after)
        assert rescue(damaged[:end]) == (b"".join(before), [Loss(30 * len(before), None)])
        assert rescue(host[:position])[0] == b"".join(before)


@pytest.mark.parametrize("removed", range(1, 19))
def test_a_stored_stream_is_not_taken_when_the_header_before_it_is_removed(removed):
    host = forge.stream(A, OTHER, C)
    start = forge.offsets(host)[1]
    assert rescue(host[:start] + host[start + removed :])[0] == A + C


def test_other_formats_and_versions_are_refused():
    with pytest.raises(ForeignError, match="gzip"):
        rescue(gzip.compress(b"data"))
    with pytest.raises(UnsupportedError, match="version 2"):
        rescue(b"\xb7WZ\x02 and a new layout")


def test_a_frame_of_a_later_release_is_not_called_damaged():
    later = (Path(__file__).parents[1] / "golden" / "unsupported-model.bwz").read_bytes()
    assert rescue(DATA + later + OTHER) == (A + B + C + b"otherstream", [Loss(80, 86, True)])


def test_max_size_holds():
    assert rescue(DATA, max_size=80)[0] == A + B + C
    with pytest.raises(TooLargeError, match="--max-size"):
        rescue(DATA, max_size=79)


def test_progress_reaches_the_size_of_the_file():
    calls = []
    rescue(forge.flip(DATA, AT[1]), progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1] == (len(DATA), len(DATA))
