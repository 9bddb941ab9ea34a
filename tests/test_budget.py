import pytest

from bwzip import budget
from bwzip.arrays import MIB
from bwzip.options import Options


@pytest.mark.parametrize(
    ("threads", "need", "shares"),
    [(2, 40, [1, 1]), (2, 260, [2]), (5, 260, [2, 3]), (8, 600, [8]), (4, 2000, [4])],
)
def test_frames_side_by_side_share_all_threads_and_a_large_one_gets_two(threads, need, shares):
    options = Options.of(memory="1G", threads=threads)
    plan = budget.plan(options, need * MIB, incoming=32 * MIB)
    assert sorted(plan.threads(options, number) for number in range(plan.lanes)) == shares
    assert max(plan.slots, 1) * plan.memory <= budget.working_memory(options)
