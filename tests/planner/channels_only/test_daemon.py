"""Channels for a routing daemon: its paths, the estimate, and the search."""

from collections import Counter
from itertools import product
from pathlib import Path

import networkx
import numpy as np
import pytest

import testbed
from planner.channels_only.estimate import estimate_under_daemon, fair_rates_mbps
from planner.channels_only.paths import DaemonRouting
from planner.model.network import Network
from planner.model.rate_lp import fair_rates
from planner.model.solution import as_path
from planner.validate import require_fits

VILLAGE = testbed.load_inventory(Path(__file__).parents[2] / "support/village.yaml")
BABELD, BATMAN = slice(0, None, 2), slice(1, None, 2)


def mesh(links, flow="ac", **fields):
    nodes = {name: {"radios": 2} for name in sorted("".join(links))} | fields.pop("nodes", {})
    flows = [{"from": flow[0], "to": flow[1], "mbps": 100}]
    return testbed.Inventory(
        channels=[1, 6, 11], capacity_mbps=6, nodes=nodes, links=list(map(list, links)), flows=flows, **fields
    )


def drawn_paths(inventory, channels=0b11):
    """Return the first flow's path in each draw, with all nodes on the same channels."""
    routing = DaemonRouting(network := Network(inventory))
    drawn = routing.paths([channels] * len(network.names), routing.draw_ties(40, np.random.default_rng(0)))
    return [as_path(network, routes[0], 0) for routes in drawn.routes()]


def planned(inventory, **options):
    return testbed.plan(inventory, channels_only=True, work=options.pop("work", 150), **options)


def graph_of(inventory, plan):
    graph = networkx.empty_graph(plan.radios)
    links = testbed.topology(inventory).links
    graph.add_edges_from((a, b) for a, b in links if {*plan.radios[a].values()} & {*plan.radios[b].values()})
    return graph


def test_babeld_takes_either_radio_at_each_hop_and_batman_the_other_one():
    paths = drawn_paths(mesh(["ab", "bc"]))
    assert {path.channels for path in paths[BABELD]} == set(product((1, 6), repeat=2))
    assert {path.channels for path in paths[BATMAN]} == {(1, 6), (6, 1)}


@pytest.mark.parametrize(("delivery", "by_babeld", "by_batman"), [(1, 1, 1), (0.8, 1, 2), (0.6, 2, 2)])
def test_a_lossy_link_loses_to_two_clean_hops_sooner_under_batman(delivery, by_babeld, by_batman):
    quality = [{"from": a, "to": b, "delivery": delivery} for a, b in ("ac", "ca")]
    paths = drawn_paths(mesh(["ab", "bc", "ac"], link_quality=quality))
    assert {len(path.hops) for path in paths[BABELD]} == {by_babeld}
    assert {len(path.hops) for path in paths[BATMAN]} == {by_batman}


def test_babeld_prefers_two_cables_to_one_radio_hop():
    paths = drawn_paths(mesh(["ac"], nodes={"b": {"radios": 1}}, cables=[["a", "b"], ["b", "c"]]))
    assert {path.channels for path in paths[BABELD]} == {(0, 0)}
    assert {path.nodes for path in paths[BATMAN]} == {("a", "c")}


def test_a_node_takes_the_nearest_gateway_however_slow_and_either_of_two():
    def gateways(target):
        flows = [{"from": "internet", "to": target, "mbps": 1}]
        return Counter(path.nodes[0] for path in drawn_paths(VILLAGE.replace(flows=flows), 0b1001))

    assert gateways("flats") == {"bakery": 40}
    assert gateways("tower") == {"hall": 20, "bakery": 20}


@pytest.mark.parametrize(
    "inventory", [VILLAGE, testbed.generate_mesh(rows=3, columns=4, flows=9, max_mbps=9)]
)
def test_paths_are_shortest_and_rates_are_those_of_the_linear_program(inventory):
    routing = DaemonRouting(network := Network(inventory))
    graph = networkx.Graph(network.links)
    drawn = routing.paths([0b1001] * len(network.names), routing.draw_ties(4, np.random.default_rng(1)))
    for routes, sources, targets in zip(drawn.routes(), drawn.sources, drawn.targets, strict=True):
        hops = [networkx.shortest_path_length(graph, *ends) for ends in zip(sources, targets, strict=True)]
        assert [len(route.hops) for route in routes] == hops
        by_program = fair_rates(network, routes).flow_mbps(network)
        assert fair_rates_mbps(network, routes) == pytest.approx(by_program, abs=1e-4)


