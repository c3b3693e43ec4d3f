"""From a plan to each node's addresses, routes and rules.

Five kinds of traffic are routed:

- Between the addresses of two linked radios, over that link alone. This proves a link.
- Between a path's own pair of addresses, along that path alone. Measurements use these.
- From a flow's source to its target, along the flow's paths. Two flows to one target may part ways, so
  these routes stand in a table per source. Where a flow splits, connections spread by the planned rates.
- Between any other two nodes that the tuned radios connect, along a shortest path. Where that meets the
  path from the target's gateway, it follows that one, so these routes need only know the destination.
- From a node to anywhere else, along its paths to its gateway: the default route in the node's table.

A node's clients are routed as the node is.
"""

from collections import defaultdict, deque
from collections.abc import Mapping

from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedPath
from playbooks.net.addressing import Addressing
from playbooks.net.default_paths import gateway_paths, nearest_gateways
from playbooks.net.iproute import (
    FLOW_PRIORITY,
    GATEWAY_PRIORITY,
    MESH_PRIORITY,
    MESH_TABLE,
    Address,
    KernelRoute,
    NextHop,
    Rule,
)
from playbooks.net.next_hops import Hop, hop_weights
from playbooks.net.node_routing import NodeRouting
from playbooks.net.ports import ClientPort, Ports
from playbooks.net.prefixes import has_wired_side, mesh_prefixes, prefixes_of


