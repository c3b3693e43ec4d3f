import pytest

import testbed
from inventories.model.inventory import Inventory
from tests.planner.meshes import C, mesh, random_document
from tests.planner.rules import brute_force_mbps


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("nodes", "flows", "channels"), [(4, 3, 2), (5, 2, 2), (4, 2, 3)])
def test_exact_equals_brute_force_and_best_is_no_worse(seed, nodes, flows, channels):
    inventory = Inventory.model_validate(random_document(seed, nodes, flows, channels))
    exact = testbed.plan(inventory, algorithm="exact", time_limit_s=120)
    assert exact.goodput_mbps == pytest.approx(brute_force_mbps(inventory), abs=1e-4)
    assert exact.gap == 0
    assert all(len(flow.paths) <= 1 for flow in exact.flows)
    best = testbed.plan(inventory, min_share=0, time_limit_s=120)
    assert best.goodput_mbps >= exact.goodput_mbps - 1e-4


@pytest.mark.parametrize("algorithm", ["exact", "best"])
def test_the_square_carries_one_and_a_half_channels_fairly(algorithm):
    plan = testbed.plan("lab4", algorithm=algorithm, time_limit_s=120)
    assert (plan.goodput_mbps, plan.gap) == (pytest.approx(8.91), 0)
    assert min(flow.mbps for flow in plan.flows) == pytest.approx(1.485)
    assert [len(flow.paths) for flow in plan.flows] == [1, 1, 1, 1]


def test_an_impossible_share_is_proved_impossible():
    with pytest.raises(testbed.TestbedError, match="there is no plan that gives every flow 90%"):
        testbed.plan(mesh("a-b", ("a", "b", 2 * C)), algorithm="exact", min_share=0.9)


def test_a_search_that_is_cut_short_says_so():
    grid = testbed.generate_mesh(rows=3, columns=4, flows=6, max_mbps=9)
    plan = testbed.plan(grid, algorithm="exact", time_limit_s=0.01)
    assert plan.gap > 0
    assert "before it proved" in plan.notes[-1]


def test_a_mesh_far_too_large_is_refused():
    with pytest.raises(testbed.InputError, match="Use --algorithm best"):
        testbed.plan(testbed.generate_mesh(flows=60), algorithm="exact")