@pytest.mark.parametrize(
    ("channels", "mbps"),
    [
        ({"a": (1, None), "b": (1, None), "c": (1, None)}, 3),
        ({"a": (1, None), "b": (1, 6), "c": (6, None)}, 6),
        ({"a": (1, 6), "b": (1, 6), "c": (1, 6)}, 5.25),  # babeld gets 6 half of the time, and batman always
        ({"a": (3, None), "b": (3, 5), "c": (5, None)}, 3),  # not listed, and they overlap
        ({"a": (1, None), "b": (1, None), "c": (6, None)}, 0),
    ],
)
def test_the_estimate_of_a_chain(channels, mbps):
    radios = {node: dict(zip(("wlan0", "wlan1"), own, strict=True)) for node, own in channels.items()}
    plan = estimate_under_daemon(mesh(["ab", "bc"]), radios)
    assert (plan.goodput_mbps, plan.radios) == (pytest.approx(mbps, abs=0.3), radios)


@pytest.mark.slow
def test_the_search_finds_the_best_channels_of_the_square():
    square = testbed.load_inventory("lab4")
    pairs = [{"wlan0": a, "wlan1": b} for a, b in ((1, 6), (1, 11), (6, 11))]
    every = [dict(zip(square.nodes, (pairs[0], *rest), strict=True)) for rest in product(pairs, repeat=3)]
    most_mbps = max(estimate_under_daemon(square, radios).goodput_mbps for radios in every[::2])
    assert planned(square).goodput_mbps >= 0.95 * most_mbps


@pytest.mark.parametrize(("shape", "seed"), [("square", 0), ("scattered", 1), ("incomplete", 2)])
def test_every_radio_is_tuned_and_idle_nodes_stay_connected(shape, seed):
    inventory = testbed.generate_mesh(shape, rows=3, columns=4, flows=2, max_mbps=30, seed=seed)
    plan = planned(inventory)
    require_fits(inventory, plan)
    assert all(len({*radios.values()} - {None}) == 2 for radios in plan.radios.values())
    assert networkx.is_connected(graph_of(inventory, plan)) and not plan.left_out
    shared = estimate_under_daemon(inventory, {node: {"wlan0": 36, "wlan1": 64} for node in inventory.nodes})
    assert plan.goodput_mbps > shared.goodput_mbps
    assert plan.bound_mbps is None and "estimate, not a promise" in plan.notes[0]


def test_a_survivable_plan_leaves_a_way_round_each_node():
    grid = testbed.generate_mesh(rows=3, columns=3, flows=6, max_mbps=12, seed=1)
    assert networkx.is_biconnected(graph_of(grid, planned(grid, survivable=True)))


def test_a_seed_and_a_number_of_iterations_give_the_same_plan():
    assert planned(VILLAGE, work=60) == planned(VILLAGE, work=60)


def today_on(inventory, *channels):
    radios = [{"channel_today": channel} for channel in channels]
    return inventory.replace(
        nodes={
            n: node.model_dump(exclude_unset=True) | {"radios": radios} for n, node in inventory.nodes.items()
        }
    )


def test_a_kept_band_stays_on_todays_channel_and_no_radio_changes_band():
    plan = planned(today_on(VILLAGE, 108, 6), keep_band="2.4GHz")
    assert {radios["wlan1"] for radios in plan.radios.values()} == {6}
    assert {radios["wlan0"] for radios in plan.radios.values()} <= {100, 108, 132}


def test_channels_that_do_as_well_as_any_are_left_alone():
    plan = planned(today_on(mesh(["ac"]), 11, 1))
    assert list(plan.radios.values()) == [{"wlan0": 11, "wlan1": 1}] * 2


@pytest.mark.parametrize(
    "inventory",
    [
        VILLAGE,
        testbed.load_inventory("lab4"),
        mesh(["ac"]).replace(
            links=None,
            range_m={"communication": 1, "interference": 1},
            nodes={"a": {"position": [0, 0]}, "c": {"position": [9, 0]}},
        ),
    ],
)
def test_a_mesh_without_flows_gets_channels_and_no_figure(inventory):
    plan = planned(inventory.replace(flows=[]), work=20)
    assert (plan.flows, plan.goodput_mbps) == ((), 0) and "no flows" in plan.notes[0]


@pytest.mark.parametrize(
    ("inventory", "options", "cause"),
    [
        (VILLAGE, {"keep_band": "2.4Ghz"}, "2.4GHz"),
        (today_on(VILLAGE, 36, 6), {"keep_band": "5GHz"}, "wlan0 of hall is on channel 36 today"),
        (VILLAGE, {"algorithm": "exact"}, "--algorithm does not go"),
        (VILLAGE, {"backup": True}, "--backup does not go"),
    ],
)
def test_what_cannot_be_planned_is_refused(inventory, options, cause):
    with pytest.raises(testbed.InputError, match=cause):
        planned(inventory, **options)
