import pytest

import testbed
from tests.planner.meshes import C, mesh
from tests.planner.rules import assert_valid

# One channel that all hear: the long flow takes twice the airtime of the short one.
CHAIN = mesh("a-b-c", ("a", "b", C), ("a", "c", C), channels=[1])


def rates(plan):
    return [flow.mbps for flow in plan.flows]


def test_by_default_each_flow_gets_half_of_its_fair_rate_and_the_cost_is_told():
    plan = testbed.plan(CHAIN)
    assert rates(plan) == pytest.approx([2 * C / 3, C / 6])
    assert "a cost of 1.00 Mbit/s. The best plan found without that carries 6.00" in plan.notes[-1]


def test_a_min_share_of_zero_lets_a_flow_starve_and_names_it():
    plan = testbed.plan(CHAIN, min_share=0)
    assert rates(plan) == pytest.approx([C, 0])
    assert "went to other flows" in plan.flows[1].reason


@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
def test_min_share_is_a_floor_for_every_flow(algorithm):
    assert rates(testbed.plan(CHAIN, algorithm=algorithm, min_share=0.25)) == pytest.approx([C / 2, C / 4])


@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
@pytest.mark.parametrize(
    ("options", "scale"),
    [({"saturate": 1}, 1 / 3), ({"saturate": 0.75}, 1 / 2), ({"saturate": 0.5, "min_share": 0.5}, 2 / 3)],
)
def test_saturate_finds_the_highest_scale(algorithm, options, scale):
    assert testbed.plan(CHAIN, algorithm=algorithm, **options).demand_scale == pytest.approx(scale)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_no_flow_starves_in_an_overloaded_grid_and_most_goodput_is_kept(seed):
    grid = testbed.generate_mesh(rows=5, columns=5, flows=25, max_mbps=9)
    fair, greedy = (testbed.plan(grid, min_share=share, work=30_000, seed=seed) for share in (None, 0))
    assert_valid(grid, fair)
    assert min(rates(greedy)) == 0
    assert all(
        flow.mbps >= min(wanted.mbps / 2, 0.2) for flow, wanted in zip(fair.flows, grid.flows, strict=True)
    )
    assert fair.goodput_mbps > 0.6 * greedy.goodput_mbps
