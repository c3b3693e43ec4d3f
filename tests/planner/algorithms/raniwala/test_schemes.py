import pytest

import testbed
from planner.algorithms.registry import PAPER_ALGORITHMS
from tests.planner.meshes import mesh

GRID = testbed.generate_mesh()


def channels(plan, node):
    return frozenset(plan.radios[node].values())


def test_each_scheme_carries_more_than_the_one_before():
    single, identical, partition, aware = (
        testbed.plan(GRID, algorithm=algorithm, saturate=0.75).goodput_mbps for algorithm in PAPER_ALGORITHMS
    )
    assert 1.5 * single < identical < partition < aware
    assert aware > 6 * single


def test_identical_tunes_every_node_alike():
    plan = testbed.plan(GRID, algorithm="identical")
    ((low, high),) = {tuple(sorted(channels(plan, node))) for node in GRID.nodes}
    assert high - low > 100


def test_partition_gives_a_grid_alternating_rows_and_columns():
    plan = testbed.plan(GRID, algorithm="partition")
    by_parity = {
        (x % 200, y % 200, channels(plan, name)) for name, n in GRID.nodes.items() for x, y in [n.position]
    }
    assert len(by_parity) == 4
    assert len(set().union(*(tuned for _, _, tuned in by_parity))) == 4


@pytest.mark.parametrize("shape", ["hexagonal", "scattered"])
def test_partition_of_any_other_graph_is_random_and_keeps_it_whole(shape):
    inventory = testbed.generate_mesh(shape, rows=5, columns=5)
    first, second = (testbed.plan(inventory, algorithm="partition", seed=seed) for seed in (1, 2))
    assert first.radios != second.radios
    assert first.left_out == second.left_out == ()
    assert len(set().union(*(channels(first, node) for node in inventory.nodes))) > 2


def test_multipath_spreads_a_flow_that_one_path_cannot_carry():
    ring = mesh("a-b-d a-c-d", ("a", "d", 12), standard="802.11a", channels=[36, 40, 44, 48])
    shortest, spread = (
        testbed.plan(ring, algorithm="load-aware", routing=r) for r in ("shortest", "multipath")
    )
    assert (len(shortest.flows[0].paths), len(spread.flows[0].paths)) == (1, 2)
    assert spread.goodput_mbps > shortest.goodput_mbps


@pytest.mark.slow
def test_multipath_routing_does_not_lose_a_large_mesh_its_channels():
    grid = testbed.generate_mesh("square", rows=10, columns=10, flows=20, seed=7001)
    shortest, multipath = (
        testbed.plan(grid, algorithm="load-aware", routing=routing, saturate=0.75).goodput_mbps
        for routing in ("shortest", "multipath")
    )
    assert multipath > 0.8 * shortest
