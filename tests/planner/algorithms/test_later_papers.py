"""Hyacinth, Tabu and CLICA."""

from collections import defaultdict
from itertools import combinations

import networkx as nx
import pytest

import testbed
from planner.algorithms.clica import clica
from planner.algorithms.hyacinth import hyacinth, run_hyacinth
from planner.algorithms.tabu import tabu
from tests.planner import meshes
from tests.planner.rules import assert_valid

DOCUMENTS = (meshes.odd_document, meshes.dual_band_document, meshes.odd_dual_band_document)


def with_gateways(inventory, *names):
    nodes = {name: {**node.model_dump(), "gateway": name in names} for name, node in inventory.nodes.items()}
    return inventory.replace(nodes=nodes, flows=[])


def conflicting_pairs(topology, channels):
    return sum(
        channels[a] == channels[b] and b in topology.conflicts(a, channels[a])
        for a, b in combinations(channels, 2)
    )


@pytest.mark.parametrize("name", ["hyacinth", "tabu", "clica"])
@pytest.mark.parametrize("document", DOCUMENTS)
def test_plans_are_valid_on_irregular_meshes(name, document):
    for seed in range(4):
        inventory = testbed.Inventory.model_validate(document(seed))
        assert_valid(inventory, testbed.plan(inventory, algorithm=name, seed=seed))


@pytest.mark.parametrize("assign", [tabu, clica])
@pytest.mark.parametrize("seed", range(6))
def test_every_link_is_kept_within_the_radios(assign, seed):
    inventory = testbed.Inventory.model_validate(meshes.random_document(seed, nodes=14, channels=6))
    topology = testbed.topology(inventory, seed=seed)
    channels = assign(topology)
    assert set(channels) == set(topology.links)
    for name, node in inventory.nodes.items():
        assert len({channel for link, channel in channels.items() if name in link}) <= len(node.radios)


def test_clica_keeps_every_link_in_its_one_pass(monkeypatch):
    monkeypatch.delattr("planner.algorithms.link_colouring.LinkColouring.connect")
    for seed in range(20):
        inventory = testbed.Inventory.model_validate(meshes.random_document(seed, nodes=14, channels=6))
        topology = testbed.topology(inventory, seed=seed)
        assert len(clica(topology)) == len(topology.links)


@pytest.mark.parametrize("assign", [tabu, clica, hyacinth])
def test_a_chain_gets_channels_that_do_not_interfere(assign):
    chain = meshes.mesh("a-b-c-d-e-f", ("a", "f", 1), standard="802.11a", channels=[36, 40, 44, 48, 52, 56])
    topology = testbed.topology(chain)
    assert conflicting_pairs(topology, assign(topology)) == 0


def test_hyacinth_settles_on_shortest_trees_with_one_channel_up_and_another_down():
    topology = testbed.topology(
        with_gateways(testbed.generate_mesh("square", rows=5, columns=5), "n0", "n24")
    )
    run = run_hyacinth(topology)
    hops = nx.multi_source_dijkstra_path_length(topology.to_networkx(), topology.gateways)
    up, down = {}, defaultdict(set)
    for link, channel in run.channels.items():
        parent, child = sorted(link, key=hops.get)
        assert hops[child] == hops[parent] + 1 and child not in up
        up[child] = channel
        down[parent].add(channel)
    assert run.settled and len(up) == 23
    assert all(len(down[node] - {up[node]}) == 1 for node in down if node in up)
    assert len(down["n0"]) == len(down["n24"]) == 2


def test_hyacinth_joins_its_trees_for_a_flow_between_them():
    chain = with_gateways(meshes.mesh("a-b-c-d-e-f", radios=1), "a", "f")
    assert len(hyacinth(testbed.topology(chain))) == 4
    across = chain.replace(flows=[{"from": "a", "to": "f", "mbps": 1}])
    assert len(hyacinth(testbed.topology(across))) == 5


@pytest.mark.parametrize("name", ["hyacinth", "tabu", "clica"])
def test_tcp_from_two_gateways_reaches_every_router_of_two_bands(name):
    routers = meshes.dual_band("a-b-c-d-e-f-a b-e", slow={"channels": [1, 6]}, fast={"channels": [36, 149]})
    flows = [{"from": "internet", "to": node, "mbps": 2, "protocol": "tcp"} for node in "abcef"]
    inventory = with_gateways(routers, "a", "d").replace(flows=flows)
    plan = testbed.plan(inventory, algorithm=name)
    assert_valid(inventory, plan)
    assert plan.goodput_mbps == pytest.approx(10)


def test_hyacinth_settles_where_children_must_follow_their_parents_channel():
    chain = with_gateways(meshes.mesh("a-b-c-d", radios=1), "a")
    run = run_hyacinth(testbed.topology(chain.replace(flows=[{"from": "internet", "to": "d", "mbps": 1}])))
    assert run.settled and len(run.channels) == 3 and len(set(run.channels.values())) == 1
