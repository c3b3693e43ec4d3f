"""Client subnets and default routes on random meshes, followed hop by hop as the kernel would."""

from functools import cache
from ipaddress import IPv4Address, IPv4Network

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from planner.plan import Plan, PlannedFlow, PlannedPath
from playbooks.net.iproute import MAIN_TABLE
from playbooks.net.links import tuned_links
from playbooks.net.ports import ClientPort, Ports, UplinkPort
from playbooks.net.static_routes import StaticRoutes

NODES, GATEWAYS = list("abcdefg"), ["a", "b"]
SUBNETS = {name: f"192.168.{number}.0/24" for number, name in enumerate(NODES)}
CLIENTS = {name: subnet.replace("0/24", "9") for name, subnet in SUBNETS.items()}
OUTSIDE = "203.0.113.1"
INVENTORY = testbed.Inventory(
    nodes={name: {"radios": 1, "clients": SUBNETS[name], "gateway": name in GATEWAYS} for name in NODES}
)
PORTS = {
    name: Ports(
        ClientPort("lan0", subnet, subnet.replace("0/24", "1")),
        UplinkPort("wan0", None) if name in GATEWAYS else None,
    )
    for name, subnet in SUBNETS.items()
}


def path(nodes):
    return PlannedPath(nodes=list(nodes), channels=[1] * (len(nodes) - 1), mbps=1)


def routing_of(flows, links=()):
    plan = Plan(goodput_mbps=0, radios={name: {"wlan0": 1} for name in NODES}, flows=flows)
    return StaticRoutes(
        INVENTORY, plan, tuned_links(plan, links), {name: {1: "wlan0"} for name in NODES}, PORTS
    )


@cache
def covers(prefix, address):
    return prefix == "default" or IPv4Address(address) in IPv4Network(prefix)


def look_up(routing, node, source, target, interface):
    """Return the next nodes, or where the packet leaves the mesh. No node has a management route."""
    here, names = (
        routing.of_node[node],
        {address: name for name, address in routing.addressing.of_node.items()},
    )
    if names.get(target) == node:
        return "local"
    main = "lan0" if covers(SUBNETS[node], target) else "wan0" if node in GATEWAYS else None
    for rule in sorted(here.rules):
        words = dict(zip(rule.selector.split()[::2], rule.selector.split()[1::2], strict=True))
        if main and rule.priority > 32766:
            break
        if not (covers(words.get("from", "default"), source) and covers(words.get("to", "default"), target)):
            continue
        if words.get("iif", interface) != interface:
            continue
        if rule.table == MAIN_TABLE:
            return main
        routes = [r for r in here.routes if r.table == rule.table and covers(r.destination, target)]
        if routes := [r for r in routes if r.destination != "default" or not rule.skips_default]:
            best = min(
                routes, key=lambda r: IPv4Network(r.destination.replace("default", "0.0.0.0/0")).num_addresses
            )
            return [names[hop.gateway] for hop in best.hops] or "unreachable"
    return main or "unreachable"


def walks(routing, so_far, source, target, interface):
    onward = look_up(routing, so_far[-1], source, target, interface)
    if isinstance(onward, str):
        return {("".join(so_far), onward)}
    assert set(onward).isdisjoint(so_far), "a loop"
    return {w for node in onward for w in walks(routing, [*so_far, node], source, target, "wlan0")}


@st.composite
def flows_of(draw):
    """Each node keeps to one gateway, by any paths at all."""
    gateway_of = {name: draw(st.sampled_from(GATEWAYS)) for name in NODES[2:]}
    flows = []
    for node, other, is_upload in draw(
        st.lists(
            st.tuples(
                st.sampled_from(NODES[2:]), st.sampled_from([*NODES, *["internet"] * 7]), st.booleans()
            ),
            max_size=6,
        )
    ):
        if node != other:
            end = gateway_of[node] if other == "internet" else other
            relays = st.lists(
                st.sampled_from([n for n in NODES if n not in (node, end)]), unique=True, max_size=3
            )
            paths = [
                path([node, *between, end]) for between in draw(st.lists(relays, min_size=1, max_size=2))
            ]
            flow = PlannedFlow(source=node, target=other, paths=paths)
            backwards = PlannedFlow(source=other, target=node, paths=[p.reversed() for p in paths])
            flows.append(flow if is_upload else backwards)
    return flows


@pytest.mark.slow
@given(flows_of())
def test_whatever_is_connected_arrives_without_a_loop_and_each_node_keeps_to_one_gateway(flows):
    routing = routing_of(flows)
    graph = nx.Graph([hop[:2] for flow in flows for one in flow.paths for hop in one.hops])
    graph.add_nodes_from(NODES)
    for node in NODES:
        reached, exits = nx.node_connected_component(graph, node), set()
        for source, interface in ((CLIENTS[node], "lan0"), (routing.addressing.of_node[node], "lo")):
            for other in set(NODES) - {node}:
                ends = {
                    (nodes[-1], how)
                    for nodes, how in walks(routing, [node], source, CLIENTS[other], interface)
                }
                assert ends == {(other, "lan0") if other in reached else (node, "unreachable")}
            exits |= {(nodes[-1], how) for nodes, how in walks(routing, [node], source, OUTSIDE, interface)}
        ((gateway, how),) = exits
        assert how == ("unreachable" if reached.isdisjoint(GATEWAYS) else "wan0")
        if how == "wan0":
            back = walks(routing, [gateway], OUTSIDE, CLIENTS[node], "wan0")
            assert {(nodes[-1], how) for nodes, how in back} == {(node, "lan0")}


def test_clients_take_the_planned_paths_and_replies_come_back_along_them():
    flows = [
        PlannedFlow(source="internet", target="c", paths=[path("bdac")]),
        PlannedFlow(source="d", target="internet", paths=[path("dea")]),
        PlannedFlow(source="internet", target="d", paths=[path("afd")]),
        PlannedFlow(source="e", target="f", protocol="tcp", paths=[path("egcf")]),
    ]
    routing = routing_of(flows, [("e", "f"), ("b", "c")])

    def taken(first, source, target):
        return {
            nodes
            for nodes, _ in walks(routing, [first], source, target, "wan0" if source == OUTSIDE else "lan0")
        }

    assert (taken("b", OUTSIDE, CLIENTS["c"]), taken("c", CLIENTS["c"], OUTSIDE)) == ({"bdac"}, {"cadb"})
    assert (taken("a", OUTSIDE, CLIENTS["d"]), taken("d", CLIENTS["d"], OUTSIDE)) == ({"afd"}, {"dea"})
    assert taken("e", CLIENTS["e"], CLIENTS["f"]) == {"egcf"}
    assert taken("f", CLIENTS["f"], CLIENTS["e"]) == {"fcge"}
