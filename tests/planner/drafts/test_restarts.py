"""A longer search never gives less."""

from dataclasses import replace

import pytest

import testbed
from planner.drafts import restarts
from planner.drafts.request import PlanRequest
from planner.drafts.restarts import best_draft, luby, run_steps
from planner.model.solution import Solution
from planner.options import PlanOptions
from tests.planner.meshes import any_case
from tests.planner.properties import assert_more_work_gives_no_less

GRID = testbed.generate_mesh(rows=6, columns=6, flows=4, max_mbps=9)


@pytest.mark.parametrize(
    ("work", "nodes", "steps"),
    [
        (1, 4, [1]),
        (99_999, 30, [10_000, 30_000, 99_999]),
        (300_000, 100, [30_000, 100_000, 300_000]),
        (100_000, 1000, [100_000]),
    ],
)
def test_the_runs_of_less_work_begin_those_of_more(work, nodes, steps):
    assert run_steps(work, nodes) == steps


def test_short_runs_keep_recurring_among_long_ones():
    assert [luby(number) for number in range(1, 16)] == [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]


@pytest.mark.parametrize(
    ("limit_s", "runs_s"), [(3, [3]), (10, [10]), (10.5, [10]), (55, [10, 10, 20, 10, 5])]
)
def test_a_long_time_limit_is_spent_on_restarts_and_the_best_is_kept(monkeypatch, limit_s, runs_s):
    paper = PlanRequest(GRID, PlanOptions(algorithm="load-aware"))
    draft, spent_s, seeds = best_draft(paper, restarts.Stopwatch()), [], set()
    route = next(iter(draft.solution.rates_mbps))

    def run(networks, asked, options, budget, previous):
        spent_s.append(budget.left_s)
        seeds.add(options.seed)
        return replace(draft, solution=Solution({route: [2, 1, 3, 1, 2][len(spent_s) - 1]}))

    monkeypatch.setattr(restarts, "make_draft", run)
    kept = best_draft(PlanRequest(GRID, PlanOptions(time_limit_s=limit_s)), lambda: sum(spent_s))
    assert (spent_s, len(seeds)) == (runs_s, len(runs_s))
    assert kept.value == (3 if len(runs_s) > 2 else 2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 8])
def test_more_work_gives_no_less_on_irregular_meshes(seed):
    made, options = any_case(seed, nodes=18, flows=6)
    assert_more_work_gives_no_less(made, options, (10_000, 30_000))
