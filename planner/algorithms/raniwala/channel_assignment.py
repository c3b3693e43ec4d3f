"""The paper's greedy channel assignment (section IV.C)."""

from itertools import product

import numpy as np

from planner.algorithms.raniwala.load_estimation import link_capacity_mbps
from planner.model.network import Floats, Ints, Network, members


class Assignment:
    """A channel for each link, or -1, built up link by link."""

    def __init__(self, network: Network, loads_mbps: Floats) -> None:
        self.network = network
        self.loads = (loads_mbps / link_capacity_mbps(network)).tolist()
        self.channels = [-1] * len(network.links)
        self.tuned = [0] * len(network.names)
        self.interference = np.ascontiguousarray((1 - network.room).T)
        """For each channel and link, the degree of interference: the load around it."""
        self.overlapping = [np.flatnonzero(row).tolist() for row in network.overlaps]

    def by_load(self) -> list[int]:
        return sorted(range(len(self.loads)), key=lambda link: -self.loads[link])

    def quietest(self, link: int, choices: int) -> int:
        return min(members(choices), key=self.interference[:, link].tolist().__getitem__)

    def choices(self, link: int) -> int:
        """Return the channels that both ends have or can add. This covers the paper's three cases."""
        a, b = self.network.links[link]
        return self._open_to(a) & self._open_to(b)

    def _open_to(self, node: int) -> int:
        tuned, channels = self.tuned[node], self.network.usable[node]
        for group, most in self.network.limits[node]:
            if (tuned & group).bit_count() == most:
                channels &= ~group
        return channels | tuned

    def put(self, link: int, channel: int) -> None:
        if self.channels[link] >= 0:
            self._spread(link, -self.loads[link])
        self.channels[link] = channel
        self._spread(link, self.loads[link])
        for node in self.network.links[link]:
            self.tuned[node] |= 1 << channel

    def _spread(self, link: int, load: float) -> None:
        if load:
            for channel in self.overlapping[self.channels[link]]:
                self.interference[channel][self.network.zones[link]] += load

    def merge(self, link: int) -> None:
        """Join two full nodes: rename a channel of one, as far as it is connected, to the other's."""
        a, b = self.network.links[link]
        degree = self.interference[:, link].tolist()
        renamings = [
            (degree[old] + degree[new], degree[old], node, old, new)
            for node, other in ((a, b), (b, a))
            for old, new in product(members(self.tuned[node]), members(self.tuned[other]))
        ]
        for _, _, start, old, new in sorted(renamings):
            nodes, links = self._connected_part(start, old)
            if all(self.network.fits(node, self.tuned[node] & ~(1 << old) | 1 << new) for node in nodes):
                for node in nodes:
                    self.tuned[node] &= ~(1 << old)
                for renamed in (*links, link):
                    self.put(renamed, new)
                return

    def _connected_part(self, start: int, channel: int) -> tuple[set[int], set[int]]:
        nodes, links, queue = {start}, set(), [start]
        for node in queue:
            for arc, near in self.network.leaving[node]:
                if self.channels[arc // 2] == channel:
                    links.add(arc // 2)
                    if near not in nodes:
                        nodes.add(near)
                        queue.append(near)
        return nodes, links


def assign_by_load(network: Network, loads_mbps: Floats) -> Ints:
    """Give each link, busiest first, the channel with the least interference that its ends allow."""
    assignment = Assignment(network, loads_mbps)
    for link in assignment.by_load():
        if choices := assignment.choices(link):
            assignment.put(link, assignment.quietest(link, choices))
        elif loads_mbps[link] > 0:
            assignment.merge(link)
    return np.array(assignment.channels, dtype=np.int64)


def assign_within(tuned: list[int], network: Network, loads_mbps: Floats) -> Ints:
    """Give each link, busiest first, the quietest channel that both ends are already tuned to."""
    assignment = Assignment(network, loads_mbps)
    for link in assignment.by_load():
        a, b = network.links[link]
        if choices := tuned[a] & tuned[b]:
            assignment.put(link, assignment.quietest(link, choices))
    return np.array(assignment.channels, dtype=np.int64)
