"""A network whose radios are held to given channels, and moving solutions between two networks."""

from collections.abc import Sequence
from dataclasses import replace

from inventories.model.inventory import Inventory
from inventories.model.topology import Adjacency
from planner.model.network import Ints, Network, members
from planner.model.radio_assignment import map_to_radios
from planner.model.solution import Solution, as_path, as_route


def pinned_network(
    network: Network, assigned: Sequence[int], *, spare_radios: bool, link_channels: Ints | None = None
) -> Network:
    """Pin a radio to each of a node's channels. The others stay free with `spare_radios`, or else are off.

    With `link_channels`, each link works only on the channel given there, and one with -1 not at all.
    """
    nodes = {}
    for index, (name, node) in enumerate(network.inventory.nodes.items()):
        off: dict[str, object] = {} if spare_radios else {"channel": None, "channels": ()}
        changes = [off] * len(node.radios)
        for channel, radio in map_to_radios(network, index, assigned[index]).items():
            changes[radio] = {"channel": network.channels[channel]}
        radios = tuple(r.model_copy(update=change) for r, change in zip(node.radios, changes, strict=True))
        nodes[name] = node.model_copy(update={"radios": radios})
    channels_of = {}
    for link, (a, b) in enumerate(network.links):
        channels = network.link_channels[link] if spare_radios else network.common_channels(assigned, a, b)
        if link_channels is not None and not network.is_cable(link):
            channels &= 1 << int(link_channels[link]) if link_channels[link] >= 0 else 0
        channels_of[a, b] = channels
    pinned = _NarrowedNetwork(
        network.inventory.model_copy(update={"nodes": nodes}), network.failed, channels_of
    )
    pinned.gateway_orders = network.gateway_orders
    # An access point's load counts on every channel that its radio might have had.
    pinned.available_airtime = network.available_airtime[[network.arc[ends] // 2 for ends in pinned.links]]
    return pinned


class _NarrowedNetwork(Network):
    """A network with only some of its links, each on only some of its channels."""

    def __init__(
        self, inventory: Inventory, failed: Sequence[str], channels_of: dict[tuple[int, int], int]
    ) -> None:
        self._channels_of = channels_of
        super().__init__(inventory, failed)

    def _read_links(self, topologies: list[Adjacency]) -> None:
        linked: dict[str, set[str]] = {name: set() for name in self.names}
        for (a, b), channels in self._channels_of.items():
            if channels & self.usable[a] & self.usable[b]:
                linked[self.names[a]].add(self.names[b])
                linked[self.names[b]].add(self.names[a])
        self.topology = replace(self.topology, linked=linked)
        super()._read_links(topologies)
        for link, ends in enumerate(self.links):
            self.link_channels[link] &= self._channels_of[ends]
            self.works_on[link] = [self.link_channels[link] >> c & 1 for c in range(len(self.channels))]


def carried_over(solution: Solution, source: Network, target: Network) -> Solution:
    """Return a solution in the numbers of another network of the same nodes. Its rates are not checked."""
    rates_mbps = {
        same: mbps
        for route, mbps in solution.rates_mbps.items()
        if (same := as_route(target, route.flow, as_path(source, route, mbps)))
    }
    assigned = [
        sum(1 << target.channels.index(source.channels[channel]) for channel in members(channels))
        for channels in solution.channels(source)
    ]
    return Solution(rates_mbps, solution.scale, assigned)