class StaticRoutes:
    def __init__(
        self,
        inventory: Inventory,
        plan: Plan,
        links: list[Hop],
        interfaces: Mapping[str, Mapping[int, str]],
        ports: Mapping[str, Ports] | None = None,
        addressing: Addressing | None = None,
    ) -> None:
        """`interfaces` holds each node's interface on each of its channels."""
        self.addressing = addressing or Addressing(inventory)
        self._address = self.addressing.of_node
        self._plan = plan
        self._interfaces = interfaces
        self._cable_ports = {
            (near, far): cable.interface_at(near) or "cable"
            for cable in inventory.cables
            for near, far in (cable.ends, cable.ends[::-1])
        }
        self._prefixes = {name: prefixes_of(inventory, name, self.addressing) for name in inventory.nodes}
        self.hop_at: dict[tuple[str, str, str], Hop] = {}
        """Each direction of each link, by its sender, and the address and interface that its routes name."""
        self._reaching: dict[str, set[str]] = {}
        nearest = nearest_gateways(inventory.gateways, links)
        self.gateway_paths = gateway_paths(inventory, plan, nearest)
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
        self._route_by_destination(links)
        for flow_index, flow in enumerate(plan.flows):
            for path_index, path in enumerate(flow.paths):
                self._route_path(path, *self.addressing.of_path(flow_index, path_index, len(plan.flows)))
        for (source, target), paths in _paths_by_pair(inventory, plan).items():
            self._route_flow(source, target, paths)
        if not has_wired_side(inventory):
            return
        mesh = mesh_prefixes(inventory)
        for node, routing in self.of_node.items():
            found = (ports or {}).get(node, Ports())
            first_hop = tuple(self._hop(*hop) for hop in nearest[node].hops[:1]) if node in nearest else None
            routing.addresses |= {Address(port, f"{self._address[node]}/32") for port in found.cables}
            routing.route_ports(found, interfaces[node].values(), self._address[node], first_hop, mesh)
            if node in self.gateway_paths:
                self._route_to_gateway(node, self.gateway_paths[node].up, found.clients)

    def reaches(self, source: str, target: str) -> bool:
        """Whether the tuned radios connect two different nodes."""
        return source in self._reaching[target]

    def radio_address(self, node: str, channel: int) -> str:
        return self.addressing.of_radio[node, self._plan.radio_on(node, channel)]

    def interface(self, sender: str, receiver: str, channel: int) -> str:
        """Return the interface through which a hop leaves."""
        return self._cable_ports[sender, receiver] if channel == CABLE else self._interfaces[sender][channel]

    def _hop(self, sender: str, receiver: str, channel: int, weight: int = 1) -> NextHop:
        return NextHop(self._address[receiver], self.interface(sender, receiver, channel), weight)

    def _route_link(self, sender: str, receiver: str, channel: int) -> None:
        own, routing = self.radio_address(sender, channel), self.of_node[sender]
        routing.addresses.add(Address("lo", f"{own}/32"))
        hop = self._hop(sender, receiver, channel)
        self.hop_at[sender, hop.gateway, hop.interface] = sender, receiver, channel
        routing.routes.add(KernelRoute(MESH_TABLE, self.radio_address(receiver, channel), (hop,), own))

    def _route_by_destination(self, links: list[Hop]) -> None:
        towards: dict[str, dict[str, tuple[NextHop]]] = {node: {} for node in self.of_node}
        for a, b, channel in links:
            towards[b].setdefault(a, (self._hop(a, b, channel),))
            towards[a].setdefault(b, (self._hop(b, a, channel),))
        for target in self.of_node:
            onward: dict[str, tuple[NextHop, ...]] = {}
            frontier = deque([target])
            while frontier:
                for node, hops in towards[frontier.popleft()].items():
                    if node not in onward and node != target:
                        onward[node] = hops
                        frontier.append(node)
            if target in self.gateway_paths:
                # No loop can form, as a packet that has met these paths stays on them.
                onward |= self._weighted_hops(self.gateway_paths[target].down)
            self._reaching[target] = set(onward)
            for prefix in self._prefixes[target]:
                for node, routing in self.of_node.items():
                    if node in onward:
                        routing.routes.add(KernelRoute(MESH_TABLE, prefix, onward[node], self._address[node]))
                    elif node != target and prefix != self._address[target]:
                        routing.routes.add(KernelRoute(MESH_TABLE, prefix))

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

    def _weighted_hops(self, paths: list[PlannedPath]) -> dict[str, tuple[NextHop, ...]]:
        return {
            node: tuple(self._hop(*hop, weight) for hop, weight in weights.items())
            for node, weights in hop_weights(paths).items()
        }

    def _route_flow(self, source: str, target: str, paths: list[PlannedPath]) -> None:
        table = self.addressing.table_of[source]
        for node, hops in self._weighted_hops(paths).items():
            routing, selectors = self.of_node[node], [f"from {prefix}" for prefix in self._prefixes[source]]
            routing.routes |= {
                KernelRoute(table, p, hops, self._address[node]) for p in self._prefixes[target]
            }
            if node == source:
                # A socket that is not bound has no source address yet when its route is chosen.
                selectors[0] = "iif lo"
            routing.rules |= {Rule(FLOW_PRIORITY, s, table, bool(self.gateway_paths)) for s in selectors}

    def _route_to_gateway(self, source: str, paths: list[PlannedPath], clients: ClientPort | None) -> None:
        table = self.addressing.table_of[source]
        for node, hops in self._weighted_hops(paths).items():
            routing = self.of_node[node]
            routing.routes.add(KernelRoute(table, "default", hops, self._address[node]))
            if node == source:
                routing.use_own_default(table, self._address[node], clients)
            else:
                routing.rules |= {Rule(GATEWAY_PRIORITY, f"from {p}", table) for p in self._prefixes[source]}


def _paths_by_pair(inventory: Inventory, plan: Plan) -> dict[tuple[str, str], list[PlannedPath]]:
    """Return the paths between nodes. TCP's acknowledgements go backwards, unless a flow goes their way."""
    flows = [f for f in plan.flows if f.paths and not any(map(inventory.is_internet, (f.source, f.target)))]
    planned: dict[tuple[str, str], list[PlannedPath]] = defaultdict(list)
    backwards: dict[tuple[str, str], list[PlannedPath]] = defaultdict(list)
    for flow in flows:
        planned[flow.source, flow.target] += flow.paths
        if flow.protocol == "tcp":
            backwards[flow.target, flow.source] += [path.reversed() for path in flow.paths]
    return backwards | planned
