"""What `--heal` watches and diverts, from a plan alone. test_healing.py runs it with the real babeld."""

import re
import subprocess
from itertools import combinations
from pathlib import Path

import networkx
import pytest

import testbed
from playbooks.features import heal
from playbooks.features.heal.healing import Healing
from playbooks.features.heal.link_map import LinkMap, measured_rates_mbps
from playbooks.features.heal.onward_hops import DEFAULT, OnwardHops, TrafficGroup
from playbooks.net.links import planned_links
from playbooks.net.ports import Ports, UplinkPort
from playbooks.net.static_routes import StaticRoutes
from tests.support.plans import plan_of

CHAIN = ["ab", "bc", "cd"]
#   a - b - c
#   |   |   |
#   d - e - f
GRID = ["ab", "bc", "de", "ef", "ad", "be", "cf"]


class HealingMesh:
    """Nodes on one channel. Node a has the address 10.77.0.1, and so on."""

    def __init__(self, pairs, gateways="", *, nat=None, clients=None, **fields):
        names = sorted(set("".join(pairs)))
        nodes = {name: {"clients": (clients or {}).get(name)} for name in names}
        for name in gateways:
            nodes[name]["gateway"] = {"nat": nat is None or name in nat}
        self.inventory = inventory = testbed.Inventory(nodes=nodes, links=[*map(tuple, pairs)], **fields)
        plan, interfaces = plan_of(dict.fromkeys(names, (1, None))), {name: {1: "wlan0"} for name in names}
        ports = {name: Ports(uplink=UplinkPort("wan0", None) if name in gateways else None) for name in nodes}
        links = planned_links(inventory, plan)
        routes = StaticRoutes(inventory, plan, links, interfaces, ports)
        self.address, self.onward = routes.addressing.of_node, OnwardHops(inventory, routes)
        self.map = LinkMap(inventory, routes, links, measured_rates_mbps(inventory, links))
        self.healing = {
            n: Healing(inventory, routes, self.onward, self.map, n, interfaces[n], ports[n]) for n in nodes
        }

    def ids(self, dead):
        """Take links such as "ab", gateways for their uplinks, and pins such as "b@f"."""
        ids = {f"{node}@{gateway}": number for (node, gateway), number in self.map.pins.ids.items()}
        ids |= {near + far: number for (near, far, _), number in self.map.ids.items()}
        return " ".join(str(ids[each]) for each in dead)

    def next_hops(self, node, dead=(), held=(), awk=("awk",)):
        """Return where a node sends what it diverts: by ("inside", target) and by ("outside", source)."""
        hops = [f"hop {hop.id} {far} {far}" for (far, _), hop in self.healing[node].hops.items()]
        values = {"self": self.map.numbers[node], "avoided": self.ids(dead), "held": self.ids(held)}
        command = [*awk, *(f"-v{k}={v}" for k, v in values.items())]
        lines = [*self.map.lines, *hops, "hop here uplink uplink", "hop none nowhere nowhere"]
        program = Path(heal.__file__).with_name("shortest_paths.awk")
        said = subprocess.check_output([*command, "-f", program], input="\n".join(lines), text=True)
        name_at = {address: name for name, address in self.address.items()}
        rules = re.findall(r"(\w+side) ip \w+ \{ (\S+) \} (?:meta mark set )?(\w+)", said)
        return {(chain, name_at[a]): way for chain, addresses, way in rules for a in addresses.split(",")}

    def way_out(self, source, dead):
        nodes = [source]
        while nodes[-1] not in ("uplink", "nowhere") and len(nodes) < 9:
            nodes.append(self.next_hops(nodes[-1], dead)["outside", source])
        return " ".join(nodes)


def test_a_node_knows_every_hop_of_the_rest_of_a_path_and_how_far_ahead_it_lies():
    onward = HealingMesh(CHAIN).onward
    to_d = TrafficGroup("10.77.0.4", (), is_all_others=True)
    assert onward.at["a"][to_d] == {("a", "b", 1): 0, ("b", "c", 1): 1, ("c", "d", 1): 2}
    assert onward.at["c"][to_d] == {("c", "d", 1): 0}


