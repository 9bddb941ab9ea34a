import gc
import itertools
import math

import numpy as np
import pydivsufsort
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import fast_bwt, naive_bwt

from bwzip.errors import BWZError
from bwzip.inversion import Samples, buckets, invert, invert_by_rounds, lookup, ranking
from bwzip.inversion.lookup import growing, invert_by_lookup, tables
from bwzip.inversion.scan import chunks, invert_by_scan
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.runtime import words
from bwzip.runtime.arrays import KIB, MIB, as_bytes, rechunk
from bwzip.runtime.workspace import Workspace

TEXTS = [name for name in samples.HARD if name != "empty"]


def run(how, primary, bwt, folder, memory=80 * MIB, threads=1, **options):
    with samples.job(folder, memory, threads) as job:
        pieces = rechunk([as_bytes(bwt)], len(bwt) // 3 + 1)
        text = b"".join(
            part.tobytes() for part in how(pieces, len(bwt), primary, job, 1, **options)
        )
        assert job.free == memory
    return text, job.collector.stats()


def scan(primary, bwt, folder, slots, threads=1, memory=80 * MIB, **changes):
    plan = ScanPlan.of(len(bwt), 80 * MIB, threads, slots)._replace(**changes)
    return run(invert_by_scan, primary, bwt, folder, memory, threads, plan=plan)[0]


def packed(bwt, size, primary, job, share, samples=None):
    measured = tables.measure(bwt, size, 80 * MIB, job)
    return lookup.invert_by_packed_lookup(measured, primary, job, share, samples)


CRAMPED = {"chunk": 64, "batch": 5, "marks": 8, "column": 2, "headers": 0}
CRAMPED |= {"slot_shift": 1, "window_shift": 3}


def test_banana(tmp_path):
    assert run(invert, 4, b"annbaa", tmp_path)[0] == b"banana"
    assert scan(4, b"annbaa", tmp_path, 2) == b"banana"


@pytest.mark.parametrize("name", TEXTS)
def test_any_number_of_substrings_restores_the_text(name, tmp_path, monkeypatch):
    text = samples.HARD[name]
    assert scan(*naive_bwt(text[:60]), tmp_path, 1) == text[:60]
    for slots in 3, 17, len(text), len(text) + 5:
        assert scan(*naive_bwt(text), tmp_path, slots) == text, slots
    monkeypatch.setattr(ranking, "WINDOW", 3)
    monkeypatch.setattr(buckets, "LEAST_MEMORY", 0)
    assert scan(*naive_bwt(text), tmp_path, 40, memory=0, **CRAMPED) == text


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(("shift", "longest"), [(0, 9), (2, 1), (4, 5), (10, 4160)])
def test_look_up_restores_the_text(name, shift, longest, tmp_path, monkeypatch):
    monkeypatch.setattr(growing, "SPACING_SHIFT", shift)
    monkeypatch.setattr(growing, "LONGEST", longest)
    monkeypatch.setattr(growing, "LOG_CHUNK", 99)
    text = samples.HARD[name]
    for how in invert_by_lookup, packed:
        assert run(how, *naive_bwt(text), tmp_path)[0] == text


@pytest.mark.parametrize("values", [1, 2, 3, 4, 5, 16, 17, 64, 65, 256])
@pytest.mark.parametrize("size", [127, 128, 129, 5000])
def test_packed_cells_hold_any_number_of_distinct_bytes(values, size, tmp_path):
    text = samples.noise(size, values=values)
    assert run(packed, *fast_bwt(text), tmp_path)[0] == text


def test_a_packed_look_up_assembles_its_text_in_several_windows(tmp_path):
    text = samples.source(3 * MIB + 5)
    restored, stats = run(packed, *fast_bwt(text), tmp_path, memory=4 * MIB, threads=3)
    assert restored == text
    assert stats.scratch_read > 3 * len(text)


def test_threads_fill_a_packed_table_section_by_section(tmp_path):
    text = samples.noise((1 << tables.SECTION_SHIFT) + 3 * MIB + 5, values=5)
    assert run(packed, *fast_bwt(text), tmp_path, memory=40 * MIB, threads=3)[0] == text


@pytest.mark.parametrize(("values", "looks_up"), [(4, True), (256, False)])
def test_a_table_is_packed_only_if_it_fits(values, looks_up, tmp_path):
    text = samples.noise(1_200_000, values=values)
    restored, stats = run(invert, *fast_bwt(text), tmp_path, memory=4 * MIB, may_pack=True)
    assert (restored, stats.rounds == 1) == (text, looks_up)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.binary(min_size=1, max_size=9), st.integers(1, 30), st.integers(4, 300), st.integers(0, 3)
)
def test_repeats_come_back_in_any_word_and_form(tmp_path_factory, word, copies, slots, kind):
    wide, is_packed = divmod(kind, 2)
    text, folder = word * copies, tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(words, "NARROW", 0 if wide else words.NARROW)
        patch.setattr(chunks, "PACKED_EIGHTHS", 9999 * is_packed)
        patch.setattr(ranking, "WINDOW", 5)
        patch.setattr(buckets, "LEAST_MEMORY", 0)
        assert scan(*naive_bwt(text), folder, slots, threads=2, **CRAMPED) == text


