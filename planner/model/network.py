"""An inventory in the numbered form that the algorithms work on.

Nodes, links, channels and flows are indices. Link `l` has the two directed arcs `2l` and `2l + 1`.
A set of channels is a bit mask. Airtime is a share of one channel's time.
A pair of nodes is one link, on however many bands it works: `link_channels` says on which channels.
If there are cables, the last channel is theirs. It is in no band, and a node's channels leave it out.
"""

import operator
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from inventories.base.errors import InputError, did_you_mean
from inventories.model.band import bands_of, overlap_on
from inventories.model.cable import CABLE
from inventories.model.capacity import tcp_airtime
from inventories.model.inventory import Inventory
from inventories.model.reception import Reception
from inventories.model.topology import Adjacency, topology
from planner.model.adjacent_leakage import leak_weights
from planner.model.cables import CableInterference, cable_rates_mbps, rate_cables
from planner.model.conflict_graph import ConflictGraph, Interference
from planner.model.disc_interference import DiscInterference
from planner.model.external_load import external_utilisation
from planner.model.gateways import GatewayOrders, internet_flows, uplink_rates_mbps
from planner.model.link_capacity import channels_worth_using
from planner.model.node_radios import channel_limits, inter_radio_interference, union
from planner.model.power_limits import power_groups
from planner.model.signal_interference import signal_interference

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_DISTANCES = 10_000_000
"""Nodes times the nodes that receive a flow."""
MAX_CONFLICTS = 25_000_000
"""Ordered pairs of links that interfere: about 100 nodes that all link to each other."""
_TCP_ON_A_CABLE = (1.0, 0.0)


