"""The paper's equations and cases, on meshes small enough to work out by hand."""

import numpy as np
import pytest

from planner.algorithms.raniwala.channel_assignment import assign_by_load
from planner.algorithms.raniwala.load_estimation import path_count_loads, pooled_capacities, shared_capacities
from planner.algorithms.raniwala.routing import requests, route
from planner.model.network import Network
from tests.planner.meshes import C, mesh


def by_link(network, values):
    names = ("".join(sorted(network.names[node] for node in link)) for link in network.links)
    return dict(zip(names, values.tolist(), strict=True))


def test_equation_2_splits_all_channels_among_the_links_that_interfere():
    network = Network(mesh("a-b-c-d-e", hears=[]))
    assert pooled_capacities(network) == pytest.approx([3 * C / 3, 3 * C / 4, 3 * C / 4, 3 * C / 3])


def test_equation_3_spreads_a_flow_over_its_shortest_paths():
    network = Network(mesh("a-b-c d-e-f a-d b-e c-f", ("a", "f", 3)))
    expected = {"ab": 2, "ad": 1, "bc": 1, "be": 1, "cf": 1, "de": 1, "ef": 2}
    assert by_link(network, path_count_loads(network)) == pytest.approx(expected)


def test_equation_4_shares_a_channel_by_load():
    capacities = shared_capacities(Network(mesh("a-b-c-d")), np.array([0, 1, 0]), np.array([1.0, 1.0, 2.0]))
    assert capacities == pytest.approx([C / 3, C, 2 * C / 3], abs=1e-4)


def test_a_free_node_takes_the_quietest_channel_and_a_full_one_the_quietest_of_its_own():
    assert assign_by_load(Network(mesh("a-b a-c a-d")), np.array([3.0, 2.0, 1.0])).tolist() == [0, 1, 1]


@pytest.mark.parametrize(("load_mbps", "channels"), [(1, [0, 0, 0]), (0, [0, -1, 1])])
def test_two_full_nodes_merge_channels_only_for_a_loaded_link(load_mbps, channels):
    network = Network(mesh("a-b-c-d", radios=1))
    assert assign_by_load(network, np.array([3.0, load_mbps, 2.0])).tolist() == channels


def test_a_flow_takes_the_shortest_path_with_room_or_else_what_the_shortest_has_left():
    network = Network(mesh("a-b-c-a", ("a", "b", 4), ("a", "b", 4), ("a", "b", 4)))
    grants = route(network, requests(network, 1, 1), np.full(3, 5.0), None)
    assert [(len(grant.arcs), grant.granted_mbps) for grant in grants] == [(1, 4), (2, 4), (1, 1)]
