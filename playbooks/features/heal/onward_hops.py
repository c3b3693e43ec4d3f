"""For each node and each kind of packet, the hops that remain of its planned path."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from inventories.model.inventory import Inventory
from playbooks.net.iproute import KernelRoute
from playbooks.net.next_hops import Hop
from playbooks.net.prefixes import prefixes_of
from playbooks.net.static_routes import StaticRoutes

DEFAULT = "default"


class TrafficGroup(NamedTuple):
    """Packets that every node routes alike."""

    destination: str
    """A prefix, or DEFAULT."""
    sources: tuple[str, ...]
    is_all_others: bool = False
    """Whether it comes from anywhere but `sources`."""


def uplink_hop(gateway: str) -> Hop:
    return gateway, "", 0


class OnwardHops:
    def __init__(self, inventory: Inventory, routing: StaticRoutes) -> None:
        self.at: dict[str, dict[TrafficGroup, dict[Hop, int]]] = defaultdict(dict)
        """For each node and traffic, the hops ahead, each with the most hops that lie before it."""

        prefixes = {name: prefixes_of(inventory, name, routing.addressing) for name in inventory.nodes}
        self._prefixes, self._gateway_paths = prefixes, routing.gateway_paths
        table_of = routing.addressing.table_of
        senders = {table_of[name]: own for name, own in prefixes.items()}
        self.destinations = {DEFAULT, *(prefix for own in prefixes.values() for prefix in own)}
        """The addresses of links and paths are left out: they must show when their own way is broken."""
        tables: dict[str, dict[int | None, dict[str, list[Hop]]]] = defaultdict(lambda: defaultdict(dict))
        for node, own in routing.of_node.items():
            for route in sorted(route for route in own.routes if route.destination in self.destinations):
                table = route.table if route.table in senders else None
                tables[route.destination][table][node] = _hops_of(route, node, routing)

        default_routes = tables.pop(DEFAULT, {})
        for destination, by_table in sorted(tables.items()):
            shared = by_table.pop(None, {})
            with_own: list[str] = []
            for table, next_hops in sorted((t, hops) for t, hops in by_table.items() if t is not None):
                with_own += senders[table]
                self._follow(TrafficGroup(destination, senders[table]), shared | next_hops)
            self._follow(TrafficGroup(destination, tuple(with_own), is_all_others=True), shared)

        for source, paths in routing.gateway_paths.items():
            traffic = TrafficGroup(DEFAULT, prefixes[source])
            uplink = {paths.gateway: [uplink_hop(paths.gateway)]}
            self._follow(traffic, default_routes.get(table_of[source], {}) | uplink)
            # A node off the path would send a diverted packet to its own nearest gateway, and NAT would
            # break the connection. So it diverts whenever the source does, and for longer.
            whole = {hop: distance + 1 for hop, distance in self.at[source].get(traffic, {}).items()}
            for node in routing.of_node:
                self.at[node].setdefault(traffic, whole)

    @cached_property
    def farthest(self) -> int:
        """The most hops that lie before any hop."""
        ahead = (hops for groups in self.at.values() for hops in groups.values())
        return max((distance for hops in ahead for distance in hops.values()), default=0)

    def to_uplink(self, node: str, source: str) -> tuple[tuple[str, ...], int]:
        """Return a source's prefixes, and how far ahead of a node its planned uplink lies."""
        ahead = self.at[node][TrafficGroup(DEFAULT, self._prefixes[source])]
        return self._prefixes[source], ahead.get(uplink_hop(self._gateway_paths[source].gateway), 0)

    def _follow(self, traffic: TrafficGroup, next_hops: Mapping[str, list[Hop]]) -> None:
        def ahead(node: str) -> dict[Hop, int]:
            if traffic not in self.at[node]:
                found = self.at[node].setdefault(traffic, {})
                for hop in next_hops.get(node, ()):
                    found.setdefault(hop, 0)
                    for later, distance in ahead(hop[1]).items():
                        found[later] = max(distance + 1, found.get(later, 0))
            return self.at[node][traffic]

        for node in next_hops:
            ahead(node)


def _hops_of(route: KernelRoute, node: str, routing: StaticRoutes) -> list[Hop]:
    planned = (routing.hop_at.get((node, hop.gateway, hop.interface)) for hop in route.hops)
    return [hop for hop in planned if hop]