def members(mask: int) -> Iterator[int]:
    """Yield the channels in a set."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


class Network:
    """A band that offers several widths counts at its narrowest. See `at_widths`."""

    def __init__(
        self, inventory: Inventory, failed: Collection[str] = (), gateways: GatewayOrders | None = None
    ) -> None:
        for name in failed:
            if name not in inventory.nodes:
                raise InputError(f"there is no node {name!r}. {did_you_mean(name, inventory.nodes)}")
        self.inventory = inventory
        self.bands = list(bands_of(inventory).values())
        topologies = [topology(inventory, band) for band in self.bands]
        self._receptions = [Reception(inventory, band) if band.has_signals else None for band in self.bands]
        self.is_directed = any(band.has_signals or band.adjacent_leakage for band in self.bands)
        """Whether the two directions of a link suffer and cause different interference."""
        self.topology = topology(inventory) if topologies[1:] or inventory.cables else topologies[0]
        """The links of all bands, and the cables."""
        self.names = list(inventory.nodes)
        self.index = {name: node for node, name in enumerate(self.names)}
        self.failed = tuple(name for name in self.names if name in failed)
        self.uplink_mbps = uplink_rates_mbps(inventory, self.failed)
        """The working gateways, and the rate of each one's uplink."""
        self.gateway_orders = gateways or {}
        self.internet_flows = internet_flows(inventory, self.index)
        self.is_tcp = np.array([flow.is_tcp for flow in inventory.flows], dtype=bool)
        self._hops: dict[int, dict[int, int]] = {}
        self.demands_mbps: Floats = np.array([flow.mbps for flow in inventory.flows], dtype=float)
        self._read_channels()
        self._read_cables()
        self._read_radios()
        self._read_links(topologies)
        self._read_airtime()
        self._read_interference(topologies)
        self._refuse_if_too_large()

    def _read_channels(self) -> None:
        self.channels = list(dict.fromkeys(self.inventory.channels))
        owner = {channel: index for index, band in enumerate(self.bands) for channel in band.channels}
        self.band_of = [owner[channel] for channel in self.channels]
        """For each channel, the index of its band."""
        self.band_channels = [
            sum({1 << self.channels.index(c) for c in band.channels}) for band in self.bands
        ]
        self.widths_mhz = [self.bands[band].phy.width_mhz for band in self.band_of]
        """For each of the `radio_channels`."""
        placed = [(self.bands[band], c) for band, c in zip(self.band_of, self.channels, strict=True)]
        self.overlaps = np.array([[overlap_on(*a, *b) for b in placed] for a in placed])
        self.leaks: Floats = leak_weights(placed)
        """Channels by channels: the share of one radio's airtime that another in its node loses."""

    def _read_cables(self) -> None:
        self.radio_channels = self.channels[:]
        self._cables_mbps = cable_rates_mbps(self.inventory, self.index)
        self.cable = 1 << len(self.channels) if self._cables_mbps else 0
        """The set that holds only the cables' channel. It is empty if there are none."""
        ends = np.array(list(self._cables_mbps), np.int64)
        self.cable_counts: Ints = np.bincount(ends.ravel(), minlength=len(self.names))
        if self.cable:
            self.channels.append(CABLE)
            self.band_of.append(len(self.bands))
            self.overlaps, self.leaks = np.pad(self.overlaps, (0, 1)), np.pad(self.leaks, (0, 1))
            self.overlaps[-1, -1] = True

    def _read_radios(self) -> None:
        bit = {channel: 1 << index for index, channel in enumerate(self.radio_channels)}
        self.radios = [
            []
            if name in self.failed
            else [sum({bit[c] for c in self.inventory.usable_channels(radio)}) for radio in node.radios]
            for name, node in self.inventory.nodes.items()
        ]
        """For each node, the channels that each of its radios can use."""
        self.usable = [union(radios) for radios in self.radios]
        for node in np.flatnonzero(self.cable_counts):
            self.usable[node] |= 0 if self.names[node] in self.failed else self.cable
        known = {radios: channel_limits(radios, len(bit)) for radios in set(map(tuple, self.radios))}
        self.limits = [known[tuple(radios)] for radios in self.radios]
        """For each node, sets of channels and how many of each it can be on at once."""
        self.couplings = [inter_radio_interference(node) for node in self.inventory.nodes.values()]
        self.min_coupling: Floats = np.array(
            [
                min((pairs.get(pair, 0.0) for pair in combinations(range(len(radios)), 2)), default=0.0)
                for pairs, radios in zip(self.couplings, self.radios, strict=True)
            ]
        )

    def _read_links(self, topologies: list[Adjacency]) -> None:
        channels_of = {}
        on_bands = list(zip(topologies, self.band_channels, strict=True))
        for first, second in self.topology.links:
            a, b = self.index[first], self.index[second]
            reaching = sum(channels for mesh, channels in on_bands if second in mesh.linked[first])
            if (a, b) in self._cables_mbps:
                reaching = self.cable
            if channels := reaching & self.usable[a] & self.usable[b]:
                channels_of[a, b] = channels
        groups = [
            group
            for band, reception in zip(self.bands, self._receptions, strict=True)
            for group in power_groups(self.inventory, band, reception, list(channels_of), self.channels)
        ]
        for group in groups:
            for link in group.lost:
                channels_of[link] &= ~group.channels
        kept = channels_worth_using(len(self.names), channels_of, [(g.channels, g.rated) for g in groups])
        self.links = [link for link, channels in zip(channels_of, kept, strict=True) if channels]
        self.link_channels = [channels for channels in kept if channels]
        """For each link, the channels that both ends can use, in the bands on which they reach each other."""
        rated = [
            next(g.rated for g in groups if g.channels >> c & 1) for c in range(len(self.radio_channels))
        ]
        if self.cable:
            rated.append(rate_cables(self._cables_mbps, list(channels_of)))
        by_channel = np.array([(links.capacity_mbps, links.datagram_share) for links in rated])
        self._full_frames_mbps, shares = by_channel[..., np.repeat(kept, 2) > 0].transpose(1, 2, 0)
        self.capacity_mbps: Floats = np.ascontiguousarray(self._full_frames_mbps * shares)
        """Arcs by channels: what each arc carries alone, where it works at all."""
        self.works_on = (
            np.array(self.link_channels, np.int64)[:, None] >> np.arange(len(self.channels)) & 1 > 0
        )
        """The same, as a table of links by channels."""
        self.tails = [node for link in self.links for node in link]
        self.heads = [node for link in self.links for node in reversed(link)]
        self.arc = {ends: arc for arc, ends in enumerate(zip(self.tails, self.heads, strict=True))}
        self.leaving: list[list[tuple[int, int]]] = [[] for _ in self.names]
        """For each node, its arcs and the neighbours that they lead to."""
        for (tail, head), arc in self.arc.items():
            self.leaving[tail].append((arc, head))

    def _read_airtime(self) -> None:
        self.max_capacity_mbps = float(
            self.capacity_mbps[:, : len(self.radio_channels)].max(
                initial=max(band.capacity_mbps for band in self.bands)
            )
        )
        """That of the fastest radio link."""
        sized = list(zip(self.radio_channels, self.widths_mhz, strict=True))
        external = np.array(
            [[external_utilisation(self.inventory, name, c, mhz) for c, mhz in sized] for name in self.names]
        )
        if self.cable:
            external = np.pad(external, ((0, 0), (0, 1)))
        self.available_airtime: Floats = 1 - np.maximum(external[self.tails[::2]], external[self.heads[::2]])
        """Links by channels: the airtime that other networks leave."""

    def _read_interference(self, topologies: list[Adjacency]) -> None:
        # Bands whose channels overlap get one graph, in which nodes interfere if they do on either band.
        coupled = self.overlaps | np.equal.outer(self.band_of, self.band_of)
        count, labels = connected_components(coupled, directed=False)
        models: list[Interference] = [
            signal_interference(reception, np.array(self.tails, np.int64))
            if reception
            else DiscInterference(mesh.heard, self.tails, self.link_ends)
            for reception, mesh in zip(self._receptions, topologies, strict=True)
        ]
        if self.cable:
            models.append(CableInterference(len(self.names), len(self.links)))
        self.graphs: list[ConflictGraph] = []
        for label in range(count):
            channels = np.flatnonzero(labels == label).tolist()
            bands = {self.band_of[channel] for channel in channels}
            self.graphs.append(ConflictGraph(channels, [models[band] for band in bands]))
        self.graph_of: list[ConflictGraph] = [self.graphs[label] for label in labels]
        """For each channel, which links interfere on it."""

    def _refuse_if_too_large(self) -> None:
        name = self.inventory.name
        targets = len({flow.target for flow in self.inventory.flows}) + len(self.uplink_mbps)
        if targets * len(self.names) > MAX_DISTANCES:
            raise InputError(
                f"{name} is too large to plan: {len(self.names):,} nodes times {targets:,} that receive a "
                f"flow is over the limit of {MAX_DISTANCES:,}. Plan fewer flows."
            )
        # Counted from the nodes, as the conflicts themselves might not fit in memory.
        degrees = np.array([len(leaving) for leaving in self.leaving])
        end_pairs = max(degrees @ (graph.senses @ degrees) for graph in self.graphs)
        if end_pairs > 4 * MAX_CONFLICTS:  # each pair of links has up to four pairs of ends
            raise InputError(
                f"{name} is too dense to plan: more than {MAX_CONFLICTS:,} pairs of its {len(self.links):,} "
                "links interfere. Check range_m, or keep only the good links."
            )

    def weights(self, arcs: Ints, channels: Ints) -> sparse.csr_array:
        """Return hops by hops: the airtime that the one loses for each second that the other is busy."""
        return reduce(operator.add, (graph.weights(arcs, channels, self.overlaps) for graph in self.graphs))

    def fits(self, node: int, channels: int) -> bool:
        """Say whether a node can be on all of these channels at once."""
        return all((channels & group).bit_count() <= most for group, most in self.limits[node])

    def channels_between(self, a: int, b: int) -> int:
        """Return the channels on which two neighbours could talk."""
        return self.link_channels[self.arc[a, b] // 2]

    def common_channels(self, assigned: Sequence[int], a: int, b: int) -> int:
        """Return the channels on which two neighbours can talk, given each node's channels."""
        return (assigned[a] & assigned[b] | self.cable) & self.channels_between(a, b)

    def is_cable(self, link: int) -> bool:
        return self.link_channels[link] == self.cable

    def has_hops(self, hops: Iterable[tuple[int, int]]) -> bool:
        """Say whether each of these arcs works on the channel given with it."""
        return all(self.link_channels[arc // 2] >> channel & 1 for arc, channel in hops)

    @cached_property
    def link_ends(self) -> sparse.csr_array:
        """Links by nodes: the two ends of each link."""
        arcs = np.arange(len(self.tails))
        return sparse.csr_array(
            (np.ones(len(arcs), bool), (arcs // 2, np.array(self.tails, dtype=np.int64))),
            shape=(len(self.links), len(self.names)),
        )

    @cached_property
    def _tcp_parts(self) -> tuple[Floats, Floats]:
        """Arcs by channels: the airtime of 1 Mbit/s of TCP's segments, and of its acknowledgements."""
        on_bands = [*(tcp_airtime(band.phy, band.rts_threshold) for band in self.bands), _TCP_ON_A_CABLE]
        forward, reverse = np.array(on_bands)[self.band_of].T
        backwards_mbps = self._full_frames_mbps[np.arange(len(self.tails)) ^ 1]
        return forward / self._full_frames_mbps, reverse / backwards_mbps

    @cached_property
    def tcp_capacity_mbps(self) -> Floats:
        """Arcs by channels: the TCP goodput of each arc alone, with its acknowledgements coming back."""
        segments, acknowledgements = self._tcp_parts
        return 1 / (segments + acknowledgements)

    @cached_property
    def tcp_reverse_share(self) -> Floats:
        """Arcs by channels: the part of a TCP hop's airtime that counts on the opposite arc."""
        return self._tcp_parts[1] * self.tcp_capacity_mbps * self.is_directed

    def capacity_for(self, flow: int) -> Floats:
        """Return arcs by channels: the goodput of each arc alone, in this flow's protocol."""
        return self.tcp_capacity_mbps if self.is_tcp[flow] else self.capacity_mbps

    def load_factor(self, flow: int) -> float:
        """Return the load of 1 Mbit/s of a flow, in Mbit/s of UDP. For TCP it is the mean over the bands."""
        if not self.is_tcp[flow]:
            return 1.0
        return float(np.mean([sum(tcp_airtime(band.phy, band.rts_threshold)) for band in self.bands]))

    def hops_from(self, start: int) -> dict[int, int]:
        """Return the distance to every node that can be reached, nearest first."""
        hops = {start: 0}
        queue = [start]
        for node in queue:
            for _, near in self.leaving[node]:
                if near not in hops:
                    hops[near] = hops[node] + 1
                    queue.append(near)
        return hops

    def hops_to(self, target: int) -> dict[int, int]:
        """Return what `hops_from` does, and keep it."""
        if target not in self._hops:
            self._hops[target] = self.hops_from(target)
        return self._hops[target]

    def gateways_of(self, node: int) -> list[int]:
        """Return the gateways that a node may use, nearest first. A gateway uses only its own uplink."""
        if node in self.uplink_mbps:
            return [node]
        reached = [gateway for gateway in self.uplink_mbps if node in self.hops_to(gateway)]
        for name in self.gateway_orders.get(self.names[node], ()):
            if self.index.get(name) in reached:
                return [self.index[name]]
        return sorted(reached, key=lambda gateway: self.hops_to(gateway)[node])

    @cached_property
    def end_choices(self) -> list[list[tuple[int, int]]]:
        """For each flow, where its paths may start and end: one pair, or one for each gateway in reach."""
        return [
            [outside.ends(gateway) for gateway in self.gateways_of(outside.node)]
            if (outside := self.internet_flows.get(number))
            else [(self.index[flow.source], self.index[flow.target])]
            for number, flow in enumerate(self.inventory.flows)
        ]

    @cached_property
    def ends(self) -> list[tuple[int, int]]:
        """For each flow, its source and target. The internet is the nearest gateway, or else the node."""
        return [
            choices[0] if choices else (self.internet_flows[flow].node,) * 2
            for flow, choices in enumerate(self.end_choices)
        ]

    @cached_property
    def hops_to_target(self) -> list[dict[int, int]]:
        """For each flow, every node's distance to its target."""
        return [self.hops_to(target) for _, target in self.ends]

    @cached_property
    def routable(self) -> list[int]:
        """The flows that ask for something and can be carried."""
        return sorted(self.radio_flows + self.uplink_flows)

    @cached_property
    def uplink_flows(self) -> list[int]:
        """The routable flows between a gateway and the internet. They need no hop, so no search."""
        return [
            flow
            for flow, outside in self.internet_flows.items()
            if self.demands_mbps[flow] > 0 and outside.node in self.uplink_mbps
        ]

    @cached_property
    def radio_flows(self) -> list[int]:
        """The other routable flows, whose ends are joined by links."""
        return [
            flow
            for flow, (source, _) in enumerate(self.ends)
            if self.demands_mbps[flow] > 0 and self.hops_to_target[flow].get(source)
        ]
