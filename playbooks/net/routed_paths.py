"""The path that the nodes' routes give to any traffic, whether or not the plan lists it."""

from inventories.model.inventory import Inventory
from planner.plan import PlannedPath
from playbooks.net.iproute import MESH_TABLE
from playbooks.net.static_routes import StaticRoutes


class RoutedPaths:
    """A connection takes one path, so a flow that the plan splits counts on its widest."""

    def __init__(self, inventory: Inventory, routing: StaticRoutes) -> None:
        self._inventory, self._routing = inventory, routing
        self._node_at = {address: name for name, address in routing.addressing.of_node.items()}
        self._next_hops = {
            (name, route.table, route.destination): max(route.hops, key=lambda hop: hop.weight)
            for name, own in routing.of_node.items()
            for route in own.routes
            if route.hops
        }

    def between(self, source: str, target: str) -> PlannedPath | None:
        if self._inventory.is_internet(source) or self._inventory.is_internet(target):
            is_upload = self._inventory.is_internet(target)
            ways = self._routing.gateway_paths.get(source if is_upload else target)
            return max(ways.up if is_upload else ways.down, key=lambda path: path.mbps) if ways else None
        own_table = self._routing.addressing.table_of[source]
        address = self._routing.addressing.of_node[target]
        nodes, channels = [source], []
        while nodes[-1] != target:
            hops = (self._next_hops.get((nodes[-1], table, address)) for table in (own_table, MESH_TABLE))
            if (hop := next(filter(None, hops), None)) is None or self._node_at[hop.gateway] in nodes:
                return None
            _, far, channel = self._routing.hop_at[nodes[-1], hop.gateway, hop.interface]
            nodes.append(far)
            channels.append(channel)
        return PlannedPath(nodes=tuple(nodes), channels=tuple(channels), mbps=0)
