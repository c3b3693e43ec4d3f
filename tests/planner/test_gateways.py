"""Flows to and from the internet."""

import xml.etree.ElementTree as ET
from itertools import product

import pytest

import testbed
from inventories.model.inventory import Inventory
from planner.bounds.upper_bound import upper_bound_mbps
from planner.failures.failover import switch_to_backups
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search.annealing.search import Annealer
from planner.validate import require_fits
from tests.planner.meshes import C, document, dual_band_document, mesh, random_document, with_gateways
from tests.planner.rules import assert_valid, brute_force_mbps, connected_nodes

ALGORITHMS = ["single", "identical", "partition", "load-aware", "exact", "best"]


def gateway(uplink_mbps=None, **fields):
    return {"gateway": {"uplink_mbps": uplink_mbps}, **fields}


def planned(inventory, algorithm="best", **options):
    plan = testbed.plan(inventory, algorithm=algorithm, work=5000, **options)
    assert_valid(inventory, plan)
    return plan


def routes(plan):
    return ["".join(path.nodes) for flow in plan.flows for path in flow.paths]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_clients_use_the_nearer_gateway_and_still_reach_each_other(algorithm):
    nodes = {"b": gateway(), "e": gateway(), "a": {"clients": "10.1.0.0/24"}, "f": {"clients": "10.2.0.0/24"}}
    inventory = mesh("a-b-c-d-e-f", ("internet", "a", 2), ("internet", "f", 2), nodes=nodes)
    plan = planned(inventory, algorithm)
    assert (routes(plan), plan.goodput_mbps) == (["ba", "ef"], 4)
    assert {node: path.nodes[-1] for node, path in plan.default_paths.items()} == dict(
        zip("abcdef", "bbbeee", strict=True)
    )
    assert "f" in connected_nodes(inventory, plan, "a")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_slow_uplink_sends_a_node_to_a_farther_gateway_with_all_of_its_flows(algorithm):
    flows = ("a", "internet", 0.2), ("internet", "a", 2)
    plan = planned(mesh("g-a-b-h", *flows, nodes={"g": gateway(0.5), "h": gateway()}), algorithm)
    assert (routes(plan), plan.goodput_mbps) == (["abh", "hba"], 2.2)
    assert plan.default_paths["a"].nodes == ("a", "b", "h")


