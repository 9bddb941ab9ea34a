import pytest

from bwzip.options import Options
from bwzip.pipeline import budget
from bwzip.runtime.arrays import MIB


@pytest.mark.parametrize(
    ("threads", "need", "shares"),
    [(2, 40, [1, 1]), (2, 260, [2]), (5, 260, [2, 3]), (8, 600, [8]), (4, 2000, [4])],
)
def test_frames_side_by_side_share_all_threads_and_a_large_one_gets_two(threads, need, shares):
    options = Options.of(memory="1G", threads=threads)
    plan = budget.plan(options, need * MIB, incoming=32 * MIB)
    assert sorted(plan.threads(options, number) for number in range(plan.workers)) == shares
    assert max(plan.queued, 1) * plan.memory <= budget.working_memory(options)


@pytest.mark.parametrize(
    ("threads", "need", "expected"),
    [(4, 1001, (0, 1, 1100)), (4, 600, (1, 1, 1000)), (4, 400, (2, 2, 500)), (2, 1, (4, 2, 250))],
)
def test_frames_share_the_budget_only_if_each_fits(threads, need, expected):
    options = Options.of(memory=1148 * MIB, threads=threads)
    plan = budget.plan(options, need * MIB, incoming=100 * MIB)
    assert (plan.queued, plan.workers, plan.memory // MIB) == expected


def test_frames_in_a_row_use_every_thread_once():
    options = Options.of(threads=8)
    assert [budget.FramePlan(3, 3, 0).threads(options, number) for number in range(4)] == [
        2,
        3,
        3,
        2,
    ]
