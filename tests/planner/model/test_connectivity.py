import pytest

import testbed
from planner.algorithms.registry import ALGORITHMS
from tests.planner.meshes import C, mesh
from tests.planner.rules import assert_valid

# With one radio each, the two flows get a channel each only if the mesh falls in two.
HALVES = mesh("a-b-c-d", ("a", "b", C), ("c", "d", C), radios=1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_spare_radios_join_idle_nodes(algorithm):
    plan = testbed.plan(mesh("a-b-c-d-e b-f", ("a", "b", 1)), algorithm=algorithm)
    assert plan.left_out == ()
    assert set(plan.radios["d"].values()) & set(plan.radios["e"].values()) - {None}


def test_nodes_left_out_are_named():
    plan = testbed.plan(HALVES)
    assert (plan.goodput_mbps, plan.left_out) == (pytest.approx(2 * C), ("c", "d"))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_connected_joins_every_node_at_a_price(algorithm):
    plan = testbed.plan(HALVES, algorithm=algorithm, connected=True)
    assert (plan.goodput_mbps, plan.left_out) == (pytest.approx(C), ())


@pytest.mark.slow
def test_connected_holds_for_an_annealed_grid():
    grid = testbed.generate_mesh(rows=5, columns=5, flows=15)
    plan = testbed.plan(grid, saturate=0.75, connected=True, work=10_000)
    assert_valid(grid, plan)
    assert plan.left_out == ()
    assert plan.goodput_mbps > 2 * grid.capacity_mbps


def test_a_mesh_that_cannot_be_connected_names_the_nodes():
    with pytest.raises(testbed.TestbedError, match="no usable link connects x, y to the rest"):
        testbed.plan(mesh("a-b-c x-y"), connected=True)
