import itertools
import math

import pytest
import samples
from inversion.ways import packed, run, scan
from oracles import fast_bwt, naive_bwt

from bwzip.errors import BWZError
from bwzip.inversion import invert
from bwzip.inversion.lookup import invert_by_lookup
from bwzip.inversion.scan import invert_by_scan
from bwzip.runtime.arrays import MIB


def test_banana(tmp_path):
    assert run(invert, 4, b"annbaa", tmp_path)[0] == b"banana"
    assert scan(4, b"annbaa", tmp_path, 2) == b"banana"


@pytest.mark.parametrize(("values", "looks_up"), [(4, True), (256, False)])
def test_a_table_is_packed_only_if_it_fits(values, looks_up, tmp_path):
    text = samples.noise(1_200_000, values=values)
    restored, stats = run(invert, *fast_bwt(text), tmp_path, memory=4 * MIB, may_pack=True)
    assert (restored, stats.rounds == 1) == (text, looks_up)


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