@pytest.mark.parametrize("threads", [1, 3])
def test_many_buckets_are_filled_in_two_levels(threads, tmp_path, monkeypatch):
    text = samples.source(9000)
    monkeypatch.setattr(ranking, "WINDOW", 20)
    monkeypatch.setattr(buckets, "SMALL_SPILL", 80 * MIB)
    changes = {"column": 999, "slot_shift": 4, "window_shift": 7}
    assert scan(*fast_bwt(text), tmp_path, 1000, threads, **changes) == text


def test_no_array_waits_for_the_garbage_collector(tmp_path):
    text = samples.source(200_000)
    gc.collect()
    gc.disable()
    try:
        assert scan(*fast_bwt(text), tmp_path, 4000, threads=2, column=999) == text
        assert not [each for each in gc.get_objects() if type(each) is buckets.Pool]
    finally:
        gc.enable()


def test_spills_stay_large_however_many_buckets_there_are(tmp_path):
    for count in 100, 1000, 20_000:
        with samples.job(tmp_path) as job, Workspace(job) as space:
            pool = buckets.Pool.for_ranges(space, job, 12 * MIB, [count], 1 << 32, np.uint64)
            open_buckets = 2 * math.isqrt(count) + 3 if pool.two_levels else count
            assert pool.slabs.nbytes // open_buckets >= 32 * KIB
            assert job.accounted <= 12 * MIB


def test_of_all_short_strings_exactly_the_true_bwts_are_accepted(tmp_path):
    strings = [bytes(letters) for letters in itertools.product(b"ab", repeat=5)]
    texts = {naive_bwt(text): text for text in strings}
    for bwt, primary in itertools.product(strings, range(1, 6)):
        for how in invert, invert_by_lookup, packed, invert_by_scan:
            if (primary, bwt) in texts:
                assert run(how, primary, bwt, tmp_path)[0] == texts[primary, bwt]
            else:
                with pytest.raises(BWZError, match="several cycles"):
                    run(how, primary, bwt, tmp_path)


@pytest.mark.parametrize("how", [invert, invert_by_lookup, packed, invert_by_scan])
@pytest.mark.parametrize("bwt", [samples.noise(100_000), bytes(100_000)], ids=["noise", "zeros"])
def test_a_large_bwt_with_several_cycles_is_refused(how, bwt, tmp_path):
    with pytest.raises(BWZError, match="several cycles"):
        run(how, 777, bwt, tmp_path)


