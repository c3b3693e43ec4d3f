"""Plans whose channels leave a way round any one failure."""

from itertools import combinations

import pytest

import testbed
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from tests.planner.meshes import C, mesh, random_document
from tests.planner.rules import assert_valid


def parts(nodes, links):
    groups = [{node} for node in nodes]
    for link in map(set, links):
        if link <= set(nodes):
            groups = [g for g in groups if not g & link] + [set().union(*(g for g in groups if g & link))]
    return sorted(map(sorted, groups))


def needless_cuts(inventory, plan):
    """Return the nodes and links whose failure parts more of the plan than of the mesh itself."""
    links = topology(inventory).links
    usable = [(a, b) for a, b in links if {*plan.radios[a].values()} & {*plan.radios[b].values()} - {None}]

    def after(failure, kept):
        return parts([n for n in inventory.nodes if n != failure], [link for link in kept if link != failure])

    return [f for f in (None, *inventory.nodes, *links) if after(f, links) != after(f, usable)]


@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
def test_a_ring_is_closed_and_the_cost_is_told(algorithm):
    inventory = mesh("a-b-c-d-a", ("a", "b", 9), ("c", "d", 9), radios=1)
    assert needless_cuts(inventory, testbed.plan(inventory, algorithm=algorithm))
    plan = testbed.plan(inventory, algorithm=algorithm, survivable=True)
    assert (needless_cuts(inventory, plan), plan.critical_nodes, plan.goodput_mbps) == ([], (), C)
    assert "at a cost of 6.00 Mbit/s. The best plan found without that carries 12.00." in " ".join(plan.notes)
    assert not plan.gap


@pytest.mark.parametrize(("gateways", "critical"), [("a", ("a", "c")), ("ab", ("c",))])
def test_what_the_mesh_cannot_do_without_is_named(gateways, critical):
    inventory = mesh(
        "a-b-c-a c-d", ("internet", "d", 1), nodes={name: {"gateway": True} for name in gateways}
    )
    plan = testbed.plan(inventory, survivable=True)
    assert plan.critical_nodes == critical
    assert f"Nodes that the mesh cannot do without: {', '.join(critical)}." in plan.notes
    assert "Links that the mesh cannot do without: c–d." in plan.notes


def test_a_ring_that_the_radios_cannot_close_is_planned_and_its_weak_nodes_are_named():
    nodes = {"a": {"radios": [{"channel": 1}]}, "b": {"radios": [{"channel": 6}]}}
    plan = testbed.plan(mesh("a-b-c-d-a", ("a", "b", 1), nodes=nodes), survivable=True)
    assert (plan.critical_nodes, plan.goodput_mbps) == (("c", "d"), 1)


@pytest.mark.parametrize("algorithm", ["partition", "load-aware"])
@pytest.mark.parametrize("seed", range(4))
def test_random_meshes_survive_every_failure_that_their_links_do(algorithm, seed):
    inventory = Inventory.model_validate(random_document(seed, nodes=9, flows=6, channels=5))
    plan = testbed.plan(inventory, algorithm=algorithm, survivable=True)
    assert_valid(inventory, plan)
    assert needless_cuts(inventory, plan) == []
    links = topology(inventory).links
    cutting = [node for node in inventory.nodes if len(parts(set(inventory.nodes) - {node}, links)) > 1]
    assert list(plan.critical_nodes) == cutting


def test_replanning_stays_survivable_and_switches_nothing_that_it_need_not():
    links = " ".join(f"{a}-{b}" for a, b in combinations("abcd", 2) if a + b not in ("ac", "bd"))
    inventory = mesh(links, ("a", "b", 9), ("c", "d", 9), radios=1)
    first = testbed.plan(inventory, survivable=True, previous=testbed.plan(inventory))
    assert needless_cuts(inventory, first) == []
    assert testbed.plan(inventory, survivable=True, previous=first).radios == first.radios


@pytest.mark.slow
def test_a_mesh_too_large_to_prove_is_searched_again_on_the_merged_channels():
    inventory = testbed.generate_mesh(rows=4, columns=5, flows=20, max_mbps=6)
    plan = testbed.plan(inventory, survivable=True, work=10_000)
    assert_valid(inventory, plan)
    assert needless_cuts(inventory, plan) == []
    assert plan.goodput_mbps > testbed.plan(inventory, algorithm="load-aware", survivable=True).goodput_mbps
