"""Routes, followed hop by hop as the kernel would."""

from hypothesis import given
from hypothesis import strategies as st

import testbed
from playbooks.net.iproute import MESH_TABLE
from playbooks.net.links import tuned_links
from playbooks.net.static_routes import StaticRoutes
from tests.support.plans import plan_of

NODES = ["a", "b", "c", "d", "e", "f"]
INVENTORY = testbed.Inventory(nodes={name: {"radios": 1} for name in NODES})
relays = st.lists(st.sampled_from(NODES[2:]), unique=True)


def next_nodes(routing, node, source, target):
    here = routing.of_node[node]
    own = any(address.prefix == f"{source}/32" for address in here.addresses)
    selectors = {"", f"from {source}", "iif lo" if own else ""}
    for rule in sorted(rule for rule in here.rules if rule.selector in selectors):
        for route in here.routes:
            if (route.table, route.destination) == (rule.table, target):
                names = {address: name for name, address in routing.addressing.of_node.items()}
                return [names[hop.gateway] for hop in route.hops]
    return []


def walks(routing, so_far, source, target):
    onward = next_nodes(routing, so_far[-1], source, target)
    assert set(onward).isdisjoint(so_far), "a loop"
    return [w for node in onward for w in walks(routing, [*so_far, node], source, target)] or [so_far]


@given(st.lists(st.tuples(relays, st.floats(0.01, 5)), min_size=1, max_size=4))
def test_crossing_paths_of_one_flow_make_no_loop_and_each_keeps_its_own_addresses(paths):
    paths = [(["a", *between, "b"], mbps) for between, mbps in paths]
    plan = plan_of(dict.fromkeys(NODES, (1,)), [(" 1 ".join(nodes), mbps) for nodes, mbps in paths])
    routing = StaticRoutes(INVENTORY, plan, tuned_links(plan, ()), dict.fromkeys(NODES, {1: "wlan0"}))  # noqa: RUF024
    address = routing.addressing.of_node

    assert {walk[-1] for walk in walks(routing, ["a"], address["a"], address["b"])} == {"b"}
    for index, (nodes, _) in enumerate(paths):
        at_source, at_target = routing.addressing.of_path(0, index, 1)
        assert walks(routing, ["a"], at_source, at_target) == [nodes]
        assert walks(routing, ["b"], at_target, at_source) == [nodes[::-1]]


def test_traffic_for_a_node_out_of_reach_cannot_leave_by_the_management_network():
    plan = plan_of({"a": (1,), "b": (6,)})
    routing = StaticRoutes(INVENTORY, plan, [], {"a": {1: "wlan0"}, "b": {6: "wlan0"}})
    assert [route.words("add") for route in routing.of_node["a"].routes] == [
        ["ip", "route", "add", "unreachable", "10.77.0.0/16", "table", str(MESH_TABLE)]
    ]
