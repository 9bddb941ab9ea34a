from itertools import accumulate

import numpy as np
import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st

from bwzip.errors import BWZError
from bwzip.inversion import ranking


def place(pieces, size, window, folder):
    with pytest.MonkeyPatch.context() as patch, samples.job(folder) as job:
        patch.setattr(ranking, "WINDOW", window)
        tape = job.tape_of([np.array(pieces, np.uint32)])
        placed = ranking.place_pieces(tape, np.uint32, size, size, job, 1)
        return sorted(entry[:3] for some in placed for entry in some.tolist())


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(1, 9), min_size=1, max_size=60), st.integers(1, 70), st.randoms())
def test_each_piece_gets_the_position_at_which_it_ends(tmp_path_factory, lengths, window, random):
    size, count = sum(lengths), len(lengths)
    meetings = [0, *random.sample(range(1, size + 1), count - 1), 0]
    pieces = [[k, lengths[k], meetings[k + 1], meetings[k]] for k in range(count)]
    random.shuffle(pieces)
    expected = [[k, lengths[k], end] for k, end in enumerate(accumulate(lengths))]
    assert place(pieces, size, window, tmp_path_factory.getbasetemp()) == expected


@pytest.mark.parametrize("window", [1, 9])
def test_pieces_on_a_second_cycle_are_refused(window, tmp_path):
    with pytest.raises(BWZError, match="several cycles"):
        place([[0, 2, 0, 0], [2, 2, 1, 5], [4, 2, 5, 1]], 6, window, tmp_path)
