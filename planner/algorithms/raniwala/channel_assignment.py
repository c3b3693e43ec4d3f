"""The paper's greedy channel assignment (section IV.C)."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from planner.algorithms.raniwala.load_estimation import link_capacity_mbps
from planner.model.breadth_first import breadth_first
from planner.model.network import Floats, Ints, Network, members


class Assignment:
    """A channel for each link, or -1, built up link by link."""

    def __init__(self, network: Network, loads_mbps: Floats) -> None:
        self.network = network
        self.airtime = loads_mbps[:, None] / link_capacity_mbps(network)
        """Links by channels: the airtime that each link's load would take."""
        self.channels = [-1] * len(network.links)
        self.assigned = [0] * len(network.names)
        self.interference = np.ascontiguousarray((1 - network.available_airtime).T)
        """For each channel and link, the degree of interference: the load in its neighbourhood."""
        self.overlapping = [np.flatnonzero(row).tolist() for row in network.overlaps]

    def by_load(self) -> list[int]:
        least = self.airtime.min(axis=1, where=self.network.works_on, initial=np.inf)
        order: list[int] = np.argsort(-least, kind="stable").tolist()
        return order

    def quietest(self, link: int, choices: int) -> int:
        degree = self.interference[:, link]
        if len(self.network.bands) > 1:  # the link's own load takes more airtime on a slower band
            degree = degree + self.airtime[link]
        return min(members(choices), key=degree.tolist().__getitem__)

    def choices(self, link: int) -> int:
        """Return the channels that both ends have or can add. This covers the paper's three cases."""
        a, b = self.network.links[link]
        return self._open_to(a) & self._open_to(b) & self.network.link_channels[link]

    def _open_to(self, node: int) -> int:
        assigned, channels = self.assigned[node], self.network.usable[node]
        for group, most in self.network.limits[node]:
            if (assigned & group).bit_count() == most:
                channels &= ~group
        return channels | assigned

    def put(self, link: int, channel: int) -> None:
        if self.channels[link] >= 0:
            self._spread(link, -1)
        self.channels[link] = channel
        self._spread(link, 1)
        for node in self.network.links[link]:
            self.assigned[node] |= 1 << channel

    def _spread(self, link: int, sign: int) -> None:
        own = self.channels[link]
        if load := sign * self.airtime.item(link, own):
            for channel in self.overlapping[own]:
                self.interference[channel][self.network.graph_of[own].neighbourhoods[link]] += load

    def merge(self, link: int) -> None:
        """Connect two full nodes: rename a channel of one, as far as it is connected, to the other's."""
        a, b = self.network.links[link]
        degree = self.interference[:, link].tolist()
        renamings = [
            (degree[old] + degree[new], degree[old], node, old, new)
            for node, other in ((a, b), (b, a))
            for old, new in product(
                members(self.assigned[node]), members(self.assigned[other] & self.network.link_channels[link])
            )
        ]
        for _, _, start, old, new in sorted(renamings):
            if self._rename(start, old, new):
                self.put(link, new)
                return
        if len(self.network.bands) > 1:
            self._change_band(link, degree)

    def _change_band(self, link: int, degree: list[float]) -> None:
        """Bring both ends to a new channel, for a link that works on no band that they are on."""
        for new in sorted(members(self.network.link_channels[link]), key=degree.__getitem__):
            if all(
                self._open_to(node) >> new & 1
                or any(self._rename(node, old, new) for old in members(self.assigned[node]))
                for node in self.network.links[link]
            ):
                self.put(link, new)
                return

    def _rename(self, start: int, old: int, new: int) -> bool:
        """Move the links that a node reaches on one channel to another, if their radios and reach allow."""
        nodes, links = self._connected_part(start, old)
        if not all(self.network.fits(node, self.assigned[node] & ~(1 << old) | 1 << new) for node in nodes):
            return False
        if not self.network.works_on[list(links), new].all():
            return False
        for node in nodes:
            self.assigned[node] &= ~(1 << old)
        for link in links:
            self.put(link, new)
        return True

    def _connected_part(self, start: int, channel: int) -> tuple[set[int], set[int]]:
        links: set[int] = set()

        def linked(node: int) -> Iterator[int]:
            for arc, near in self.network.leaving[node]:
                if self.channels[arc // 2] == channel:
                    links.add(arc // 2)
                    yield near

        return {node for node, _ in breadth_first([start], linked)}, links


def assign_by_load(network: Network, loads_mbps: Floats) -> Ints:
    """Give each link, busiest first, the channel with the least interference that its ends allow."""
    assignment = Assignment(network, loads_mbps)
    for link in assignment.by_load():
        if choices := assignment.choices(link):
            assignment.put(link, assignment.quietest(link, choices))
        elif loads_mbps[link] > 0:
            assignment.merge(link)
    return np.array(assignment.channels, dtype=np.int64)


def assign_within(assigned: list[int], network: Network, loads_mbps: Floats) -> Ints:
    """Give each link, busiest first, the quietest channel that both ends already have."""
    assignment = Assignment(network, loads_mbps)
    for link in assignment.by_load():
        if choices := network.common_channels(assigned, *network.links[link]):
            assignment.put(link, assignment.quietest(link, choices))
    return np.array(assignment.channels, dtype=np.int64)