def test_the_annealer_changes_a_nodes_gateway():
    flows = ("a", "internet", 0.2), ("internet", "a", 2)
    network = Network(mesh("g-a-b-h", *flows, nodes={"g": gateway(0.5), "h": gateway()}))
    assert Annealer(network, Objective(), 0).most(Budget(steps=2000), None).goodput_mbps == pytest.approx(2.2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_gateways_own_flow_needs_no_hop_and_shares_the_uplink_in_each_direction(algorithm):
    flows = ("internet", "g", 3), ("internet", "a", 3), ("g", "internet", 9)
    plan = planned(mesh("g-a", *flows, nodes={"g": gateway(4)}), algorithm)
    assert (routes(plan), [flow.mbps for flow in plan.flows]) == (["g", "ga", "g"], [2, 2, 4])
    assert "The uplink is full at g (4 Mbit/s from the internet), g (4 Mbit/s to the internet)." in plan.notes
    assert plan.bound_mbps in (None, 8)


@pytest.mark.parametrize("algorithm", ["load-aware", "best"])
def test_flows_that_need_no_radio_plan_and_saturate_only_an_uplink_with_a_rate(algorithm):
    limited, unlimited = (mesh("g-a", ("g", "internet", 50), nodes={"g": gateway(r)}) for r in (20, None))
    assert planned(unlimited, algorithm, previous=planned(limited, algorithm)).goodput_mbps == 50
    assert planned(limited, algorithm, saturate=0.5).goodput_mbps == 20
    with pytest.raises(testbed.InputError, match="Give that gateway its uplink_mbps"):
        testbed.plan(unlimited, algorithm=algorithm, saturate=0.5)


@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
@pytest.mark.parametrize(("clients", "mbps"), [("", 2 * C), ("ab", C)])
def test_only_nodes_with_clients_are_connected_at_the_cost_of_goodput(algorithm, clients, mbps):
    nodes = {name: gateway(radios=1) for name in "gh"}
    nodes |= {name: {"radios": 1, "clients": f"10.{i}.0.0/24"} for i, name in enumerate(clients)}
    inventory = mesh("g-a-b-h", ("internet", "a", 9), ("internet", "b", 9), radios=1, nodes=nodes)
    assert planned(inventory, algorithm).goodput_mbps == pytest.approx(mbps)


@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
def test_nodes_whose_radios_are_all_busy_still_get_a_default_path(algorithm):
    inventory = mesh("g-a-b-c", ("internet", "a", 9), ("b", "c", 9), radios=1, nodes={"g": gateway(radios=1)})
    assert planned(inventory, algorithm).default_paths["c"].nodes == ("c", "b", "a", "g")


@pytest.mark.parametrize("algorithm", ["identical", "load-aware"])
def test_a_node_gets_a_default_path_that_takes_two_others_to_change_band(algorithm):
    inventory = Inventory.model_validate(with_gateways(dual_band_document(14), 14))
    assert planned(inventory, algorithm).default_paths.keys() == inventory.nodes.keys()


def test_a_node_that_no_channels_can_connect_is_left_out_and_the_rest_is_planned():
    nodes = {"g": gateway(radios=[{"channel": 1}]), "b": {"radios": [{"channel": 6}]}}
    plan = planned(mesh("g-a-b", ("internet", "a", 1), radios=1, nodes=nodes))
    assert (list(plan.default_paths), plan.left_out, plan.goodput_mbps) == (["g", "a"], ("b",), 1)


@pytest.mark.parametrize(
    ("without", "reasons"),
    [
        ("g", [None, "no chain of links joins x to a gateway"]),
        ("gb", ["every path leads through a failed node", "no chain of links joins x to a gateway"]),
        ("gh", ["every gateway has failed"] * 2),
    ],
)
def test_without_a_gateway_flows_take_another_or_say_why_not(without, reasons):
    flows = ("internet", "a", 1), ("x", "internet", 1)
    plan = planned(mesh("g-a-b-h x-y", *flows, nodes={"g": gateway(), "h": gateway()}), without=list(without))
    assert [flow.reason for flow in plan.flows] == reasons


def test_the_worst_failure_may_be_a_gateway_but_not_the_last():
    inventory = mesh("g-a-h", ("internet", "a", 3), nodes={"g": gateway(), "h": gateway(1)})
    plan = planned(inventory, fail_worst=2)
    assert (plan.failed, routes(plan), plan.goodput_mbps) == (("g",), ["ha"], 1)


@pytest.mark.parametrize("backup", [True, False])
def test_a_failover_moves_all_of_a_nodes_traffic_to_the_other_gateway(backup):
    flows = ("internet", "a", 2), ("a", "internet", 1), ("g", "internet", 1)
    inventory = mesh("x-g-a-b-h", *flows, nodes={"g": gateway(), "h": gateway(2.5)})
    plan = planned(inventory, "load-aware", backup=backup)
    assert routes(plan) == ["ga", "ag", "g"]
    if backup:
        assert [flow.backup and "".join(flow.backup.nodes) for flow in plan.flows] == ["hba", "abh", None]
        assert not any(note.startswith("No ") for note in plan.notes)
    moved = switch_to_backups(inventory, plan, ["g"])
    assert_valid(inventory, moved)
    assert (routes(moved), moved.radios) == (["hba", "abh"], plan.radios)
    assert {node: path.nodes[-1] for node, path in moved.default_paths.items()} == dict.fromkeys("abh", "h")


def test_with_one_gateway_a_backup_avoids_the_relays_and_says_what_it_lacks():
    plan = planned(mesh("g-b-a-c-g", ("internet", "a", 1), nodes={"g": gateway()}), backup=True)
    assert {routes(plan)[0], "".join(plan.flows[0].backup.nodes)} == {"gba", "gca"}
    assert "No backup at another gateway was found for: internet -> a." in plan.notes


def test_replanning_keeps_a_farther_gateway_that_still_serves():
    def inventory(uplink_mbps):
        return mesh("g-a-b-h", ("internet", "a", 2), nodes={"g": gateway(uplink_mbps), "h": gateway()})

    old = planned(inventory(1))
    new = planned(inventory(9), previous=old)
    assert (routes(new), new.radios) == (["hba"], old.radios)


def test_a_node_may_be_called_internet():
    inventory = mesh("g-a-internet", ("a", "internet", 1), nodes={"g": gateway()})
    assert planned(inventory).flows[0].paths[0].nodes == ("a", "internet")


@pytest.mark.parametrize(
    ("flow_path", "default_path", "cause"),
    [
        ("ba", "ag", r"the path \[b a\] does not lead from internet to a"),
        ("ga", "ab", r"the default path of a: the path \[a b\] does not lead from a to a gateway"),
        ("ga", "ah", "the default path of a: there is no link between a and h"),
        ("ga", "abh", "a uses the gateways g and h, but must keep to one"),
    ],
)
@pytest.mark.parametrize("nat", [True, False])
def test_a_plan_that_misses_its_gateway_is_refused(flow_path, default_path, cause, nat):
    def path(nodes):
        return {"nodes": list(nodes), "channels": [1] * (len(nodes) - 1), "mbps": 0}

    gateways = {name: {"gateway": {"nat": nat}} for name in "gh"}
    inventory = mesh("g-a-b-h", ("internet", "a", 2), nodes=gateways)
    plan = testbed.Plan(
        goodput_mbps=0,
        radios={node: {"wlan0": 1} for node in inventory.nodes},
        flows=[{"from": "internet", "to": "a", "paths": [path(flow_path)]}],
        default_paths={"a": path(default_path)},
    )
    with pytest.raises(testbed.InputError, match=cause):
        require_fits(inventory, plan)


@pytest.mark.parametrize("seed", range(3))
def test_exact_equals_brute_force_over_the_gateways_and_the_bound_is_no_lower(seed):
    made = random_document(seed, nodes=4, flows=0, channels=2)
    made["nodes"] = {name: {"radios": 2} for name in made["nodes"]}  # every node can then be connected

    def between(first, second):
        return document("", (first, "n2", 7), ("n3", second, 7))["flows"]

    most_mbps = max(
        brute_force_mbps(Inventory.model_validate(made | {"flows": between(*ends)}))
        for ends in product(["n0", "n1"], repeat=2)
    )
    made["nodes"] |= {"n0": gateway(), "n1": gateway()}
    inventory = Inventory.model_validate(made | {"flows": between("internet", "internet")})
    assert testbed.plan(inventory, algorithm="exact").goodput_mbps == pytest.approx(most_mbps)
    assert upper_bound_mbps(Network(inventory), Objective(), Budget()) >= most_mbps - 1e-4


def test_the_bound_counts_every_gateway_and_each_uplinks_rate():
    inventory = mesh("g-a-b-h", ("internet", "a", 9), nodes={"g": gateway(1), "h": gateway(2)})
    assert upper_bound_mbps(Network(inventory), Objective(), Budget()) == pytest.approx(3)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_random_meshes_pass_the_outside_checker(check_plan, algorithm):
    for seed, made in enumerate([random_document, dual_band_document] * 2):
        given = with_gateways(made(seed, nodes=4), seed)
        check_plan(given, planned(Inventory.model_validate(given), algorithm).document())


def test_pictures_and_graphs_mark_the_gateways():
    plan = planned(mesh("g-a-b", ("internet", "b", 1), ("g", "internet", 1), nodes={"g": gateway()}))
    marks = {node["id"]: node["properties"]["gateway"] for node in plan.netjson()["nodes"]}
    assert marks == {"g": True, "a": False, "b": False}
    shapes = {
        group[0].text.split(":")[0]: group[1].tag for group in ET.fromstring(plan.svg()).iterfind("{*}g")
    }
    assert (shapes["g"].endswith("rect"), shapes["b"].endswith("circle")) == (True, True)


def test_half_of_the_generated_flows_go_through_gateways():
    inventory = mesh("g-a-b-c x-y", nodes={"g": gateway()})
    ends = [{flow.source, flow.target} for flow in testbed.generate_flows(inventory, flows=12).flows]
    assert sorted("".join(pair - {"internet"}) for pair in ends if "internet" in pair) == list("aabbcc")


@pytest.mark.slow
def test_the_command_names_gateways_and_simulates_their_flows(cli, tmp_path):
    inventory = mesh("g-a-b", ("g", "internet", 7), ("internet", "b", 1), nodes={"g": gateway()})
    testbed.save_inventory(inventory, tmp_path / "mesh.yaml")
    printed = cli("plan", "mesh.yaml", "-o", "plan.json").stdout
    assert all(text in printed for text in ("g, its own uplink", "Gateways: g serves a, b."))
    flows = testbed.simulate(inventory, tmp_path / "plan.json", duration_s=1)
    assert list(flows["delivered_mbps"]) == pytest.approx([7, 1], abs=0.1)