def test_a_node_off_the_way_to_a_gateway_diverts_with_the_source_and_for_longer():
    onward, from_b = HealingMesh(CHAIN, "ad").onward, TrafficGroup(DEFAULT, ("10.77.0.2",))
    assert onward.at["b"][from_b] == {("b", "a", 1): 0, ("a", "", 0): 1}
    assert onward.at["c"][from_b] == onward.at["d"][from_b] == {("b", "a", 1): 1, ("a", "", 0): 2}


def test_a_dead_hop_two_nodes_on_diverts_only_what_would_cross_it():
    mesh = HealingMesh(CHAIN)
    rules = mesh.healing["a"].service(1).script.partition(f"\n{mesh.ids(['cd'])}) echo ")[2]
    assert rules.startswith("'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.4 } ")


@pytest.mark.parametrize(("gateways", "is_watched"), [("a", False), ("ad", True)])
def test_only_a_gateway_that_has_a_stand_in_is_ever_given_up(gateways, is_watched):
    assert ("\nuplink='wan0'\n" in HealingMesh(CHAIN, gateways).healing["a"].service(1).script) == is_watched


def test_status_names_only_a_nodes_own_dead_hops():
    mesh = HealingMesh(CHAIN, "ad")
    dead = mesh.ids(["ab", "a"]).split()
    said = mesh.healing["a"].describe(dead)
    assert said == "the mesh routes round its link to b on channel 1 and its uplink"
    assert mesh.healing["c"].describe(dead) is None


@pytest.mark.parametrize(
    ("dead", "way"),
    [
        ([], "b a uplink"),
        (["ab"], "b e d a uplink"),  # though it passes e, whose own gateway is f
        (["ab", "de"], "b c f uplink"),
        (["a"], "b c f uplink"),
        (["a", "f"], "b a uplink"),
        (["ab", "be", "bc"], "b nowhere"),
    ],
)
def test_a_node_keeps_its_gateway_while_that_can_be_reached(dead, way):
    assert HealingMesh(GRID, "af").way_out("b", dead) == way


@pytest.mark.slow
def test_after_any_two_failures_the_detours_reach_all_that_can_be_reached_and_never_loop():
    mesh = HealingMesh(GRID)
    for dead in combinations(GRID, 2):
        left = networkx.Graph([tuple(pair) for pair in GRID if pair not in dead])
        left.add_nodes_from("abcdef")
        tables = {node: mesh.next_hops(node, dead) for node in "abcdef"}
        for source, target in combinations("abcdef", 2):
            way = [source]
            while way[-1] not in (target, "nowhere") and len(way) < 9:
                way.append(tables[way[-1]]["inside", target])
            assert networkx.is_path(left, way) if way[-1] == target else way == [source, "nowhere"]
            assert (way[-1] == target) == networkx.has_path(left, source, target)


@pytest.mark.parametrize("awk", [("awk",), ("busybox", "awk")])
def test_a_detour_that_is_about_to_change_is_held_and_the_others_go_on(awk):
    ways = HealingMesh(GRID).next_hops("e", dead=["ab"], held=["ef"], awk=awk)
    assert [ways["inside", target] for target in "adbf"] == ["d", "d", "b", "drop"]


def test_a_detour_shuns_a_link_that_is_known_to_be_weak():
    weak = [{"from": "b", "to": "e", "delivery": 0.2}]
    assert HealingMesh(GRID).next_hops("e", ["ab"])["inside", "b"] == "b"
    assert HealingMesh(GRID, link_quality=weak).next_hops("e", ["ab"])["inside", "b"] == "f"


def test_only_nodes_with_the_same_map_listen_to_each_other():
    maps = [HealingMesh(GRID), HealingMesh(GRID), HealingMesh(GRID[1:]), HealingMesh(GRID, "a")]
    assert len({mesh.map.prefix for mesh in maps}) == 3