@pytest.mark.parametrize("name", samples.LARGE)
def test_rounds_are_logarithmic_whatever_the_budget(name, tmp_path):
    text = samples.LARGE[name](1_200_000)
    restored, stats = run(invert, *fast_bwt(text), tmp_path, memory=4 * MIB, threads=2)
    assert restored == text
    assert 10 < stats.rounds <= 4 * math.log2(len(text))
    assert run(invert, *fast_bwt(text), tmp_path, threads=2)[0] == text


@pytest.mark.parametrize("slots", [3000, 20_000])
def test_crowded_chunks_are_extended_in_several_batches(slots, tmp_path):
    text = samples.source(20_000)
    changes = {"chunk": 8 * KIB, "batch": 512, "marks": KIB}
    assert scan(*fast_bwt(text), tmp_path, slots, threads=3, **changes) == text


@pytest.mark.parametrize("edge", [64, 4096, 65_536])
@pytest.mark.parametrize("offset", [-2, -1, 0, 1])
def test_scans_either_side_of_each_threshold(edge, offset, tmp_path):
    text = samples.noise(edge + offset, values=3)
    assert scan(*fast_bwt(text), tmp_path, edge // 8, chunk=edge) == text


@pytest.mark.parametrize("offset", [-1, 0, 1])
@pytest.mark.parametrize("how", [invert_by_lookup, packed])
def test_look_up_either_side_of_a_section(how, offset, tmp_path):
    size = (1 << tables.SECTION_SHIFT) + offset
    text = np.concatenate([np.zeros(size - 1, np.uint8), np.ones(1, np.uint8)])
    assert run(how, 1, b"\1" + bytes(size - 1), tmp_path, threads=2)[0] == text.tobytes()


def rows_of(text, step):
    rows = np.argsort(pydivsufsort.divsufsort(text)) + 1
    return rows[::step]


def from_samples(how, text, rows, step, folder, bwt=None):
    primary, bwt = bwt or fast_bwt(text)
    is_read = []

    def pieces():
        yield as_bytes(bwt)
        is_read.append(True)

    def only_after_the_bwt():
        assert is_read
        yield from np.array_split(np.array(rows), 3)

    with samples.job(folder, threads=2) as job:
        known = Samples(step, only_after_the_bwt())
        return b"".join(map(bytes, how(pieces(), len(bwt), primary, job, 1, samples=known)))


@pytest.mark.parametrize("how", [invert, packed, invert_by_rounds])
def test_samples_of_any_step_restore_the_text(how, tmp_path):
    for size, steps in (1, [1, 256]), (768, [1, 7, 256, 767, 65_536]), (MIB + 999, [50, 256]):
        text = samples.source(size)
        rows, bwt = rows_of(text, 1), fast_bwt(text)
        for step in steps:
            assert from_samples(how, text, rows[::step], step, tmp_path, bwt) == text, step


@pytest.mark.parametrize("how", [invert, packed, invert_by_rounds])
@pytest.mark.parametrize("step", [6, 100])
def test_any_wrong_sample_is_refused(how, step, tmp_path):
    text = samples.source(700)
    rows = rows_of(text, 1).tolist()
    good = rows[::step]
    wrong = [good[:-1], [*good, 1], [good[0], good[2], good[1], *good[3:]], [rows[1], *good[1:]]]
    wrong += [[*good[:-1], row] for row in (0, -1, 701, good[0], good[1], rows[1], rows[-1])]
    for values in wrong:
        with pytest.raises(BWZError, match="do not fit"):
            from_samples(how, text, values, step, tmp_path)


@pytest.mark.parametrize("how", [invert, packed, invert_by_rounds])
def test_no_samples_make_several_cycles_pass(how, tmp_path):
    for second in range(1, 5):  # Rows 0 and 1 form a cycle, so four steps also end in row 1.
        for step, rows in (4, [1]), (2, [1, second]):
            with pytest.raises(BWZError):
                from_samples(how, None, rows, step, tmp_path, (1, b"abbb"))
