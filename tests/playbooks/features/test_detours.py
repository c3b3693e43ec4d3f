"""What `--heal` watches and diverts, from a plan alone. test_healing.py runs it with the real babeld."""

import pytest

import testbed
from playbooks.features.heal.healing import Healing
from playbooks.features.heal.onward_hops import OnwardHops, TrafficGroup
from playbooks.net.links import planned_links
from playbooks.net.ports import Ports, UplinkPort
from playbooks.net.static_routes import StaticRoutes
from tests.support.plans import plan_of

PLAN = plan_of(dict.fromkeys("abcd", (1, None)))
INTERFACES = {name: {1: "wlan0"} for name in "abcd"}


def chain_with(gateways):
    """Return the hops ahead and each node's healing, on the chain a - b - c - d."""
    nodes = {name: {"gateway": name in gateways} for name in "abcd"}
    inventory = testbed.Inventory(nodes=nodes, links=[("a", "b"), ("b", "c"), ("c", "d")])
    ports = {name: Ports(uplink=UplinkPort("wan0", None) if name in gateways else None) for name in nodes}
    links = planned_links(inventory, PLAN)
    routes = StaticRoutes(inventory, PLAN, links, INTERFACES, ports)
    onward = OnwardHops(inventory, routes, links)
    return onward, {n: Healing(inventory, routes, onward, n, INTERFACES[n], ports[n]) for n in nodes}


def test_a_node_knows_every_hop_of_the_rest_of_a_path_and_how_far_ahead_it_lies():
    onward, _ = chain_with("")
    to_d = TrafficGroup("10.77.0.4", (), is_all_others=True)
    assert onward.at["a"][to_d] == {("a", "b", 1): 0, ("b", "c", 1): 1, ("c", "d", 1): 2}
    assert onward.at["c"][to_d] == {("c", "d", 1): 0}


def test_a_dead_hop_two_nodes_on_diverts_only_what_would_cross_it():
    onward, healing = chain_with("")
    rules = healing["a"].service(1).script.partition(f"\n{onward.ids['c', 'd', 1]}) echo ")[2]
    assert rules.startswith("'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.4 } ")


@pytest.mark.parametrize(("gateways", "is_watched"), [("a", False), ("ad", True)])
def test_only_a_gateway_that_has_a_stand_in_is_ever_given_up(gateways, is_watched):
    script = chain_with(gateways)[1]["a"].service(1).script
    assert ("\nuplink='wan0'\n" in script) == is_watched
    # One that is watched announces the default route only while its uplink answers.
    assert ("route 0.0.0.0/0 dev lo" in script.partition("\ndetour()")[0]) == (not is_watched)


def test_status_names_only_a_nodes_own_dead_hops():
    onward, healing = chain_with("ad")
    dead = [str(onward.ids[hop]) for hop in (("a", "b", 1), ("a", "", 0), ("c", "d", 1))]
    assert healing["a"].describe(dead) == "the mesh routes round its link to b on channel 1 and its uplink"
    assert healing["b"].describe(dead) is None
