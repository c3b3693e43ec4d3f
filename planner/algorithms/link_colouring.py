"""A channel for each link, built up on the public topology. Hyacinth, Tabu and CLICA share it."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from planner.algorithms.custom.topology import Link, Topology
from planner.model.breadth_first import breadth_first


def outwards(topology: Topology, others: Iterable[str]) -> dict[str, int]:
    """Return each node's hops from a gateway, nearest first. Without one, from the first of `others`."""
    hops: dict[str, int] = {}
    for starts in (topology.gateways, *([node] for node in others)):
        hops |= breadth_first([node for node in starts if node not in hops], topology.neighbours)
    return hops


class LinkColouring:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.channel: dict[Link, int] = {}
        self.at: dict[str, Counter[int]] = {node: Counter() for node in topology.nodes}
        """For each node, how many of its links are on each channel."""
        self.links_of: dict[str, list[Link]] = {node: [] for node in topology.nodes}
        for link in topology.links:
            for node in link:
                self.links_of[node].append(link)
        self.row = {link: row for row, link in enumerate(topology.links)}
        self.column = {channel: column for column, channel in enumerate(topology.channels)}
        self.counts = np.zeros((len(self.row), len(self.column)), dtype=np.int64)
        """Links by channels: how many coloured links each would conflict with."""
        self._overlapping = {c: [self.column[o] for o in topology.overlapping(c)] for c in topology.channels}
        self._band = {
            channel: band.channels[0] for band in topology.bands.values() for channel in band.channels
        }
        self._around: dict[tuple[Link, int], np.ndarray] = {}

    def around(self, link: Link, channel: int) -> np.ndarray:
        """Return the rows of the links that conflict with this one."""
        if (key := (link, self._band[channel])) not in self._around:
            self._around[key] = np.array(
                [self.row[other] for other in self.topology.conflicts(*key)], np.int32
            )
        return self._around[key]

    def conflicts(self, link: Link, channel: int) -> int:
        return int(self.counts.item(self.row[link], self.column[channel]))

    def put(self, link: Link, channel: int | None) -> int:
        """Colour a link, or uncolour it. Return the change in the number of pairs that conflict."""
        change = 0
        for colour, sign in ((self.channel.pop(link, None), -1), (channel, 1)):
            if colour is not None:
                change += sign * self.conflicts(link, colour)
                for column in self._overlapping[colour]:
                    self.counts[self.around(link, colour), column] += sign
                for node in link:
                    self.at[node][colour] += sign
                    if not self.at[node][colour]:
                        del self.at[node][colour]
        if channel is not None:
            self.channel[link] = channel
        return change

    def put_all(self, links: Iterable[Link], channel: int | None) -> int:
        return sum(self.put(link, channel) for link in links)

    def can_take(self, node: str, channel: int) -> bool:
        return self.topology.fits(node, [*self.at[node], channel])

    def choices(self, link: Link) -> list[int]:
        """Return the channels that both ends have, or can add."""
        return [c for c in self.topology.link_channels(link) if all(self.can_take(n, c) for n in link)]

    def component(self, start: str, channel: int) -> list[Link]:
        """Return the links on a channel that are connected to a node through links on that channel."""
        nodes, links = [start], dict[Link, None]()
        for node in nodes:
            for link in self.links_of[node]:
                if self.channel.get(link) == channel and link not in links:
                    links[link] = None
                    nodes += link
        return list(links)

    def work_on(self, links: Iterable[Link], channel: int) -> bool:
        return all(channel in self.topology.link_channels(link) for link in links)

    def connect(self, link: Link) -> bool:
        """Colour a link, if need be by recolouring a channel at one of its ends. Say whether that worked."""
        for choices in self._choices_after_recolouring(link):
            if choices:
                self.put(link, min(choices, key=lambda channel: self.conflicts(link, channel)))
                return True
        return False

    def _choices_after_recolouring(self, link: Link) -> Iterator[list[int]]:
        """Each recolouring stands while its choices are looked at, and is undone if more are asked for."""
        yield self.choices(link)
        parts = [(self.component(node, old), old) for node in link for old in self.at[node]]
        for links, old in sorted(parts, key=lambda part: len(part[0])):
            for new in self.topology.link_channels(link):
                if new != old and self.work_on(links, new):
                    self.put_all(links, new)
                    if all(self.topology.fits(node, self.at[node]) for pair in links for node in pair):
                        yield self.choices(link)
                    self.put_all(links, old)
