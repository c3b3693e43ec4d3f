"""From a plan to each node's addresses, routes and rules.

Four kinds of traffic are routed:

- Between the addresses of two linked radios, over that link alone. This proves a link.
- Between a path's own pair of addresses, along that path alone. Measurements use these.
- From a flow's source to its target, along the flow's paths. Two flows to one target may part ways, so
  these routes stand in a table per source. Where a flow splits, connections spread by the planned rates.
- Between any other two nodes that the tuned radios connect, along a shortest path.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedPath
from playbooks.net.addressing import Addressing
from playbooks.net.iproute import (
    FLOW_PRIORITY,
    MESH_PRIORITY,
    MESH_TABLE,
    Address,
    KernelRoute,
    NextHop,
    Rule,
)

Hop = tuple[str, str, int]
"""Sender, receiver and channel."""

_LARGEST_WEIGHT = 100


@dataclass
class NodeRouting:
    addresses: set[Address] = field(default_factory=set)
    routes: set[KernelRoute] = field(default_factory=set)
    rules: set[Rule] = field(default_factory=set)

    @property
    def splits(self) -> bool:
        return any(len(route.hops) > 1 for route in self.routes)


def tuned_links(plan: Plan, links: Iterable[tuple[str, str]]) -> list[Hop]:
    """Return each link once for every channel that its ends share, those that carry flows first."""
    channels = {n: set(radios.values()) - {None} for n, radios in plan.radios.items() if n not in plan.failed}
    used = {(min(a, b), max(a, b), c) for flow in plan.flows for path in flow.paths for a, b, c in path.hops}
    spare = {
        (min(a, b), max(a, b), channel)
        for a, b in links
        for channel in channels.get(a, set()) & channels.get(b, set())
        if channel is not None
    }
    return sorted(used) + sorted(spare - used)


class Routing:
    def __init__(
        self, inventory: Inventory, plan: Plan, links: list[Hop], interfaces: Mapping[str, Mapping[int, str]]
    ) -> None:
        """`interfaces` holds each node's interface on each of its channels."""
        self.addressing = Addressing(inventory)
        self._address = self.addressing.of_node
        self._plan = plan
        self._interfaces = interfaces
        self._tables = {name: MESH_TABLE + number for number, name in enumerate(inventory.nodes, 1)}
        self.of_node = {node: NodeRouting() for node in interfaces}
        for node, routing in self.of_node.items():
            # The copy on lo keeps the routes that name the address alive while radios come and go.
            routing.addresses |= {
                Address(i, f"{self._address[node]}/32") for i in ("lo", *interfaces[node].values())
            }
            routing.rules.add(Rule(MESH_PRIORITY, "", MESH_TABLE))
            # Without this, traffic for a node out of reach would leave by the management network.
            routing.routes.add(KernelRoute(MESH_TABLE, str(inventory.network)))

        for a, b, channel in links:
            self._route_link(a, b, channel)
            self._route_link(b, a, channel)
        self._route_shortest(links)
        by_pair: dict[tuple[str, str], list[PlannedPath]] = defaultdict(list)
        for flow_index, flow in enumerate(plan.flows):
            by_pair[flow.source, flow.target] += flow.paths
            for path_index, path in enumerate(flow.paths):
                self._route_path(path, *self.addressing.of_path(flow_index, path_index, len(plan.flows)))
        for (source, target), paths in by_pair.items():
            self._route_flow(source, target, paths)

    def radio_address(self, node: str, channel: int) -> str:
        return self.addressing.of_radio[node, self._plan.radio_on(node, channel)]

    def _hop(self, sender: str, receiver: str, channel: int, weight: int = 1) -> NextHop:
        return NextHop(self._address[receiver], self._interfaces[sender][channel], weight)

    def _route_link(self, sender: str, receiver: str, channel: int) -> None:
        own, routing = self.radio_address(sender, channel), self.of_node[sender]
        routing.addresses.add(Address("lo", f"{own}/32"))
        hop = self._hop(sender, receiver, channel)
        routing.routes.add(KernelRoute(MESH_TABLE, self.radio_address(receiver, channel), (hop,), own))

    def _route_shortest(self, links: list[Hop]) -> None:
        towards: dict[str, dict[str, tuple[NextHop]]] = {node: {} for node in self.of_node}
        for a, b, channel in links:
            towards[b].setdefault(a, (self._hop(a, b, channel),))
            towards[a].setdefault(b, (self._hop(b, a, channel),))
        for target in self.of_node:
            reached, frontier = {target}, deque([target])
            while frontier:
                for node, hops in towards[frontier.popleft()].items():
                    if node not in reached:
                        reached.add(node)
                        frontier.append(node)
                        route = KernelRoute(MESH_TABLE, self._address[target], hops, self._address[node])
                        self.of_node[node].routes.add(route)

    def _route_path(self, path: PlannedPath, at_source: str, at_target: str) -> None:
        first, last = path.nodes[0], path.nodes[-1]
        self.of_node[first].addresses.add(Address("lo", f"{at_source}/32"))
        self.of_node[last].addresses.add(Address("lo", f"{at_target}/32"))
        for a, b, channel in path.hops:
            onwards = KernelRoute(
                MESH_TABLE, at_target, (self._hop(a, b, channel),), at_source if a == first else ""
            )
            back = KernelRoute(
                MESH_TABLE, at_source, (self._hop(b, a, channel),), at_target if b == last else ""
            )
            self.of_node[a].routes.add(onwards)
            self.of_node[b].routes.add(back)

    def _route_flow(self, source: str, target: str, paths: list[PlannedPath]) -> None:
        table = self._tables[source]
        for node, loads in _loop_free_loads(paths).items():
            heaviest = max(loads.values())
            hops = tuple(
                self._hop(*hop, max(1, round(_LARGEST_WEIGHT * mbps / heaviest)) if len(loads) > 1 else 1)
                for hop, mbps in sorted(loads.items())
            )
            routing = self.of_node[node]
            routing.routes.add(KernelRoute(table, self._address[target], hops, self._address[node]))
            # A socket that is not bound has no source address yet when its route is chosen.
            selector = "iif lo" if node == source else f"from {self._address[source]}"
            routing.rules.add(Rule(FLOW_PRIORITY, selector, table))


def _loop_free_loads(paths: list[PlannedPath]) -> dict[str, dict[Hop, float]]:
    """Return each node's outgoing loads, less whatever goes round in a circle where paths cross."""
    loads: dict[str, dict[Hop, float]] = defaultdict(lambda: defaultdict(float))
    for path in paths:
        for hop in path.hops:
            loads[hop[0]][hop] += max(path.mbps, 1e-6)
    while True:
        try:
            TopologicalSorter({node: [hop[1] for hop in hops] for node, hops in loads.items()}).prepare()
        except CycleError as error:
            circle = [next(h for h in loads[a] if h[1] == b) for b, a in pairwise(error.args[1])]
            circling_mbps = min(loads[hop[0]][hop] for hop in circle)
            for hop in circle:
                loads[hop[0]][hop] -= circling_mbps
                if loads[hop[0]][hop] < 1e-9:
                    del loads[hop[0]][hop]
        else:
            return {node: hops for node, hops in loads.items() if hops}
