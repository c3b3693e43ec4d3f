"""What a channel assignment algorithm is told about the mesh. Every public name here is a promise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from inventories.base.errors import InputError, did_you_mean
from inventories.model.cable import CABLE
from planner.model.network import Network, members

if TYPE_CHECKING:
    import networkx

Link = tuple[str, str]


class BandInfo(NamedTuple):
    channels: tuple[int, ...]
    width_mhz: int
    capacity_mbps: float


class RadioInfo(NamedTuple):
    name: str
    channels: tuple[int, ...]
    """Those that it can use."""


class FlowInfo(NamedTuple):
    source: str
    target: str
    mbps: float
    protocol: str


@dataclass(frozen=True, eq=False)
class Topology:
    """A mesh as an algorithm sees it: read-only, in the inventory's names and order, without failed nodes.

    A link is a pair of nodes, and every method takes it in either order.
    """

    _network: Network = field(repr=False)
    seed: int = 0
    """For the algorithm's random choices."""
    single_path: bool = False
    """Whether a whole plan may give each flow only one path."""

    def __repr__(self) -> str:
        return f"<Topology: {len(self.nodes)} nodes, {len(self.links)} links, channels {list(self.channels)}>"

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        return tuple(name for name in self._network.inventory.nodes if name not in self._network.failed)

    @cached_property
    def channels(self) -> tuple[int, ...]:
        return tuple(self._network.radio_channels)

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The pairs of nodes that can talk on some channel."""
        return tuple(filter(None, self._radio_links))

    @cached_property
    def cables(self) -> tuple[Link, ...]:
        """The pairs that a cable joins. They are not among `links`, and a hop over one has channel 0."""
        network, names = self._network, self._network.names
        return tuple(
            (names[a], names[b]) for link, (a, b) in enumerate(network.links) if network.is_cable(link)
        )

    @cached_property
    def _radio_links(self) -> list[Link | None]:
        """Each of the network's links by name, or None for a cable."""
        network, names = self._network, self._network.names
        return [
            None if network.is_cable(link) else (names[a], names[b])
            for link, (a, b) in enumerate(network.links)
        ]

    @cached_property
    def bands(self) -> Mapping[str, BandInfo]:
        return MappingProxyType(
            {
                band.name: BandInfo(self._numbers(channels), band.phy.width_mhz, band.capacity_mbps)
                for band, channels in zip(self._network.bands, self._network.band_channels, strict=True)
            }
        )

    @cached_property
    def radios(self) -> Mapping[str, tuple[RadioInfo, ...]]:
        network, radios = self._network, {}
        for name in self.nodes:
            fitted = zip(network.inventory.nodes[name].radios, network.radios[self._node(name)], strict=True)
            radios[name] = tuple(RadioInfo(radio.name, self._numbers(usable)) for radio, usable in fitted)
        return MappingProxyType(radios)

    @cached_property
    def flows(self) -> tuple[FlowInfo, ...]:
        """All of the inventory's flows. An end may be `internet`, which means any gateway, or have failed."""
        flows = self._network.inventory.flows
        return tuple(FlowInfo(flow.source, flow.target, flow.mbps, flow.protocol or "udp") for flow in flows)

    @cached_property
    def gateways(self) -> tuple[str, ...]:
        return tuple(name for name in self._network.inventory.gateways if name not in self._network.failed)

    @cached_property
    def positions(self) -> Mapping[str, tuple[float, float]]:
        """In metres, for the nodes that have one."""
        nodes = self._network.inventory.nodes
        return MappingProxyType({name: place for name in self.nodes if (place := nodes[name].position)})

    def neighbours(self, node: str) -> tuple[str, ...]:
        """Return the nodes to which this one has a link or a cable."""
        return tuple(self._network.names[near] for _, near in self._network.leaving[self._node(node)])

    def link_channels(self, link: Link) -> tuple[int, ...]:
        """Return the channels that both ends can use, in the bands on which they reach each other."""
        return self._numbers(self._network.link_channels[self._arc(link) // 2])

    def capacity_mbps(self, link: Link, channel: int) -> float:
        """Return what the link carries alone, from its first node to its second, beside other networks."""
        network, arc, on = self._network, self._arc(link), self._channel(channel)
        alone_mbps = network.capacity_mbps[arc, on] * network.available_airtime[arc // 2, on]
        return float(alone_mbps) if network.works_on[arc // 2, on] else 0.0

    def conflicts(self, link: Link, channel: int) -> tuple[Link, ...]:
        """Return the other links that share airtime with this one, if they are on a channel that overlaps."""
        own, links = self._arc(link) // 2, self._radio_links
        around = self._network.graph_of[self._channel(channel)].neighbourhoods[own].tolist()
        return tuple([near for other in around if other != own and (near := links[other])])

    def overlapping(self, channel: int) -> tuple[int, ...]:
        """Return the channels that share airtime with this one, itself included."""
        overlaps = self._network.overlaps[self._channel(channel)]
        return tuple(other for other, shared in zip(self._network.channels, overlaps, strict=True) if shared)

    def fits(self, node: str, channels: Iterable[int]) -> bool:
        """Say whether the node's radios can be on all of these channels at once."""
        return self._network.fits(self._node(node), sum({1 << self._channel(c) for c in channels}))

    def to_networkx(self) -> "networkx.Graph":
        """Return a new graph of the nodes and links, which is the caller's to change.

        Nodes have `radios` (how many), `gateway` and, where known, `pos`. Edges have `channels`.
        """
        import networkx

        graph = networkx.Graph()
        for node in self.nodes:
            graph.add_node(node, radios=len(self.radios[node]), gateway=node in self.gateways)
        networkx.set_node_attributes(graph, dict(self.positions), "pos")
        graph.add_edges_from((*link, {"channels": self.link_channels(link)}) for link in self.links)
        graph.add_edges_from(self.cables, channels=(CABLE,))
        return graph

    def _numbers(self, channels: int) -> tuple[int, ...]:
        return tuple([self._network.channels[index] for index in members(channels)])

    def _node(self, name: str) -> int:
        if name not in self._network.index:
            raise InputError(f"there is no node {name!r}. {did_you_mean(str(name), self.nodes)}")
        return self._network.index[name]

    def _arc(self, link: Link) -> int:
        first, second = link
        if (arc := self._network.arc.get((self._node(first), self._node(second)))) is None:
            raise InputError(f"there is no link between {first} and {second}.")
        return arc

    def _channel(self, channel: int) -> int:
        if channel not in self._network.channels:
            raise InputError(f"there is no channel {channel!r} among {', '.join(map(str, self.channels))}.")
        return self._network.channels.index(channel)
